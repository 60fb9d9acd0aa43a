package number

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// LeastMarker is the size of the smallest usual marker for no data.
const LeastMarker = 888

// hugeMarker is the size from which programs print a no-data marker with any
// number of digits.
const hugeMarker = 1e15

// IsMarker reports whether x is the no-data marker, which may have passed
// through single precision.
func IsMarker(x, marker float64) bool {
	if math.Abs(marker) >= hugeMarker {
		return math.Abs(x/marker-1) < 2e-6
	}
	return x == marker || x == float64(float32(marker))
}

// namedMarkers are the fill values of netCDF and Surfer, and the largest numbers
// of single and double precision, in full and as "%.4e" prints them.
var namedMarkers = []float64{9.96921e36, 1.70141e38, math.MaxFloat32, 3.4028e38, math.MaxFloat64}

// integerMarkers are the fill values of rasters of 16 and 32 bits. The positive ones
// could be counts.
var integerMarkers = []float64{math.MinInt16, math.MinInt16 + 1, math.MinInt32, math.MinInt32 + 1}

// UsualMarker recognises the likes of -999, 999.99, -888.88, 1e10 and -2e20.
func UsualMarker(x float64) bool {
	size := math.Abs(x)
	if size < LeastMarker {
		return false
	}
	if size >= hugeMarker && slices.ContainsFunc(namedMarkers, func(marker float64) bool { return IsMarker(size, marker) }) {
		return true
	}
	if slices.Contains(integerMarkers, x) {
		return true
	}
	bits := 64
	if single := float64(float32(size)); single == size || size >= hugeMarker && size < math.MaxFloat32 {
		size, bits = single, 32
	}
	mantissa, _, _ := strings.Cut(strconv.FormatFloat(size, 'e', -1, bits), "e")
	digits := strings.Replace(mantissa, ".", "", 1)
	switch {
	case len(digits) == 1:
		return size >= hugeMarker || digits == "1" && size >= 1e10
	case len(digits) < 3 || strings.Trim(digits, "9") != "" && strings.Trim(digits, "8") != "":
		return false
	default:
		// A count may well be 999 or 9999, and a rounded output 9990.
		return len(digits) >= 5 || x < 0 && size < math.Pow10(len(digits))
	}
}
