package number

import "math"

// HugeMarker is the size from which programs print a no-data marker with any
// number of digits.
const HugeMarker = 1e15

// IsMarker reports whether x is the no-data marker, which may have passed
// through single precision.
func IsMarker(x, marker float64) bool {
	if math.Abs(marker) >= HugeMarker {
		return math.Abs(x/marker-1) < 2e-6
	}
	return x == marker || x == float64(float32(marker))
}
