// Package arrays reads named arrays from a simulator's netCDF, HDF5 or JSON output.
package arrays

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
)

// Array is a variable, with its values in row-major order.
type Array struct {
	Name  string
	Shape []int
	// Dimensions names each axis, where the file does.
	Dimensions []string
	// Numbers are in the variable's own units, and NaN where the file has no value.
	// An array of text has Texts instead.
	Numbers []float64
	Texts   []string
	// Single says that the numbers were stored in single precision.
	Single bool
	// Units and Calendar are the attributes of the CF conventions.
	Units, Calendar string
}

// Format is a kind of file. The zero Format is any other kind.
type Format string

// The formats. A netCDF-4 file is an HDF5 file.
const (
	Classic Format = "netCDF"
	HDF5    Format = "netCDF-4 or HDF5"
	JSON    Format = "JSON"
)

// FormatOf tells a file's format by its content, and failing that by its name,
// so that a damaged file is not taken for a table of text.
func FormatOf(name string, file []byte) Format {
	ends := func(suffixes ...string) bool {
		return slices.ContainsFunc(suffixes, func(s string) bool { return strings.HasSuffix(strings.ToLower(name), s) })
	}
	if len(file) > 3 && string(file[:3]) == "CDF" && slices.Contains([]byte{1, 2, 5}, file[3]) {
		return Classic
	}
	// A block of the writer's own may come first, as in MATLAB's files.
	for at := 0; at < len(file); at = max(512, 2*at) {
		if bytes.HasPrefix(file[at:], []byte("\x89HDF\r\n\x1a\n")) {
			return HDF5
		}
	}
	switch {
	case ends(".json", ".jsonl") || isJSON(file):
		return JSON
	case ends(".nc", ".nc4", ".h5", ".hdf5") && (len(file) == 0 || bytes.IndexByte(file, 0) >= 0):
		return HDF5
	}
	return ""
}

// Read returns the wanted variables of a file, which has that name in errors. One in
// a group is wanted by its path. A dimension with no variable counts from 1.
//
// libhdf5 can crash or hang on a damaged file, so read that format in a process that can be spared.
func (f Format) Read(name string, file []byte, wanted []string) ([]Array, error) {
	read := map[Format]func(string, []byte, []string) ([]Array, error){Classic: readClassic, HDF5: readHDF5, JSON: readJSON}[f]
	if read == nil {
		return nil, fmt.Errorf("%s is not netCDF, HDF5 or JSON", name)
	}
	return read(name, file, wanted)
}

func (f Format) damaged(name string, cause error) error {
	return fmt.Errorf("%s cannot be read as %s, and may be damaged or cut off: %w", name, f, cause)
}

// find returns the place of a name among those of a file. It may differ in case, if that leaves no doubt.
func find(file, name string, names []string) (int, error) {
	name = strings.TrimPrefix(name, "/")
	if at := slices.Index(names, name); at >= 0 {
		return at, nil
	}
	folded := func(other string) bool { return strings.EqualFold(other, name) }
	if at := slices.IndexFunc(names, folded); at >= 0 && !slices.ContainsFunc(names[at+1:], folded) {
		return at, nil
	}
	return 0, lacks(file, name, names)
}

func lacks(file, name string, names []string) error {
	if len(names) == 0 {
		return fmt.Errorf("%s has no variable %q, nor any other", file, name)
	}
	return fmt.Errorf("%s has no variable %q: the nearest is %q", file, name, suggest.Nearest(name, names))
}

// counted is the coordinate of a dimension that has none.
func counted(dimension string, length int) Array {
	a := Array{Name: dimension, Shape: []int{length}, Dimensions: []string{dimension}, Numbers: make([]float64, length)}
	for i := range a.Numbers {
		a.Numbers[i] = float64(i + 1)
	}
	return a
}
