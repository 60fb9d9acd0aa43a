package pest

import (
	"os"
	"path/filepath"
	"strings"
)

// Locate returns the name under which a file of a case exists in dir. A case
// made on Windows may give it with backslashes, and in other capitals. The parts
// of the name that match nothing are left as they are.
func Locate(dir, name string) string {
	name = filepath.Clean(slashed(name))
	if filepath.IsAbs(name) {
		return name
	}
	found := ""
	for part := range strings.SplitSeq(name, "/") {
		if _, err := os.Lstat(filepath.Join(dir, found, part)); err != nil {
			entries, _ := os.ReadDir(filepath.Join(dir, found))
			for _, entry := range entries {
				if strings.EqualFold(entry.Name(), part) {
					part = entry.Name()
					break
				}
			}
		}
		found = filepath.Join(found, part)
	}
	return found
}

func slashed(path string) string { return strings.ReplaceAll(path, `\`, "/") }
