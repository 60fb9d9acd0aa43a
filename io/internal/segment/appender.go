package segment

import (
	"errors"
	"os"
	"path/filepath"
	"time"
)

// syncPause is the least time between two flushes to the disk.
const syncPause = time.Second

// Appender writes a segment. A write survives the death of the process at once,
// and that of the machine after a flush, for which no worker waits.
type Appender struct {
	file    *os.File
	dirty   chan struct{}
	closing chan struct{}
	flushed chan error // the flusher's one result
}

// Create begins a segment, and makes its folder if need be.
func Create(dir string, number int) (*Appender, error) {
	path := Path(dir, number)
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return nil, err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL|os.O_APPEND, 0o666)
	if err != nil {
		return nil, err
	}
	a := &Appender{file, make(chan struct{}, 1), make(chan struct{}), make(chan error, 1)}
	go func() {
		a.flushed <- a.flush()
		close(a.flushed)
	}()
	return a, nil
}

func (a *Appender) flush() error {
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

// Write appends whole records.
func (a *Appender) Write(b []byte) error {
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

// Sync waits until all that was written is on the disk.
func (a *Appender) Sync() error { return a.file.Sync() }

// Close flushes the segment to the disk.
func (a *Appender) Close() error {
	close(a.closing)
	close(a.dirty)
	return errors.Join(<-a.flushed, a.file.Close())
}
