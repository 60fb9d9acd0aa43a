package system

import (
	"errors"
	"fmt"
	"os"
	"time"

	"golang.org/x/sys/windows"
)

// renamePatience outlasts a virus scanner, an indexer, or a reader that loads the file.
const renamePatience = 5 * time.Second

// Rename puts a file in the place of another in one step. Windows refuses that while
// either is open, so it tries for a while. After an error both are as they were.
func Rename(from, to string) error {
	for start := time.Now(); ; time.Sleep(time.Millisecond + time.Since(start)/8) {
		err := os.Rename(from, to)
		if !errors.Is(err, windows.ERROR_ACCESS_DENIED) && !errors.Is(err, windows.ERROR_SHARING_VIOLATION) {
			return err
		}
		if time.Since(start) > renamePatience {
			return fmt.Errorf("%w, and resume (%w)", ErrInUse, err)
		}
	}
}

// SyncFolder has nothing to do: NTFS keeps a journal of names, and refuses the request.
func SyncFolder(string) error { return nil }

// NoRoom reports whether a write failed for a full disk or a spent quota.
func NoRoom(err error) bool {
	return errors.Is(err, windows.ERROR_DISK_FULL) || errors.Is(err, windows.ERROR_HANDLE_DISK_FULL) || errors.Is(err, windows.ERROR_DISK_QUOTA_EXCEEDED)
}
