package spectral

import "math/cmplx"

// Field is a real function on the periodic square: the sum of c(k) exp(i k·(x - shift))
// over |k₁|, |k₂| ≤ cutoff. As c(-k) is the conjugate of c(k), only k₂ ≥ 0 is stored.
type Field struct {
	cutoff       int
	shift        [2]float64
	coefficients []complex128
}

func size(cutoff int) int { return (2*cutoff + 1) * (cutoff + 1) }

func (f Field) row(k2 int) []complex128 {
	width := 2*f.cutoff + 1
	return f.coefficients[k2*width:][:width]
}

// Clear sets the field to zero.
func (f Field) Clear() { clear(f.coefficients) }

// Add adds cos·cos(k·x) + sin·sin(k·x) to an initial field.
func (f Field) Add(k [2]int, cos, sin float64) {
	if k[1] >= 0 {
		f.row(k[1])[f.cutoff+k[0]] += complex(cos/2, -sin/2)
	}
	if k[1] <= 0 {
		f.row(-k[1])[f.cutoff-k[0]] += complex(cos/2, sin/2)
	}
}

// Section fills line with the field along x₁ at one x₂. Points
// that share an x₂ then cost one short sum each.
func (f Field) Section(x2 float64, line *Line) {
	line.shift = f.shift[0]
	line.coefficients = append(line.coefficients[:0], f.row(0)...)
	turn := cmplx.Rect(1, x2-f.shift[1])
	phase := complex(2, 0) // each row also stands for its conjugate
	for k2 := 1; k2 <= f.cutoff; k2++ {
		phase *= turn
		for i, c := range f.row(k2) {
			line.coefficients[i] += c * phase
		}
	}
}

// Line is a section through a Field. The zero value is ready for [Field.Section].
type Line struct {
	shift        float64
	coefficients []complex128 // of k₁ = -cutoff..cutoff; the field is the real part of their series
}

// At sums the series at x₁ by Horner's rule.
func (l *Line) At(x1 float64) float64 {
	cutoff := len(l.coefficients) / 2
	turn := cmplx.Rect(1, x1-l.shift)
	var sum complex128
	for k := cutoff; k > 0; k-- {
		sum = (sum + l.coefficients[cutoff+k] + cmplx.Conj(l.coefficients[cutoff-k])) * turn
	}
	return real(sum + l.coefficients[cutoff])
}
