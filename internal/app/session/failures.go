package session

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/app/summary"
	"github.com/dfgmvi/dfgmvi/io/store"
	"github.com/dfgmvi/dfgmvi/io/table"
)

// failureList is failures.csv: a row for each failed model run, with its
// parameters in natural units, its step and its reason. A long reason is given
// in full once, and by its headline after that.
type failureList struct {
	path  string
	names []string
	file  *os.File

	count    int
	examples []store.Failure
	causes   summary.Causes
	// told holds the reasons that have been given in full, without their figures.
	told map[string]bool
	// listed counts the rows that a replayed step is about to repeat.
	listed map[failureKey]int
}

type failureKey struct {
	step  int
	point string
}

// openFailures reads the list of a run that goes on with the given step.
func openFailures(path string, names []string, step int) (*failureList, error) {
	l := &failureList{path: path, names: names, told: map[string]bool{}, listed: map[failureKey]int{}}
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return l, nil
	} else if err != nil {
		return nil, err
	}
	rows, whole := csv.NewReader(bytes.NewReader(data)), int64(0)
	for {
		row, err := rows.Read()
		if end := rows.InputOffset(); errors.Is(err, io.EOF) {
			break
		} else if end < int64(len(data)) || err == nil && data[end-1] == '\n' {
			whole = end
		} else {
			break // torn by a kill or a full disk
		}
		if at, failure, ok := parseFailure(row, len(names)); ok {
			l.note(failure)
			if at >= step {
				l.listed[failureKey{at, fmt.Sprint(failure.Point)}]++
			}
		}
	}
	if whole < int64(len(data)) {
		return l, os.Truncate(path, whole)
	}
	return l, nil
}

func parseFailure(row []string, n int) (step int, f store.Failure, ok bool) {
	if len(row) != n+2 {
		return 0, f, false
	}
	step, err := strconv.Atoi(row[n])
	f = store.Failure{Point: make([]float64, n), Reason: row[n+1]}
	for i := 0; i < n && err == nil; i++ {
		f.Point[i], err = strconv.ParseFloat(cmp.Or(row[i], fmt.Sprint(math.NaN())), 64)
	}
	return step, f, err == nil
}

func (l *failureList) note(f store.Failure) {
	l.causes.Add(f.Reason)
	l.told[summary.WithoutFigures(f.Reason)] = true
	if l.count++; len(l.examples) < store.MaxFailures {
		l.examples = append(l.examples, f)
	}
}

// add lists the failures of one batch, and returns those that are new.
func (l *failureList) add(step int, failures []store.Failure) ([]store.Failure, error) {
	failures = slices.DeleteFunc(failures, func(f store.Failure) bool {
		key := failureKey{step, fmt.Sprint(f.Point)}
		if l.listed[key] == 0 {
			return false
		}
		l.listed[key]--
		return true
	})
	if len(failures) == 0 {
		return nil, nil
	}
	if l.file == nil {
		var err error
		if l.file, err = os.OpenFile(l.path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666); err != nil {
			return nil, err
		}
	}
	// Flush returns the error of any write.
	rows := table.NewWriter(l.file)
	if size, _ := l.file.Seek(0, io.SeekEnd); size == 0 {
		_ = rows.Header(slices.Concat(l.names, []string{"failed_step", "error"}))
	}
	for i := range failures {
		f := &failures[i]
		if l.told[summary.WithoutFigures(f.Reason)] {
			f.Reason = summary.Headline(f.Reason)
		}
		l.note(*f)
		_ = rows.Row(f.Point, strconv.Itoa(step), f.Reason)
	}
	return failures, rows.Flush()
}

// byCause counts the failures, on a line for each of the commonest causes.
func (l *failureList) byCause() string {
	const most = 5
	var lines strings.Builder
	for _, cause := range l.causes.Commonest(most) {
		fmt.Fprintf(&lines, "\n%8s  %s", summary.Count(cause.Count), summary.Printable(cause.Headline))
	}
	if left := l.causes.Len() - most; left > 0 {
		fmt.Fprintf(&lines, "\n%8s  and %s", "", summary.Plural(left, "other cause"))
	}
	return lines.String()
}

// sync must precede a checkpoint, after which no step repeats these rows.
func (l *failureList) sync() error {
	if l.file == nil {
		return nil
	}
	file := l.file
	l.file = nil
	return errors.Join(file.Sync(), file.Close())
}
