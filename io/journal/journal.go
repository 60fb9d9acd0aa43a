// Package journal keeps finished model runs on disk between checkpoints, so
// that a run which is killed in mid-step repeats only what was in flight.
//
// A journal is a folder of append-only files of checksummed records, each keyed
// by a step and the bits of a point. A step that is replayed asks for the same
// points, and finds their outcomes here. A damaged record costs one model run.
//
// Result folders keep their runs with package runs. Those of dfgmvi 0.2 and
// before may hold a journal, which a resumed run reads.
package journal

import (
	"maps"
	"os"
	"slices"
	"time"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/io/internal/segment"
)

// Journal is an open journal. It is not safe for concurrent use.
type Journal struct {
	dir      string
	segments []file
	next     int               // number of the next segment
	open     *segment.Appender // of the last segment, or nil
	earlier  map[key][]record
	damaged  int
	buffer   []byte
}

// file is one segment of a journal.
type file struct{ number, lastStep int }

// Open reads the runs of step from and later steps. The folder is made when
// the first run is appended.
func Open(dir string, from int) (*Journal, error) {
	numbers, err := segment.Numbers(dir)
	if err != nil {
		return nil, err
	}
	j := &Journal{dir: dir, next: 1, earlier: map[key][]record{}}
	for _, number := range numbers {
		data, err := os.ReadFile(segment.Path(dir, number))
		if err != nil {
			return nil, err
		}
		records, damaged := decode(data)
		j.damaged += damaged
		s := file{number: number}
		for _, r := range records {
			s.lastStep = max(s.lastStep, r.step)
			switch {
			case r.step < from:
			case r.kind == withdrawn:
				delete(j.earlier, r.key)
			default:
				j.earlier[r.key] = append(j.earlier[r.key], r)
			}
		}
		j.segments, j.next = append(j.segments, s), number+1
	}
	return j, nil
}

// Damaged returns the number of bytes that Open had to skip.
func (j *Journal) Damaged() int { return j.damaged }

// Len returns the number of runs that Open found and Take has not handed out.
func (j *Journal) Len() int {
	n := 0
	for _, records := range j.earlier {
		n += len(records)
	}
	return n
}

// Take returns the outcome of a run that Open found. Each is handed out once,
// and runs appended since are never, so a point that is asked for twice is run
// twice.
func (j *Journal) Take(step int, point []float64) (engine.Evaluation, bool) {
	if len(j.earlier) == 0 {
		return engine.Evaluation{}, false
	}
	k := keyOf(step, point)
	records := j.earlier[k]
	if len(records) == 0 {
		return engine.Evaluation{}, false
	}
	if j.earlier[k] = records[1:]; len(records) == 1 {
		delete(j.earlier, k)
	}
	return records[0].evaluation(), true
}

// Append records runs that together took the given time. Successful runs so
// quick that recording would slow them are left out; runs of 20 ms never are.
func (j *Journal) Append(step int, points [][]float64, outcomes []engine.Evaluation, took time.Duration) error {
	j.buffer = j.buffer[:0]
	for i, outcome := range outcomes {
		if outcome.Err != nil || worthKeeping(len(points[i])+len(outcome.Values), took/time.Duration(len(points))) {
			j.buffer = recordOf(keyOf(step, points[i]), outcome).appendTo(j.buffer)
		}
	}
	return j.write(step, j.buffer)
}

// worthKeeping asks that a run take some fifty times as long as recording it.
func worthKeeping(numbers int, took time.Duration) bool {
	const (
		perRecord = 250 * time.Microsecond
		perNumber = time.Microsecond
		always    = 20 * time.Millisecond
	)
	return took >= min(always, perRecord+time.Duration(numbers)*perNumber)
}

// Withdraw cancels the runs recorded so far at some points of a step, so that
// they are made again. It is for failures that the step could not go on without.
func (j *Journal) Withdraw(step int, points [][]float64) error {
	j.buffer = j.buffer[:0]
	for _, point := range points {
		k := keyOf(step, point)
		delete(j.earlier, k)
		j.buffer = record{kind: withdrawn, key: k}.appendTo(j.buffer)
	}
	return j.write(step, j.buffer)
}

func (j *Journal) write(step int, b []byte) error {
	if len(b) == 0 {
		return nil
	}
	if j.open == nil {
		open, err := segment.Create(j.dir, j.next)
		if err != nil {
			return err
		}
		j.open, j.segments = open, append(j.segments, file{number: j.next})
		j.next++
	}
	last := &j.segments[len(j.segments)-1]
	last.lastStep = max(last.lastStep, step)
	return j.open.Write(b)
}

// Trim ends the current file, and removes the files that hold only steps before
// the given one: that of the oldest checkpoint that may still be resumed.
func (j *Journal) Trim(before int) error {
	err := j.Close()
	maps.DeleteFunc(j.earlier, func(k key, _ []record) bool { return k.step < before })
	j.segments = slices.DeleteFunc(j.segments, func(s file) bool {
		// A file that will not go does no harm, and is tried again next time.
		return s.lastStep < before && segment.Remove(j.dir, s.number) == nil
	})
	return err
}

// Close flushes the journal to the disk.
func (j *Journal) Close() error {
	if j.open == nil {
		return nil
	}
	open := j.open
	j.open = nil
	return open.Close()
}

// Remove deletes a journal's files, and its folder if that leaves it empty.
func Remove(dir string) error { return segment.RemoveAll(dir) }
