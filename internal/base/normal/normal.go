// Package normal is the standard normal distribution in logarithms, which keep
// their digits far into its tails.
package normal

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// LogSqrt2Pi is log √(2π).
const LogSqrt2Pi = 0.91893853320467274178032973640562

// LogDensity returns log φ(z).
func LogDensity(z float64) float64 { return -z*z/2 - LogSqrt2Pi }

// LogCDF returns log Φ(z).
func LogCDF(z float64) float64 {
	switch {
	case z > 0:
		return math.Log1p(-math.Erfc(z/math.Sqrt2) / 2)
	case z > -37:
		return math.Log(math.Erfc(-z/math.Sqrt2) / 2)
	}
	// Φ(z) = φ(z)/|z| (1 - 1/z² + 3/z⁴ - ...), where erfc underflows.
	r := 1 / (z * z)
	return LogDensity(z) - math.Log(-z) + math.Log1p(-r*(1-3*r*(1-5*r*(1-7*r*(1-9*r)))))
}

// Score returns the z with log Φ(z) = logP.
func Score(logP float64) float64 {
	switch {
	case math.IsNaN(logP), math.IsInf(logP, -1):
		return logP
	case logP > -680:
		return mathext.NormalQuantile(min(math.Exp(logP), 1))
	}
	z := -math.Sqrt(-2 * logP)
	for range 4 { // Newton's method, with the slope -z - 1/z
		z += (LogCDF(z) - logP) / (z + 1/z)
	}
	return z
}

// LogComplement returns log(1 - exp(logP)).
func LogComplement(logP float64) float64 {
	if logP > -math.Ln2 {
		return math.Log(-math.Expm1(min(logP, 0)))
	}
	return math.Log1p(-math.Exp(logP))
}
