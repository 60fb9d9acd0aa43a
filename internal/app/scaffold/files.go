package scaffold

import (
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
)

// Files are the contents of a project, by slash-separated path.
type Files map[string][]byte

// Write creates the files in dir, and dir if need be. It writes all of them or
// none, and replaces nothing.
func (f Files) Write(dir string) error {
	if err := f.vacant(dir); err != nil {
		return err
	}
	var written []string
	for _, name := range f.paths() {
		path := filepath.Join(dir, name)
		if err := create(path, f[name]); err != nil {
			for _, path := range written {
				_ = os.Remove(path)
			}
			return fault.Inputf("cannot write the project: %w", err)
		}
		written = append(written, path)
	}
	return nil
}

func (f Files) paths() []string { return slices.Sorted(maps.Keys(f)) }

// tops returns the names that the files take in the project's own folder.
func (f Files) tops() []string {
	var names []string
	for _, name := range f.paths() {
		for filepath.Dir(name) != "." {
			name = filepath.Dir(name)
		}
		names = append(names, name)
	}
	return slices.Compact(names)
}

// vacant also refuses a folder of the user's that the files would be mixed into.
func (f Files) vacant(dir string) error {
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return fault.Inputf("%s is a file: name a folder for the project", dir)
	}
	taken := slices.DeleteFunc(f.tops(), func(name string) bool { return !exists(filepath.Join(dir, name)) })
	if len(taken) > 0 {
		return fault.Inputf("the folder %q already holds %s, and init replaces nothing: name another folder, or move them away", dir, suggest.List(taken))
	}
	return nil
}

// exists is true of a dangling link too.
func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

func create(path string, content []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	_, err = file.Write(content)
	if err = errors.Join(err, file.Close()); err != nil {
		_ = os.Remove(path)
	}
	return err
}

// read returns a file that is embedded in the binary, and so cannot be missing.
func read(embedded fs.FS, name string) []byte {
	content, err := fs.ReadFile(embedded, name)
	if err != nil {
		panic(err)
	}
	return content
}
