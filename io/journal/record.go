package journal

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/io/internal/segment"
)

// The content of a record is
//
//	1  kind
//	4  step
//	16 the start of the SHA-256 of the point's float64s
//	   body
var format = segment.Format{Marker: "DFJ1", Fixed: 21}

type kind byte

const (
	succeeded kind = 1 // the body is the outputs, as float64s
	failed    kind = 2 // the body is the reason
	withdrawn kind = 3 // earlier records with this step and point no longer count
)

type key struct {
	step  int
	point [16]byte
}

func keyOf(step int, point []float64) key {
	sum := sha256.Sum256(segment.AppendFloats(make([]byte, 0, 8*len(point)), point))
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
	return record{succeeded, k, segment.AppendFloats(make([]byte, 0, 8*len(e.Values)), e.Values)}
}

func (r record) evaluation() engine.Evaluation {
	if r.kind == failed {
		return engine.Evaluation{Err: errors.New(string(r.body))}
	}
	return engine.Evaluation{Values: segment.Floats(r.body)}
}

func (r record) appendTo(b []byte) []byte {
	return format.Append(b, func(b []byte) []byte {
		b = binary.LittleEndian.AppendUint32(append(b, byte(r.kind)), uint32(r.step))
		return append(append(b, r.point[:]...), r.body...)
	})
}

// decode returns a segment's intact records, which point into data, and the
// number of bytes that belong to none.
func decode(data []byte) (records []record, damaged int) {
	damaged = format.Scan(data, func(content []byte) bool {
		r := record{kind(content[0]), key{int(binary.LittleEndian.Uint32(content[1:])), [16]byte(content[5:])}, content[format.Fixed:]}
		if r.kind < succeeded || r.kind > withdrawn {
			return false
		}
		records = append(records, r)
		return true
	})
	return records, damaged
}
