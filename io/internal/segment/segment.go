// Package segment keeps checksummed records in a folder of numbered, append-only
// files. No file is reopened for writing, so a torn tail never has to be repaired.
package segment

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
)

const fileName = "%06d.runs"

// Path returns the file of a segment.
func Path(dir string, number int) string {
	return filepath.Join(dir, fmt.Sprintf(fileName, number))
}

// Numbers lists the segments in dir, oldest first.
func Numbers(dir string) ([]int, error) {
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	var numbers []int
	for _, entry := range entries {
		var n int
		if _, err := fmt.Sscanf(entry.Name(), "%d", &n); err == nil && entry.Name() == fmt.Sprintf(fileName, n) {
			numbers = append(numbers, n)
		}
	}
	slices.Sort(numbers)
	return numbers, nil
}

// Remove deletes a segment, if it is there.
func Remove(dir string, number int) error {
	if err := os.Remove(Path(dir, number)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// RemoveAll deletes every segment, and the folder if that leaves it empty.
func RemoveAll(dir string) error {
	numbers, err := Numbers(dir)
	if err != nil {
		return err
	}
	for _, number := range numbers {
		if err := Remove(dir, number); err != nil {
			return err
		}
	}
	_ = os.Remove(dir) // fails if the user keeps files there
	return nil
}

// Format frames records. Numbers are little-endian.
//
//	4  Marker: the format's version, and where a reader picks up after damage
//	4  CRC-32C of the rest of the record
//	4  length of the content, less Fixed
//	   content
type Format struct {
	Marker string
	// Fixed is the number of bytes that every content begins with.
	Fixed int
}

const frameSize = 12

var (
	le         = binary.LittleEndian
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

// Append adds a record to b. Its content is what fill appends.
func (f Format) Append(b []byte, fill func([]byte) []byte) []byte {
	start := len(b)
	b = fill(le.AppendUint64(append(b, f.Marker...), 0))
	le.PutUint32(b[start+8:], uint32(len(b)-start-frameSize-f.Fixed))
	le.PutUint32(b[start+4:], crc32.Checksum(b[start+8:], castagnoli))
	return b
}

// Scan hands the content of each intact record to take, which reports whether
// it made sense. Scan returns the number of bytes that belong to no such record.
func (f Format) Scan(data []byte, take func(content []byte) bool) (damaged int) {
	for len(data) > 0 {
		if content := f.first(data); content != nil && take(content) {
			data = data[frameSize+len(content):]
			continue
		}
		skip := len(data)
		if next := bytes.Index(data[1:], []byte(f.Marker)); next >= 0 {
			skip = 1 + next
		}
		damaged += skip
		data = data[skip:]
	}
	return damaged
}

func (f Format) first(data []byte) []byte {
	if len(data) < frameSize || string(data[:4]) != f.Marker {
		return nil
	}
	end := uint64(frameSize+f.Fixed) + uint64(le.Uint32(data[8:]))
	if end > uint64(len(data)) || crc32.Checksum(data[8:end], castagnoli) != le.Uint32(data[4:]) {
		return nil
	}
	return data[frameSize:end]
}

// AppendFloats adds numbers to a content.
func AppendFloats(b []byte, values []float64) []byte {
	for _, v := range values {
		b = le.AppendUint64(b, math.Float64bits(v))
	}
	return b
}

// Floats reads what AppendFloats added.
func Floats(b []byte) []float64 {
	values := make([]float64, len(b)/8)
	for i := range values {
		values[i] = math.Float64frombits(le.Uint64(b[8*i:]))
	}
	return values
}
