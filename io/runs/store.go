package runs

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/dfgmvi/dfgmvi/internal/base/limit"
	"github.com/dfgmvi/dfgmvi/io/internal/segment"
)

// File is the store's name in a result folder.
const File = "runs.h5"

// logFolder holds the runs that have finished since File was written.
const logFolder = "runs.log"

// Read returns the runs of a result folder, in the order in which they were asked
// for. It changes no file, and may be called while a calibration is under way. Its
// error wraps fs.ErrNotExist, store.ErrDamaged or store.ErrNewer where one is the cause.
func Read(dir string) (*Table, error) {
	for {
		before, _ := os.Stat(filepath.Join(dir, File))
		t, _, err := read(dir)
		// The logs may have been folded into a new file meanwhile.
		if after, _ := os.Stat(filepath.Join(dir, File)); before == nil || after == nil || os.SameFile(before, after) {
			return t, err
		}
	}
}

func read(dir string) (t *Table, lastLog int, err error) {
	if t, lastLog, err = readFile(filepath.Join(dir, File)); err != nil {
		return nil, 0, err
	}
	lastLog, err = t.readLogs(dir, lastLog)
	return t, lastLog, err
}

func (t *Table) readLogs(dir string, after int) (last int, err error) {
	dir, last = filepath.Join(dir, logFolder), after
	numbers, err := segment.Numbers(dir)
	for _, number := range numbers {
		if err == nil && number > after {
			last, err = number, t.readLog(segment.Path(dir, number))
		}
	}
	slices.SortStableFunc(t.Runs, inOrder)
	return last, err
}

// Store is a result folder's store, open for adding runs. Only one process may
// have it open, and it is not safe for concurrent use.
type Store struct {
	Table
	dir     string
	lastLog int
	log     *segment.Appender // or nil
	// unwritten counts the last Runs that are in no file yet, and size the bytes of all.
	unwritten, size int
	// changed says that runs.h5 lacks something.
	changed bool
	buffer  []byte
}

// New returns an empty store, and touches no file until Rewrite.
func New(dir string, m Model) *Store {
	return &Store{Table: Table{Model: m}, dir: dir, changed: true}
}

// Open reads a folder's store, and touches no file until Rewrite, which must come
// before Add. The model may have gained or lost outputs. The errors are those of Read.
func Open(dir string, m Model) (*Store, error) {
	t, lastLog, err := read(dir)
	if err != nil {
		return nil, err
	}
	t.describe(m)
	return opened(dir, t, lastLog), nil
}

// Salvage is Open for a folder whose runs.h5 is missing or damaged: it reads the logs alone.
func Salvage(dir string, m Model) (*Store, error) {
	t := &Table{Model: m}
	lastLog, err := t.readLogs(dir, 0)
	return opened(dir, t, lastLog), err
}

func opened(dir string, t *Table, lastLog int) *Store {
	s := &Store{Table: *t, dir: dir, lastLog: lastLog, changed: true}
	for _, r := range s.Runs {
		s.size += r.bytes()
	}
	return s
}

// Add keeps runs, whose slices it takes over. They reach the disk with the next Flush.
func (s *Store) Add(runs ...Run) {
	for _, r := range runs {
		r = s.widened(r)
		s.Runs, s.size = append(s.Runs, r), s.size+r.bytes()
	}
	s.unwritten, s.changed = s.unwritten+len(runs), true
}

// Flush writes the runs that were added, so that they survive the death of the process.
func (s *Store) Flush() (err error) {
	if s.unwritten == 0 {
		return nil
	}
	if s.log == nil {
		if s.log, err = segment.Create(filepath.Join(s.dir, logFolder), s.lastLog+1); err != nil {
			return err
		}
		s.lastLog++
	}
	s.buffer = s.buffer[:0]
	for _, r := range s.Runs[len(s.Runs)-s.unwritten:] {
		s.buffer = r.appendTo(s.buffer)
	}
	// Even if this fails, some may be on the disk, and must not be there twice.
	s.unwritten = 0
	return s.log.Write(s.buffer)
}

// Sync is Flush, and waits until the runs would survive the death of the machine.
func (s *Store) Sync() error {
	if err := s.Flush(); err != nil || s.log == nil {
		return err
	}
	return s.log.Sync()
}

// Sorted returns the runs in the order in which they were asked for.
func (s *Store) Sorted() []Run {
	sorted := slices.Clone(s.Runs)
	slices.SortStableFunc(sorted, inOrder)
	return sorted
}

// Relabel gives some runs another origin. That lasts from the next Rewrite.
func (s *Store) Relabel(to Origin, which func(Run) bool) (relabelled []Run) {
	for i, r := range s.Runs {
		if which(r) {
			s.Runs[i].Origin, s.changed = to, true
			relabelled = append(relabelled, s.Runs[i])
		}
	}
	slices.SortStableFunc(relabelled, inOrder)
	return relabelled
}

// Full reports whether the store has passed its limit on size.
func (s *Store) Full() bool { return s.size > limit.StoreBytes.Most() }

// Shrink drops those of the oldest runs that are spare, until a quarter of the
// store's room is free, and returns how many. The oldest were made knowing least.
func (s *Store) Shrink(spare func(Run) bool) (dropped int, err error) {
	if err := s.Flush(); err != nil {
		return 0, err
	}
	room := limit.StoreBytes.Most() / 4 * 3
	s.Runs = slices.DeleteFunc(s.Sorted(), func(r Run) bool {
		if s.size <= room || !spare(r) {
			return false
		}
		s.size, dropped = s.size-r.bytes(), dropped+1
		return true
	})
	if dropped == 0 {
		return 0, nil
	}
	s.LeaveOut(dropped)
	return dropped, s.Rewrite()
}

// LeaveOut counts runs that are not kept.
func (s *Store) LeaveOut(runs int) { s.LeftOut, s.changed = s.LeftOut+runs, true }

// Rewrite puts every run into runs.h5, and then removes the logs.
func (s *Store) Rewrite() error {
	if !s.changed {
		return nil
	}
	whole := s.Table
	whole.Runs = s.Sorted()
	if err := writeFile(filepath.Join(s.dir, File), &whole, s.lastLog); err != nil {
		return err
	}
	s.unwritten, s.changed = 0, false
	_ = s.closeLog() // it holds nothing that the file lacks
	return segment.RemoveAll(filepath.Join(s.dir, logFolder))
}

// Close leaves the store as one file. If that cannot be written, the logs still hold the runs.
func (s *Store) Close() error {
	err := s.Rewrite()
	if err != nil {
		err = errors.Join(err, s.Flush())
	}
	return errors.Join(err, s.closeLog())
}

func (s *Store) closeLog() error {
	log := s.log
	if s.log = nil; log == nil {
		return nil
	}
	return log.Close()
}

// Remove deletes a folder's store.
func Remove(dir string) error {
	if err := segment.RemoveAll(filepath.Join(dir, logFolder)); err != nil {
		return err
	}
	if err := os.Remove(filepath.Join(dir, File)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}
