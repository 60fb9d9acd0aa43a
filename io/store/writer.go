package store

import (
	"math"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/io/internal/h5"
)

// writer fills a group of a posterior file.
type writer struct{ *h5.Group }

func (w writer) group(name string) writer { return writer{w.Sub(name)} }

// sampled adds a group with ArviZ's two sample dimensions.
func (w writer) sampled(name string, draws int) writer {
	g := w.group(name)
	g.Count("chain", 0, 1)
	g.Count("draw", 0, draws)
	return g
}

// labels adds a dimension whose coordinates are names.
func (w writer) labels(name string, names []string) { w.texts(name, names, name) }

func (w writer) texts(name string, texts []string, dim string) { w.Add(name, each(texts, clean), dim) }

// clean replaces what would make other programs refuse a text, such as the raw
// bytes that a crashing simulator prints.
func clean(text string) string {
	return strings.ReplaceAll(strings.ToValidUTF8(text, "\uFFFD"), "\x00", "\uFFFD")
}

// padded lays rows end to end, each filled up to width with NaN.
func padded(rows [][]float64, width int) []float64 {
	flat := slices.Repeat([]float64{math.NaN()}, len(rows)*width)
	for i, row := range rows {
		copy(flat[i*width:][:width], row)
	}
	return flat
}

// flag stores a boolean, which HDF5 lacks.
func flag(on bool) int64 {
	if on {
		return 1
	}
	return 0
}
