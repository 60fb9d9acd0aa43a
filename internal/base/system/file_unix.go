//go:build unix

package system

import (
	"errors"
	"os"
	"syscall"
)

// Rename puts a file in the place of another in one step.
func Rename(from, to string) error { return os.Rename(from, to) }

// SyncFolder makes the names in a folder outlast a power cut.
func SyncFolder(dir string) error {
	folder, err := os.Open(dir)
	if err != nil {
		return err
	}
	err = errors.Join(folder.Sync(), folder.Close())
	if errors.Is(err, syscall.EINVAL) || errors.Is(err, errors.ErrUnsupported) {
		return nil // Some network file systems cannot sync a folder.
	}
	return err
}

// NoRoom reports whether a write failed for a full disk or a spent quota.
func NoRoom(err error) bool {
	return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) || errors.Is(err, syscall.EFBIG)
}
