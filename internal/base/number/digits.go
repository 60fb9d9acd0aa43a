package number

import (
	"math"
	"strconv"
	"strings"
)

// SignificantDigits counts those of the shortest decimal that reads as x.
func SignificantDigits(x float64) int {
	mantissa, _, _ := strings.Cut(strconv.FormatFloat(math.Abs(x), 'e', -1, 64), "e")
	return len(strings.Replace(mantissa, ".", "", 1))
}
