package runs

import (
	"encoding/binary"
	"os"

	"github.com/dfgmvi/dfgmvi/io/internal/segment"
)

// The content of a record is
//
//	1  origin
//	1  flags
//	4  step
//	4  place
//	4  number of inputs
//	   the inputs, as float64s
//	   the outputs, as float64s, or the reason for a failure
var format = segment.Format{Marker: "DFR1", Fixed: 14}

const (
	failedFlag = 1 << iota
	fromPriorFlag
)

var le = binary.LittleEndian

func (r Run) appendTo(b []byte) []byte {
	var flags byte
	if r.Failed() {
		flags |= failedFlag
	}
	if r.FromPrior {
		flags |= fromPriorFlag
	}
	return format.Append(b, func(b []byte) []byte {
		b = append(b, byte(r.Origin), flags)
		for _, number := range []int{r.Step, r.Place, len(r.Input)} {
			b = le.AppendUint32(b, uint32(number))
		}
		return append(segment.AppendFloats(segment.AppendFloats(b, r.Input), r.Outputs), r.Failure...)
	})
}

// readLog adds the whole runs of a log.
func (t *Table) readLog(path string) error {
	data, err := os.ReadFile(path)
	t.decode(data)
	return err
}

func (t *Table) decode(data []byte) {
	t.Damaged += format.Scan(data, func(content []byte) bool {
		flags, body := content[1], content[format.Fixed:]
		r := Run{Origin: Origin(content[0]), Step: int(le.Uint32(content[2:])), Place: int(le.Uint32(content[6:])), FromPrior: flags&fromPriorFlag != 0}
		n := len(t.Parameters)
		if r.Origin > Calibration || int(le.Uint32(content[10:])) != n || len(body) < 8*n {
			return false
		}
		if r.Input, body = segment.Floats(body[:8*n]), body[8*n:]; flags&failedFlag != 0 {
			r.Failure = string(body)
		} else if r.Outputs = segment.Floats(body); len(r.Outputs) > len(t.Outputs) {
			return false
		}
		t.Runs = append(t.Runs, t.widened(r))
		return true
	})
}
