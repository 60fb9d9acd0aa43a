package text

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"

	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/limit"
)

// ReadFile decodes a file that names no code page. An error is bad input, and names the file.
func ReadFile(path string, size limit.Limit) (Decoded, error) {
	data, err := ReadBytes(path, size)
	if err != nil {
		return Decoded{}, err
	}
	decoded, err := Decode(data, "")
	if err != nil {
		return Decoded{}, fault.Inputf("%s: %w", path, err)
	}
	return decoded, nil
}

// ReadBytes is os.ReadFile for a file that the user named: an error is bad input.
func ReadBytes(path string, size limit.Limit) ([]byte, error) {
	data, err := readWithin(path, size)
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, fault.Inputf("cannot read %s: %w", path, failure.Err)
	}
	return data, fault.Input(err)
}

func readWithin(path string, size limit.Limit) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if err := size.Check(path, int(info.Size())); err != nil {
		return nil, err
	}
	// A pipe or a device has no size, and may have no end.
	data := bytes.NewBuffer(make([]byte, 0, info.Size()+bytes.MinRead))
	if _, err := data.ReadFrom(io.LimitReader(file, int64(size.Most())+1)); err != nil {
		return nil, err
	}
	return data.Bytes(), size.Check(path, data.Len())
}

// CountWords counts the runs of bytes that are neither blank nor among the
// separators, and each separator and line end. That bounds what splitting takes.
func CountWords(content, separators string) int {
	var counts [256]bool
	for _, b := range []byte(separators + "\n") {
		counts[b] = true
	}
	count, inWord := 0, false
	for i := range len(content) {
		switch b := content[i]; {
		case counts[b]:
			if !inWord {
				count++
			}
			inWord = false
		case b <= ' ':
			inWord = false
		case !inWord:
			count, inWord = count+1, true
		}
	}
	return count
}
