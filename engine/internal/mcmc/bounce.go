package mcmc

import (
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

func (b *block) beyondWall(row int) bool { return math.IsInf(b.energies[row], 1) }

// bounce reflects the momentum of each chain that has stepped beyond a wall, in
// place of the push of a gradient (Neal, 2003, "outside reflection"). That depends
// on the position alone, so the move stays reversible and keeps volume.
func (b *block) bounce(momentum blas64.General) {
	for row := range b.energies {
		if !b.beyondWall(row) {
			continue
		}
		p, normal := linalg.Row(momentum, row), linalg.Row(b.gradient, row)
		floats.AddScaled(p, -2*linalg.Dot(p, normal)/linalg.Dot(normal, normal), normal)
		clear(normal)
	}
}
