// Package sealed writes HDF5 files that are replaced atomically and end in a
// checksum, and reads only those that are whole.
package sealed

import (
	"bytes"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"

	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/system"
	"github.com/dfgmvi/dfgmvi/io/internal/h5"
)

// The reasons for which a file is refused.
var (
	ErrDamaged = errors.New("is damaged")
	ErrNewer   = errors.New("was written by a newer dfgmvi")
)

// VersionAttr is the root attribute that holds the version of a file's format.
const VersionAttr = "format_version"

const contentAttr = "content"

// trailer is the line that follows the HDF5 data, where HDF5 readers ignore it.
// It lets us verify every byte before libhdf5 parses any. The other free place,
// the user block, would hide the signature by which xarray picks its engine.
func trailer(data []byte) []byte {
	return fmt.Appendf(nil, "\ndfgmvi crc32 %08x\n", crc32.ChecksumIEEE(data))
}

// NewRoot begins a file that holds the named kind of content.
func NewRoot(content string, version int64) *h5.Group {
	root := &h5.Group{}
	root.Set(VersionAttr, version)
	root.Set(contentAttr, content)
	return root
}

// Save writes a file, or leaves the old one as it was.
func Save(path string, root *h5.Group) error {
	err := h5.Encode(root, func(data []byte) error { return system.Replace(path, data, trailer(data)) })
	switch {
	case err == nil:
		return nil
	case system.NoRoom(err):
		return fmt.Errorf("cannot write %s: the disk is full or a quota is used up (%w). Earlier results are untouched: free some space, then resume", path, err)
	default:
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
}

// Load returns the tree of a verified file, whose format is at most the newest. Every error is bad input.
func Load(path, content string, newest int64) (*h5.Group, error) {
	file, err := os.ReadFile(path)
	if pathError := (*fs.PathError)(nil); errors.As(err, &pathError) {
		err = pathError.Err
	}
	if err != nil {
		return nil, fault.Inputf("cannot read %s: %w", path, err)
	}
	// The version comes first, since a later format may have another trailer.
	version, err := h5.RootInteger(file, VersionAttr)
	if err == nil && version > newest {
		return nil, fault.Inputf("%s %w: it has format version %d, and this dfgmvi reads up to %d. Upgrade dfgmvi to use it",
			path, ErrNewer, version, newest)
	}
	data := file[:max(0, len(file)-len(trailer(nil)))]
	if !bytes.Equal(file[len(data):], trailer(data)) {
		return nil, Damaged(path, errors.New("its checksum does not match, so it was cut off, corrupted or changed by another program"))
	}
	root, err := h5.Decode(data)
	if err != nil {
		return nil, Damaged(path, err)
	}
	if found := root.Attr(contentAttr); found != content {
		return nil, fault.Inputf("%s holds a %v, not a %s", path, found, content)
	}
	return root, nil
}

// Damaged is the error for a file whose content makes no sense.
func Damaged(path string, cause error) error {
	return fault.Inputf("%s %w: %w", path, ErrDamaged, cause)
}
