package journal

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"math"

	"github.com/dfgmvi/dfgmvi/engine"
)

// A segment is a sequence of records. Numbers are little-endian.
//
//	4  "DFJ1": the format's version, and where a reader picks up after damage
//	4  CRC-32C of the rest of the record
//	4  length of the body
//	1  kind
//	4  step
//	16 the start of the SHA-256 of the point's float64s
//	   body
const (
	marker     = "DFJ1"
	headerSize = 33
)

type kind byte

const (
	succeeded kind = 1 // the body is the outputs, as float64s
	failed    kind = 2 // the body is the reason
	withdrawn kind = 3 // earlier records with this step and point no longer count
)

var (
	le         = binary.LittleEndian
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

type key struct {
	step  int
	point [16]byte
}

func keyOf(step int, point []float64) key {
	sum := sha256.Sum256(appendFloats(make([]byte, 0, 8*len(point)), point))
	return key{step, [16]byte(sum[:16])}
}

type record struct {
	kind kind
	key
	body []byte
}

func recordOf(k key, e engine.Evaluation) record {
	if e.Err != nil {
		return record{failed, k, []byte(e.Err.Error())}
	}
	return record{succeeded, k, appendFloats(make([]byte, 0, 8*len(e.Values)), e.Values)}
}

func (r record) evaluation() engine.Evaluation {
	if r.kind == failed {
		return engine.Evaluation{Err: errors.New(string(r.body))}
	}
	values := make([]float64, len(r.body)/8)
	for i := range values {
		values[i] = math.Float64frombits(le.Uint64(r.body[8*i:]))
	}
	return engine.Evaluation{Values: values}
}

func appendFloats(b []byte, values []float64) []byte {
	for _, v := range values {
		b = le.AppendUint64(b, math.Float64bits(v))
	}
	return b
}

func (r record) appendTo(b []byte) []byte {
	start := len(b)
	b = append(b, marker...)
	b = le.AppendUint32(b, 0)
	b = le.AppendUint32(b, uint32(len(r.body)))
	b = append(b, byte(r.kind))
	b = le.AppendUint32(b, uint32(r.step))
	b = append(b, r.point[:]...)
	b = append(b, r.body...)
	le.PutUint32(b[start+4:], crc32.Checksum(b[start+8:], castagnoli))
	return b
}

// decode returns a segment's intact records, which point into data, and the
// number of bytes that belong to none.
func decode(data []byte) (records []record, damaged int) {
	for len(data) > 0 {
		if r, ok := decodeFirst(data); ok {
			records = append(records, r)
			data = data[headerSize+len(r.body):]
			continue
		}
		skip := len(data)
		if next := bytes.Index(data[1:], []byte(marker)); next >= 0 {
			skip = 1 + next
		}
		damaged += skip
		data = data[skip:]
	}
	return records, damaged
}

func decodeFirst(data []byte) (record, bool) {
	if len(data) < headerSize || string(data[:4]) != marker {
		return record{}, false
	}
	end := headerSize + uint64(le.Uint32(data[8:]))
	if end > uint64(len(data)) || crc32.Checksum(data[8:end], castagnoli) != le.Uint32(data[4:]) {
		return record{}, false
	}
	r := record{kind(data[12]), key{int(le.Uint32(data[13:])), [16]byte(data[17:headerSize])}, data[headerSize:end]}
	return r, succeeded <= r.kind && r.kind <= withdrawn
}
