package system

import (
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

// Replace leaves either the old file or the whole new one at path, even if the
// power fails. The temporary name is fixed, so killed runs pile up no litter.
func Replace(path string, parts ...[]byte) error {
	dir, name := filepath.Dir(path), filepath.Base(path)
	file, err := os.Create(filepath.Join(dir, "."+name+".tmp"))
	if err != nil {
		return err
	}
	return fill(file, path, parts...)
}

// ReplaceShared is Replace for a file that several processes may write at once.
func ReplaceShared(path string, data []byte) error {
	temporary := filepath.Join(filepath.Dir(path), fmt.Sprintf(".%s.%s.tmp", filepath.Base(path), rand.Text()))
	file, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	return fill(file, path, data)
}

func fill(file *os.File, path string, parts ...[]byte) (err error) {
	defer func() {
		if err != nil {
			_ = file.Close()
			_ = os.Remove(file.Name())
		}
	}()
	for _, part := range parts {
		if _, err := file.Write(part); err != nil {
			return err
		}
	}
	if err := errors.Join(file.Sync(), file.Close()); err != nil {
		return err
	}
	if err := Rename(file.Name(), path); err != nil {
		return err
	}
	return SyncFolder(filepath.Dir(path))
}
