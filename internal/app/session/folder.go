package session

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"time"

	"github.com/gofrs/flock"

	"github.com/dfgmvi/dfgmvi/internal/app/report"
	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/system"
	"github.com/dfgmvi/dfgmvi/io/journal"
	"github.com/dfgmvi/dfgmvi/io/runs"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// The files of a result folder, besides those that packages store and report name.
const (
	previousFile    = "checkpoint.previous.h5"
	stagedFile      = ".checkpoint.next.h5"
	linkFile        = ".checkpoint.link.h5"
	journalFolder   = "journal"
	damagedRunsFile = "runs.damaged.h5"
	failuresFile    = "failures.csv"
	logName         = report.LogFile
	lockFile        = ".lock"
)

// folder is a result folder that this process has to itself.
type folder struct {
	dir  string
	lock *flock.Flock
	// made lists the folders that claim had to make, innermost first.
	made []string
}

// lockPatience gives a run that was just killed the time to disappear.
const lockPatience = time.Second

// claim makes and locks a folder. The kernel holds the lock, so it ends with the
// process however that ends.
func claim(dir string, console *Console) (*folder, error) {
	f := &folder{dir: dir, lock: flock.New(filepath.Join(dir, lockFile), flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(0o666))}
	for missing := filepath.Clean(dir); !exists(missing) && missing != filepath.Dir(missing); missing = filepath.Dir(missing) {
		f.made = append(f.made, missing)
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, unusable(dir, err)
	}
	ctx, cancel := context.WithTimeout(context.Background(), lockPatience)
	defer cancel()
	switch _, err := f.lock.TryLockContext(ctx, lockPatience/20); {
	case errors.Is(err, context.DeadlineExceeded):
		return nil, fault.Inputf("%s is in use by another run, which holds its lock: wait for that run, stop it, or choose another --out", dir)
	case lacksLocks(err):
		console.Log.Warn().Msgf("The file system of %s has no locks: make sure yourself that no other run writes there", dir)
	case err != nil:
		return nil, unusable(dir, err)
	}
	return f, nil
}

func lacksLocks(err error) bool {
	// The kernel's own ENOTSUPP has no name outside it, but Cray's DVS lets it out.
	const notSupported = syscall.Errno(524)
	return errors.Is(err, syscall.ENOLCK) || errors.Is(err, errors.ErrUnsupported) || errors.Is(err, notSupported)
}

func unusable(dir string, err error) error {
	if diskFull(err) {
		return writeError(err)
	}
	return fault.Inputf("cannot write results into %s: %w", dir, err)
}

// release unlocks the folder, and takes it away again if claim made it for nothing.
func (f *folder) release() {
	if entries, _ := os.ReadDir(f.dir); len(f.made) > 0 && len(entries) == 1 {
		if system.Windows { // which removes no open file
			_ = f.lock.Close()
		}
		for _, path := range slices.Concat([]string{f.path(lockFile)}, f.made) {
			_ = os.Remove(path)
		}
	}
	_ = f.lock.Close()
}

func (f *folder) path(name string) string { return filepath.Join(f.dir, name) }

func hasCheckpoint(dir string) bool {
	return exists(filepath.Join(dir, store.CheckpointFile)) || exists(filepath.Join(dir, previousFile))
}

func (f *folder) holdsRun() bool { return hasCheckpoint(f.dir) || exists(f.path(store.PosteriorFile)) }

// clear removes a run, and no file of the user's. The checkpoint goes last, so
// that whatever a kill leaves still belongs to it.
func (f *folder) clear() error {
	if err := errors.Join(journal.Remove(f.path(journalFolder)), runs.Remove(f.dir)); err != nil {
		return err
	}
	return f.remove(report.File, store.PosteriorFile, failuresFile, damagedRunsFile, logName, stagedFile, linkFile, previousFile, store.CheckpointFile)
}

func (f *folder) remove(names ...string) error {
	for _, name := range names {
		if err := os.Remove(f.path(name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func diskFull(err error) bool { return system.NoRoom(err) }

// writeError words the failure to write one of the run's files.
func writeError(err error) error {
	if diskFull(err) {
		return fmt.Errorf("the disk is full or a quota is used up (%w). Earlier results are untouched: free some space, then resume", err)
	}
	return err
}
