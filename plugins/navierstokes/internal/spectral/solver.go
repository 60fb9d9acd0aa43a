// Package spectral solves the two-dimensional Navier-Stokes equations on the
// periodic square [0, 2π)², in vorticity form:
//
//	∂ω/∂t + (v + drift)·∇ω = ν Δω + curl f,   v = (∂ψ/∂x₂, -∂ψ/∂x₁),   ω = -Δψ
//
// The method is pseudo-spectral, dealiased by the two-thirds rule, with
// classical RK4 in time. Two terms are exact: viscosity, by an integrating
// factor, and the drift, by solving in the frame that moves with it.
package spectral

/*
#cgo pkg-config: fftw3
#cgo CFLAGS: -O3 -std=c11
#cgo LDFLAGS: -lm
#include "flow.h"
*/
import "C"

import (
	"errors"
	"fmt"
	"runtime"
	"sync"
	"unsafe"
)

// Setup is a flow and its discretisation. The caller has checked it.
type Setup struct {
	Grid      int
	Viscosity float64
	Drift     [2]float64
	// The force is f = (0, Forcing cos(Wavenumber x₁)), with Wavenumber from 0 to Cutoff(Grid).
	Forcing    float64
	Wavenumber int
	Legs       []Leg
}

// Leg is the stretch of time up to one snapshot, taken in equal steps.
type Leg struct {
	End   float64
	Steps int
}

// Cutoff is the largest wavenumber whose products do not alias on a grid.
func Cutoff(grid int) int { return (grid - 1) / 3 }

// Solver holds all the memory of a solve. It is for one goroutine at a time.
type Solver struct {
	setup   Setup
	flow    *C.flow
	spectra []complex128 // at the start, and after each leg
}

// planner guards FFTW's planner, which is not thread-safe.
var planner sync.Mutex

// New plans the transforms and allocates a solver.
func New(setup Setup) (*Solver, error) {
	legs := make([]C.leg, len(setup.Legs))
	for i, leg := range setup.Legs {
		legs[i] = C.leg{end: C.double(leg.End), steps: C.int(leg.Steps)}
	}
	physics := C.physics{
		viscosity:  C.double(setup.Viscosity),
		force:      C.double(setup.Forcing),
		wavenumber: C.int(setup.Wavenumber),
		speed:      C.double(setup.Drift[0]), // the force stays put, so it slides past the moving frame
	}
	planner.Lock()
	defer planner.Unlock()
	flow := C.flow_new(C.int(setup.Grid), C.int(Cutoff(setup.Grid)), physics, &legs[0], C.int(len(legs)))
	if flow == nil {
		return nil, errors.New("out of memory")
	}
	s := &Solver{setup: setup, flow: flow}
	s.spectra = make([]complex128, (len(legs)+1)*size(Cutoff(setup.Grid)))
	runtime.AddCleanup(s, func(flow *C.flow) {
		planner.Lock()
		defer planner.Unlock()
		C.flow_free(flow)
	}, flow)
	return s, nil
}

// Start is the initial vorticity, for the caller to fill. Solve leaves it as it is.
func (s *Solver) Start() Field { return s.field(0, 0) }

// After is the vorticity at the end of a leg, until the next Solve.
func (s *Solver) After(leg int) Field { return s.field(leg+1, s.setup.Legs[leg].End) }

func (s *Solver) field(index int, time float64) Field {
	cutoff := Cutoff(s.setup.Grid)
	return Field{
		cutoff:       cutoff,
		shift:        [2]float64{s.setup.Drift[0] * time, s.setup.Drift[1] * time},
		coefficients: s.spectra[index*size(cutoff):][:size(cutoff)],
	}
}

// Solve takes Start through every leg. Its only error is a solution that blew up.
func (s *Solver) Solve() error {
	step := C.flow_solve(s.flow, (*C.coefficient)(unsafe.Pointer(&s.spectra[0])))
	runtime.KeepAlive(s)
	if step != 0 {
		return fmt.Errorf("the solution blew up at time step %d", step)
	}
	return nil
}

// Transforms does FFTW's share of a solve and nothing else, so that it can be timed.
func (s *Solver) Transforms() {
	C.flow_transforms(s.flow)
	runtime.KeepAlive(s)
}
