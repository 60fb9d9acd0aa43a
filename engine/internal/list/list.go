// Package list holds the slice helpers that the standard library lacks.
package list

import (
	"cmp"
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/internal/base/parallel"
)

// Each returns f(0) ... f(count-1), computed in parallel.
func Each[T any](count int, f func(i int) T) []T {
	out := make([]T, count)
	parallel.For(count, func(i int) { out[i] = f(i) })
	return out
}

// Map returns f of each item, or nil if there are none.
func Map[From, To any](items []From, f func(From) To) []To {
	if len(items) == 0 {
		return nil
	}
	out := make([]To, len(items))
	for i, item := range items {
		out[i] = f(item)
	}
	return out
}

// Appended is append that leaves the array under items alone, as a step must:
// the state that it was given may share it.
func Appended[T any](items []T, more ...T) []T { return append(slices.Clip(items), more...) }

// Unknown returns count NaNs, the mark of a figure that was not measured.
func Unknown(count int) []float64 { return slices.Repeat([]float64{math.NaN()}, count) }

// Indices returns 0 ... count-1.
func Indices(count int) []int {
	out := make([]int, count)
	for i := range out {
		out[i] = i
	}
	return out
}

// Ranked returns 0 ... count-1 in order of rising key.
func Ranked(count int, key func(i int) float64) []int {
	order := Indices(count)
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(key(a), key(b)) })
	return order
}

// Sorted returns a copy of items in order of rising key.
func Sorted[T any](items []T, key func(T) float64) []T {
	keys := Map(items, key)
	return Pick(items, Ranked(len(items), func(i int) float64 { return keys[i] }))
}

// Pick returns the chosen items, in the order chosen.
func Pick[T any](items []T, chosen []int) []T {
	out := make([]T, len(chosen))
	for i, c := range chosen {
		out[i] = items[c]
	}
	return out
}

// Quantile returns the value that a share p of the values lie below, or NaN if there are none.
func Quantile(values []float64, p float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	return slices.Sorted(slices.Values(values))[min(len(values)-1, int(p*float64(len(values))))]
}
