package h5

// #include "library.h"
import "C"

import (
	"bytes"
	"math"
	"path"
	"strings"
	"unsafe"
)

// Dataset is an array in a file that another program wrote.
type Dataset struct {
	Shape []int
	// Scales has the path of the dimension scale of each axis, or nothing.
	Scales []string
	// Values is a []float64 or a []string. It is nil if none were ever written.
	Values any
	// Size is that of one value as it is stored, in bytes.
	Size  int
	Float bool
	// Attrs are those of the wanted attributes that it has, in the form of Values.
	Attrs map[string]any
}

// Foreign is an open file that another program wrote.
type Foreign struct {
	id   C.hid_t
	most int
}

// WithForeign lends the file to read, whose calls unwind to here if they fail. An
// array may have at most that many values. libhdf5 can crash or hang on damaged
// bytes, so call it in a process that can be spared.
func WithForeign(file []byte, most int, read func(Foreign)) error {
	return withImage(file, func(id C.hid_t) { read(Foreign{id, most}) })
}

// Datasets returns the paths of the arrays, without a leading slash.
func (f Foreign) Datasets() []string {
	const deepest, mostObjects = 16, 100_000 // links can form a cycle
	var paths []string
	seen := 0
	var visit func(group C.hid_t, prefix string, depth int)
	visit = func(group C.hid_t, prefix string, depth int) {
		var info C.H5G_info_t
		check(C.H5Gget_info(group, &info))
		for i := C.hsize_t(0); i < info.nlinks && seen < mostObjects; i++ {
			seen++
			name := readName(func(text *C.char, size C.size_t) C.ssize_t {
				return C.H5Lget_name_by_idx(group, cName("."), C.H5_INDEX_NAME, C.H5_ITER_INC, i, text, size, C.H5P_DEFAULT)
			})
			member := C.H5Oopen(group, cName(name), C.H5P_DEFAULT)
			if member < 0 {
				continue // a link that leads nowhere
			}
			if kind := C.H5Iget_type(member); kind == C.H5I_DATASET {
				paths = append(paths, path.Join(prefix, name))
			} else if kind == C.H5I_GROUP && depth < deepest {
				visit(member, path.Join(prefix, name), depth+1)
			}
			release(member)
		}
	}
	root := check(C.H5Gopen2(f.id, cName("/"), C.H5P_DEFAULT))
	defer release(root)
	visit(root, "", 0)
	return paths
}

// Dataset reads the array at a path, with some of its attributes.
func (f Foreign) Dataset(name string, attributes ...string) Dataset {
	id := check(C.H5Dopen2(f.id, cName(name), C.H5P_DEFAULT))
	defer release(id)
	space, stored := check(C.H5Dget_space(id)), check(C.H5Dget_type(id))
	defer release(space)
	defer release(stored)
	d := Dataset{Shape: f.shape(name, space), Size: int(C.H5Tget_size(stored)), Float: C.H5Tget_class(stored) == C.H5T_FLOAT, Attrs: map[string]any{}}
	if count := int(check(C.H5Sget_simple_extent_npoints(space))); count == 0 || written(id) {
		d.Values = f.values(name, stored, count, func(kind C.hid_t, to unsafe.Pointer) {
			check(C.H5Dread(id, kind, C.H5S_ALL, C.H5S_ALL, C.H5P_DEFAULT, to))
		})
	}
	for _, key := range attributes {
		withAttribute(id, key, func(attr, space C.hid_t) {
			stored := check(C.H5Aget_type(attr))
			defer release(stored)
			f.shape(name, space)
			d.Attrs[key] = f.values(name, stored, int(check(C.H5Sget_simple_extent_npoints(space))), func(kind C.hid_t, to unsafe.Pointer) {
				check(C.H5Aread(attr, kind, to))
			})
		})
	}
	d.Scales = scalesOf(id, len(d.Shape))
	return d
}

// written is false of an array that would be read as zeros, though nothing was stored in it.
func written(id C.hid_t) bool {
	properties := check(C.H5Dget_create_plist(id))
	defer release(properties)
	return C.H5Dget_storage_size(id) > 0 || C.H5Pget_layout(properties) == C.H5D_VIRTUAL
}

func withAttribute(id C.hid_t, key string, use func(attr, space C.hid_t)) {
	if check(C.H5Aexists(id, cName(key))) == 0 {
		return
	}
	attr := check(C.H5Aopen(id, cName(key), C.H5P_DEFAULT))
	defer release(attr)
	space := check(C.H5Aget_space(attr))
	defer release(space)
	use(attr, space)
}

func (f Foreign) shape(name string, space C.hid_t) (shape []int) {
	var lengths [C.H5S_MAX_RANK]C.hsize_t
	count := 1.0
	for _, length := range lengths[:check(C.H5Sget_simple_extent_dims(space, &lengths[0], nil))] {
		shape, count = append(shape, int(length)), count*math.Max(1, float64(length))
	}
	if count > float64(f.most) {
		panic(failure{&TooLarge{name}})
	}
	return shape
}

// TooLarge is the error for an array with more values than WithForeign allows.
type TooLarge struct{ Name string }

func (e *TooLarge) Error() string { return e.Name + " is too large" }

func (f Foreign) values(name string, stored C.hid_t, count int, read func(kind C.hid_t, to unsafe.Pointer)) any {
	switch class := C.H5Tget_class(stored); {
	case class == C.H5T_FLOAT, class == C.H5T_INTEGER:
		return readAs[float64](C.float_type(), count, read)
	case class != C.H5T_STRING:
		fail("%s holds neither plain numbers nor text", name)
	}
	texts := make([]string, count)
	if check(C.H5Tis_variable_str(stored)) > 0 {
		for i, text := range readAs[*C.char](C.H5Tcopy(stored), count, read) {
			texts[i] = C.GoString(text)
			C.H5free_memory(unsafe.Pointer(text))
		}
		return texts
	}
	size := int(C.H5Tget_size(stored))
	if size > 8*f.most/max(count, 1) {
		panic(failure{&TooLarge{name}})
	}
	all := readAs[byte](C.H5Tcopy(stored), count*size, read)
	for i := range texts {
		text, _, _ := bytes.Cut(all[i*size:][:size], []byte{0})
		texts[i] = string(text)
	}
	return texts
}

// scalesOf follows the references with which netCDF-4 names an array's axes.
func scalesOf(id C.hid_t, rank int) []string {
	scales := make([]string, rank)
	withAttribute(id, "DIMENSION_LIST", func(attr, space C.hid_t) {
		if int(C.H5Sget_simple_extent_npoints(space)) != rank {
			return
		}
		for axis, list := range readAs[C.hvl_t](C.references_type(), rank, func(kind C.hid_t, to unsafe.Pointer) { check(C.H5Aread(attr, kind, to)) }) {
			if list.len > 0 {
				scale := check(C.H5Rdereference2(id, C.H5P_DEFAULT, C.H5R_OBJECT, list.p))
				scales[axis] = strings.TrimPrefix(readName(func(text *C.char, size C.size_t) C.ssize_t { return C.H5Iget_name(scale, text, size) }), "/")
				release(scale)
			}
			C.H5free_memory(list.p)
		}
	})
	return scales
}
