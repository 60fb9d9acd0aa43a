package store

import (
	"fmt"
	"slices"

	"github.com/dfgmvi/dfgmvi/io/internal/h5"
	"github.com/dfgmvi/dfgmvi/io/internal/sealed"
)

// reader takes values of a known type and shape from a group. Anything else
// ends the read, so that decoders need no error handling of their own.
type reader struct{ *h5.Group }

// malformed unwinds from a reader to read.
type malformed struct{ error }

const anyLength = -1

// read verifies the file at path and decodes it.
func read[T any](path, content string, decode func(root reader) T) (value T, err error) {
	root, err := sealed.Load(path, content, lowRankVersion)
	if err != nil {
		return value, err
	}
	defer func() {
		cause := recover()
		if m, ok := cause.(malformed); ok {
			err = sealed.Damaged(path, m.error)
		} else if cause != nil {
			panic(cause)
		}
	}()
	return decode(reader{root}), nil
}

func (r reader) require(ok bool, name string) {
	if !ok {
		panic(malformed{fmt.Errorf("%s/%s is missing or malformed", r.Name, name)})
	}
}

func (r reader) has(group string) bool { return r.Group.Group(group) != nil }

func (r reader) group(name string) reader {
	r.require(r.has(name), name)
	return reader{r.Group.Group(name)}
}

func attr[T any](r reader, name string) T {
	value, ok := r.Attr(name).(T)
	r.require(ok, name)
	return value
}

func array[T any](r reader, name string, shape ...int) []T {
	a := r.Array(name)
	values, ok := a.Values.([]T)
	r.require(ok && slices.EqualFunc(a.Shape, shape, func(got, want int) bool { return want == anyLength || got == want }), name)
	return values
}

func (r reader) texts(name string, length int) []string { return array[string](r, name, length) }

// each returns f of every item.
func each[T, U any](items []T, f func(T) U) []U {
	out := make([]U, len(items))
	for i, item := range items {
		out[i] = f(item)
	}
	return out
}

func (r reader) floats(name string, length int) []float64 { return array[float64](r, name, length) }

// rows returns an array whose last axis is not empty as a list along that axis.
func (r reader) rows(name string, shape ...int) [][]float64 {
	values, width := array[float64](r, name, shape...), shape[len(shape)-1]
	r.require(width > 0, name)
	return slices.Collect(slices.Chunk(values, width))
}

func (r reader) integer(name string) int { return int(attr[int64](r, name)) }

// indices returns integers that all lie in [from, to).
func (r reader) indices(name string, length, from, to int) []int {
	return each(array[int64](r, name, length), func(index int64) int {
		r.require(int64(from) <= index && index < int64(to), name)
		return int(index)
	})
}
