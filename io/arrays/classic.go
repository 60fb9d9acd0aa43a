package arrays

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/internal/base/limit"
)

// This file reads netCDF's classic, 64-bit offset and 64-bit data formats: CDF-1, 2 and 5.

// cursor reads a header. After its first error it returns zeros.
type cursor struct {
	rest []byte
	// wide is the size of a count, in bytes.
	wide int
	err  error
}

var errShort = errors.New("it ends too soon")

func (c *cursor) take(size int) []byte {
	if c.err == nil && size > len(c.rest) {
		c.err = errShort
	}
	if c.err != nil {
		return nil
	}
	taken := c.rest[:size]
	c.rest = c.rest[min(len(c.rest), padded(size)):]
	return taken
}

func padded(size int) int { return (size + 3) &^ 3 }

// huge is more than any file's size, and small enough to be added to.
const huge = 1 << 40

func times(a, b int) int { return int(min(float64(a)*float64(b), huge)) }

func (c *cursor) integer(size int) int { return int(min(unsigned(c.take(size)), huge)) }
func (c *cursor) count() int           { return c.integer(c.wide) }
func (c *cursor) name() string         { return string(c.take(c.count())) }

func (c *cursor) list(tag int, item func()) {
	if found, count := c.integer(4), c.count(); count > 0 && found != tag {
		c.err = errors.New("its header is out of order")
	} else {
		for i := 0; i < count && c.err == nil; i++ {
			item()
		}
	}
}

func unsigned(bigEndian []byte) (n uint64) {
	for _, b := range bigEndian {
		n = n<<8 | uint64(b)
	}
	return n
}

// externalType is one of the format's nc_type.
type externalType struct {
	storage
	signed, character bool
}

var externalTypes = map[int]externalType{
	1: {storage{1, false}, true, false}, 2: {storage{1, false}, false, true}, 3: {storage{2, false}, true, false}, 4: {storage{4, false}, true, false},
	5: {storage: storage{4, true}}, 6: {storage: storage{8, true}}, 7: {storage: storage{1, false}}, 8: {storage: storage{2, false}},
	9: {storage: storage{4, false}}, 10: {storage{8, false}, true, false}, 11: {storage: storage{8, false}},
}

func (c *cursor) externalType() externalType {
	t, known := externalTypes[c.integer(4)]
	if !known && c.err == nil {
		c.err = errors.New("its header has an unknown type")
	}
	return t
}

func (t externalType) numbers(data []byte) []float64 {
	values := make([]float64, 0, len(data)/t.size)
	for b := range slices.Chunk(data, t.size) {
		switch spare := 64 - 8*t.size; {
		case t.float && t.size == 4:
			values = append(values, float64(math.Float32frombits(binary.BigEndian.Uint32(b))))
		case t.float:
			values = append(values, math.Float64frombits(binary.BigEndian.Uint64(b)))
		case t.signed:
			values = append(values, float64(int64(unsigned(b)<<spare)>>spare))
		default:
			values = append(values, float64(unsigned(b)))
		}
	}
	return values
}

func (c *cursor) attributes() attributes {
	const tag = 12
	attrs := attributes{}
	c.list(tag, func() {
		name, t := c.name(), c.externalType()
		switch data := c.take(times(c.count(), t.size)); {
		case c.err != nil || !slices.Contains(usedAttributes, name):
		case t.character:
			attrs[name] = []string{string(slices.DeleteFunc(slices.Clone(data), func(b byte) bool { return b == 0 }))}
		default:
			attrs[name] = t.numbers(data)
		}
	})
	return attrs
}

type classicVariable struct {
	Array
	externalType
	attrs attributes
	// A variable along the unlimited dimension has a slab of bytes in each record. Any other is one slab.
	inRecords   bool
	begin, slab int
}

type classicFile struct {
	variables           []classicVariable
	dimensions          []string
	lengths             []int
	records, recordSize int
}

func readHeader(file []byte) (classicFile, error) {
	const dimensionTag, variableTag = 10, 11
	c, offsetSize := &cursor{rest: file, wide: 4}, 8
	switch string(c.take(4)) {
	case "CDF\x01":
		offsetSize = 4
	case "CDF\x02":
	case "CDF\x05":
		c.wide = 8
	default:
		return classicFile{}, errors.New("it does not start with CDF")
	}
	f, unlimited := classicFile{records: c.count()}, -1
	c.list(dimensionTag, func() {
		name, length := c.name(), c.count()
		if length == 0 {
			unlimited, length = len(f.lengths), f.records
		}
		f.dimensions, f.lengths = append(f.dimensions, name), append(f.lengths, length)
	})
	c.attributes()
	var slabs []int
	c.list(variableTag, func() {
		v := classicVariable{Array: Array{Name: c.name()}, slab: 1}
		for axis, rank := 0, c.count(); axis < rank && c.err == nil; axis++ {
			switch d := c.count(); {
			case d >= len(f.lengths) || d == unlimited && axis > 0:
				c.err = fmt.Errorf("%.60q has a dimension that cannot be", v.Name)
			case d == unlimited:
				v.inRecords = true
				v.Shape, v.Dimensions = append(v.Shape, f.records), append(v.Dimensions, f.dimensions[d])
			default:
				v.slab = times(v.slab, f.lengths[d])
				v.Shape, v.Dimensions = append(v.Shape, f.lengths[d]), append(v.Dimensions, f.dimensions[d])
			}
		}
		v.attrs, v.externalType = c.attributes(), c.externalType()
		c.count() // its size, which overflows in large files
		if v.begin, v.slab = c.integer(offsetSize), times(v.slab, v.size); v.inRecords {
			slabs, f.recordSize = append(slabs, v.slab), min(f.recordSize+padded(v.slab), huge)
		}
		f.variables = append(f.variables, v)
	})
	if len(slabs) == 1 { // a lone variable's records are not padded
		f.recordSize = slabs[0]
	}
	return f, c.err
}

func readClassic(name string, file []byte, wanted []string) ([]Array, error) {
	f, err := readHeader(file)
	if err != nil {
		return nil, Classic.damaged(name, err)
	}
	var names []string
	for _, v := range f.variables {
		names = append(names, v.Name)
	}
	var found []Array
	for _, want := range wanted {
		at, err := find(name, want, names)
		if d := slices.Index(f.dimensions, want); err != nil && d >= 0 && f.lengths[d] <= len(file) {
			found = append(found, counted(want, f.lengths[d]))
			continue
		} else if err != nil {
			return nil, err
		}
		a, err := f.read(name, file, f.variables[at])
		if err != nil {
			return nil, err
		}
		found = append(found, a)
	}
	return found, nil
}

func (f classicFile) read(name string, file []byte, v classicVariable) (Array, error) {
	slabs := 1
	if v.inRecords {
		slabs = f.records
	}
	if slabs > 0 && v.begin+times(slabs-1, f.recordSize)+v.slab > len(file) {
		return Array{}, Classic.damaged(name, fmt.Errorf("it ends before %s does", v.Name))
	}
	if err := limit.OutputWords.Check(name+": "+v.Name, slabs*v.slab/v.size); err != nil {
		return Array{}, err
	}
	data := make([]byte, 0, slabs*v.slab)
	for i := range slabs {
		data = append(data, file[v.begin+i*f.recordSize:][:v.slab]...)
	}
	a := v.Array
	if v.character {
		for i := range data {
			a.Texts = append(a.Texts, string(data[i:i+1]))
		}
		a.joinCharacters()
	} else {
		a.Numbers = v.numbers(data)
		a.unpack(v.attrs, v.storage)
	}
	return a, nil
}
