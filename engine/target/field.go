package target

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/correlation"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
)

// Field correlates parameters by the distance between them.
type Field struct {
	// Points has one, two or three coordinates for each parameter.
	Points [][]float64
	// Model is "exponential", "spherical", "gaussian", "matern32" or "matern52".
	Model string
	// Lengths divide the distances: one for all axes, or one for each.
	Lengths []float64
	// Angle turns the first two axes anticlockwise, in degrees.
	Angle float64
	// Nugget is the share of each parameter's variance that is its own, from 0 to below 1.
	Nugget float64
	// Nested are further variograms. The first has what their shares and the Nugget leave.
	Nested []Variogram
}

// Variogram is a part of a Field, which documents the fields.
type Variogram struct {
	Model   string
	Lengths []float64
	Angle   float64
	// Share is its part of the variance.
	Share float64
}

// variograms returns them all, the field's own first.
func (f *Field) variograms() []Variogram {
	own := Variogram{f.Model, f.Lengths, f.Angle, 1 - f.Nugget}
	for _, v := range f.Nested {
		own.Share -= v.Share
	}
	return append([]Variogram{own}, f.Nested...)
}

// kernels give the correlation at a distance h, in lengths.
var kernels = map[string]func(h float64) float64{
	"exponential": func(h float64) float64 { return math.Exp(-h) },
	"gaussian":    func(h float64) float64 { return math.Exp(-h * h) },
	"spherical": func(h float64) float64 {
		h = min(h, 1)
		return 1 - 1.5*h + 0.5*h*h*h
	},
	"matern32": func(h float64) float64 {
		h *= math.Sqrt(3)
		return (1 + h) * math.Exp(-h)
	},
	"matern52": func(h float64) float64 {
		h *= math.Sqrt(5)
		return (1 + h + h*h/3) * math.Exp(-h)
	},
}

func (v Variogram) validate(axes int) error {
	switch models := slices.Sorted(maps.Keys(kernels)); {
	case kernels[v.Model] == nil:
		return fmt.Errorf("there is no model %q; did you mean %q? The models of a field are %s", v.Model, suggest.Nearest(v.Model, models), strings.Join(models, ", "))
	case len(v.Lengths) != 1 && len(v.Lengths) != axes:
		return fmt.Errorf("there are %d lengths, but the points have %d coordinates: give one length, or one for each", len(v.Lengths), axes)
	case slices.ContainsFunc(v.Lengths, func(length float64) bool { return !(length > 0 && finite(length)) }):
		return fmt.Errorf("length is %v: it must be positive", v.Lengths)
	case !finite(v.Angle):
		return fmt.Errorf("angle is %v: it must be a finite number of degrees", v.Angle)
	case v.Angle != 0 && len(v.Lengths) == 1:
		return errors.New("angle has no effect with one length: give a length for each of two or three axes, or remove it")
	case !(v.Share > 0):
		return errors.New("each nested variogram needs a positive share of the variance, and with the nugget they must add up to less than 1")
	}
	return nil
}

// validate checks a field over the named parameters.
func (f *Field) validate(names []string) error {
	axes := len(f.Points[0])
	switch {
	case axes < 1 || axes > len(correlation.Point{}) || slices.ContainsFunc(f.Points, func(p []float64) bool { return len(p) != axes }):
		return errors.New("every point of a field needs the same one, two or three coordinates")
	case !(f.Nugget >= 0 && f.Nugget < 1):
		return fmt.Errorf("nugget is %v: it is a share of the variance, so it must be at least 0 and below 1", f.Nugget)
	}
	for _, v := range f.variograms() {
		if err := v.validate(axes); err != nil {
			return err
		}
	}
	// Squares of distances must not overflow.
	const furthest = 1e100
	first := make(map[correlation.Point]int, len(names))
	for i, p := range f.scaled() {
		if !(max(math.Abs(p[0]), math.Abs(p[1]), math.Abs(p[2])) < furthest) {
			return fmt.Errorf("%q is at %v, which is too many lengths from the first point: check the coordinates and the length", names[i], f.Points[i])
		}
		if other, shared := first[p]; shared && f.Nugget == 0 {
			return fmt.Errorf("%q and %q are both at %v, so they could never differ: give each layer a field of its own, or add a column z, or a nugget", names[other], names[i], f.Points[i])
		}
		first[p] = i
	}
	return nil
}

// scaled returns the points along the turned axes, in lengths from the first.
func (f *Field) scaled() []correlation.Point {
	sin, cos := math.Sincos(f.Angle * math.Pi / 180)
	return collect(f.Points, func(given []float64) (p correlation.Point) {
		for axis, x := range given {
			p[axis] = x - f.Points[0][axis]
		}
		p[0], p[1] = cos*p[0]+sin*p[1], cos*p[1]-sin*p[0]
		for axis := range given {
			p[axis] /= f.Lengths[min(axis, len(f.Lengths)-1)]
		}
		return p
	})
}

func (v Variogram) length(axis int) float64 { return v.Lengths[min(axis, len(v.Lengths)-1)] }

// kernel returns the variogram's part of the correlation, between points that are scaled for another.
func (v Variogram) kernel(scaledFor Variogram) correlation.Kernel {
	model := kernels[v.Model]
	if v.Angle == scaledFor.Angle && slices.Equal(v.Lengths, scaledFor.Lengths) {
		return correlation.Isotropic(func(h float64) float64 { return v.Share * model(h) })
	}
	sin, cos := math.Sincos((v.Angle - scaledFor.Angle) * math.Pi / 180)
	return func(p, q correlation.Point) float64 {
		x, y, z := (p[0]-q[0])*scaledFor.length(0), (p[1]-q[1])*scaledFor.length(1), (p[2]-q[2])*scaledFor.length(2)
		const far = 1e100 // keeps a kernel's polynomial finite
		return v.Share * model(min(far, math.Hypot(math.Hypot((cos*x+sin*y)/v.length(0), (cos*y-sin*x)/v.length(1)), z/v.length(2))))
	}
}

func (f *Field) root() correlation.Root {
	all := f.variograms()
	parts := collect(all, func(v Variogram) correlation.Kernel { return v.kernel(all[0]) })
	return correlation.Field(f.scaled(), func(p, q correlation.Point) (sum float64) {
		for _, part := range parts {
			sum += part(p, q)
		}
		return sum
	})
}
