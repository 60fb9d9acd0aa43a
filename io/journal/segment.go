package journal

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"
)

// segment is one file of a journal. No file is reopened for writing, so a torn
// tail never has to be repaired.
type segment struct {
	number   int
	lastStep int
}

const segmentName = "%06d.runs"

func segmentPath(dir string, number int) string {
	return filepath.Join(dir, fmt.Sprintf(segmentName, number))
}

// segmentNumbers lists the segments in dir, oldest first.
func segmentNumbers(dir string) ([]int, error) {
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	var numbers []int
	for _, entry := range entries {
		var n int
		if _, err := fmt.Sscanf(entry.Name(), "%d", &n); err == nil && entry.Name() == fmt.Sprintf(segmentName, n) {
			numbers = append(numbers, n)
		}
	}
	slices.Sort(numbers)
	return numbers, nil
}

// syncPause is the least time between two flushes to the disk.
const syncPause = time.Second

// appender writes a segment. A write survives the death of the process at once,
// and that of the machine after a flush, for which no worker waits.
type appender struct {
	file    *os.File
	dirty   chan struct{}
	closing chan struct{}
	flushed chan error // the flusher's one result
}

func newAppender(path string) (*appender, error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return nil, err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL|os.O_APPEND, 0o666)
	if err != nil {
		return nil, err
	}
	a := &appender{file, make(chan struct{}, 1), make(chan struct{}), make(chan error, 1)}
	go func() {
		a.flushed <- a.flush()
		close(a.flushed)
	}()
	return a, nil
}

func (a *appender) flush() error {
	dir := filepath.Dir(a.file.Name())
	for _, name := range []string{dir, filepath.Dir(dir)} {
		if folder, err := os.Open(name); err == nil {
			_ = folder.Sync() // not every file system can
			folder.Close()
		}
	}
	for range a.dirty {
		if err := a.file.Sync(); err != nil {
			return err
		}
		select {
		case <-time.After(syncPause):
		case <-a.closing:
		}
	}
	return nil
}

func (a *appender) write(b []byte) error {
	if _, err := a.file.Write(b); err != nil {
		return err
	}
	select {
	case a.dirty <- struct{}{}:
	default:
	}
	// A network file system may report a full disk only when it flushes.
	select {
	case err := <-a.flushed:
		return err
	default:
		return nil
	}
}

func (a *appender) close() error {
	close(a.closing)
	close(a.dirty)
	return errors.Join(<-a.flushed, a.file.Close())
}
