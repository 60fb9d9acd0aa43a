package engine

import (
	"cmp"
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/internal/base/parallel"
)

// each returns f(0) ... f(count-1), computed in parallel.
func each[T any](count int, f func(i int) T) []T {
	out := make([]T, count)
	parallel.For(count, func(i int) { out[i] = f(i) })
	return out
}

// unknown returns count NaNs, the mark of a figure that was not measured.
func unknown(count int) []float64 {
	out := make([]float64, count)
	for i := range out {
		out[i] = math.NaN()
	}
	return out
}

// indices returns 0 ... count-1.
func indices(count int) []int {
	out := make([]int, count)
	for i := range out {
		out[i] = i
	}
	return out
}

// ranked returns 0 ... count-1 in order of rising key.
func ranked(count int, key func(i int) float64) []int {
	order := indices(count)
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(key(a), key(b)) })
	return order
}

// pick returns the chosen items, in the order chosen.
func pick[T any](items []T, chosen []int) []T {
	out := make([]T, len(chosen))
	for i, c := range chosen {
		out[i] = items[c]
	}
	return out
}
