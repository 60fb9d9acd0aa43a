package target

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// largestShape bounds the shapes of gamma and beta priors. Beyond it the
// logarithms below lose too many digits, and the law is normal in all but name.
const largestShape = 1e7

// unbounded is the law of t = log x for a gamma, or t = logit x for a beta.
// Both densities are log-concave. gonum's incomplete gamma and beta functions
// return probabilities, which underflow, so these work in logarithms.
type unbounded interface {
	// at returns the log density and the logs of both tails.
	at(t float64) (density, below, above float64)
}

// solve returns the quantile of u by Newton's method on the log of the tail.
// That is concave, so the steps converge from any start.
func solve(u unbounded, t, logP float64, upperTail bool) float64 {
	for range 200 {
		density, tail, above := u.at(t)
		sign := 1.0
		if upperTail {
			tail, sign = above, -1
		}
		step := sign * (logP - tail) * math.Exp(tail-density)
		// Far on the flat side a full step would overflow.
		limit := 1 + math.Abs(t)
		t += min(max(step, -limit), limit)
		if !(math.Abs(logP-tail) > 1e-8*(1-logP)) {
			break
		}
	}
	return t
}

// continuedFraction returns 1/(b₀ + a₁/(b₁ + a₂/(b₂ + ...))) by Lentz's method.
func continuedFraction(b0 float64, term func(i int) (a, b float64)) float64 {
	const tiny = 1e-300
	c, d := 1/tiny, 1/b0
	value := d
	for i := 1; i < 1e6; i++ {
		a, b := term(i)
		c, d = b+a/c, b+a*d
		if c == 0 {
			c = tiny
		}
		if d == 0 {
			d = tiny
		}
		d = 1 / d
		value *= c * d
		if !(math.Abs(c*d-1) > 4e-16) {
			break
		}
	}
	return value
}

type gamma struct{ shape, scale, logNorm float64 }

func newGamma(shape, scale float64) *gamma {
	logNorm, _ := math.Lgamma(shape)
	return &gamma{shape, scale, logNorm}
}

func (g *gamma) at(t float64) (density, below, above float64) {
	k, x := g.shape, math.Exp(t)
	density = k*t - x - g.logNorm
	if x < k+1 { // DLMF 8.7.1
		sum, term := 1.0, 1.0
		for i := 1.0; term > 1e-17*sum; i++ {
			term *= x / (k + i)
			sum += term
		}
		below = density + math.Log(sum/k)
		return density, below, logComplement(below)
	}
	above = density + math.Log(continuedFraction(x+1-k, func(i int) (a, b float64) { // Legendre's
		n := float64(i)
		return n * (k - n), x + 1 - k + 2*n
	}))
	return density, logComplement(above), above
}

func (g *gamma) quantile(logP float64, upperTail bool) float64 {
	// The start is the normal approximation of Wilson and Hilferty where that holds.
	k, z := g.shape, logPhiInverse(logP)
	if upperTail {
		z = -z
	}
	t := (logP + g.logNorm + math.Log(k)) / k
	if root := 1 - 1/(9*k) + z/(3*math.Sqrt(k)); root > 0.3 {
		t = math.Log(k) + 3*math.Log(root)
	} else if upperTail {
		t = 0
	}
	return g.scale * math.Exp(solve(g, t, logP, upperTail))
}

func (g *gamma) logTails(x float64) (below, above float64) {
	_, below, above = g.at(math.Log(x / g.scale))
	return below, above
}

func (g *gamma) logDensity(x float64) float64 {
	return g.shape*math.Log(x/g.scale) - x/g.scale - g.logNorm - math.Log(x)
}

type beta struct{ a, b, logNorm float64 }

func newBeta(a, b float64) *beta { return &beta{a, b, mathext.Lbeta(a, b)} }

func (d *beta) at(t float64) (density, below, above float64) {
	logX, logY := -logAdd(0, -t), -logAdd(0, t) // y = 1 - x
	density = d.a*logX + d.b*logY - d.logNorm
	if x := math.Exp(logX); x < (d.a+1)/(d.a+d.b+2) {
		below = density + math.Log(betaFraction(d.a, d.b, x))
		return density, below, logComplement(below)
	}
	above = density + math.Log(betaFraction(d.b, d.a, math.Exp(logY)))
	return density, logComplement(above), above
}

// betaFraction returns I_x(p, q) B(p, q) / (x^p (1-x)^q): DLMF 8.17.22.
func betaFraction(p, q, x float64) float64 {
	return continuedFraction(1, func(i int) (a, b float64) {
		m, n := float64(i/2), p+float64(i)
		if i%2 == 0 {
			return m * (q - m) * x / ((n - 1) * n), 1
		}
		return -(p + m) * (p + q + m) * x / ((n - 1) * n), 1
	}) / p
}

func (d *beta) quantile(logP float64, upperTail bool) float64 {
	z := logPhiInverse(logP)
	if upperTail {
		z = -z
	}
	t := solve(d, math.Log(d.a/d.b)+z*math.Sqrt(1/d.a+1/d.b), logP, upperTail)
	return math.Exp(-logAdd(0, -t))
}

func (d *beta) logTails(x float64) (below, above float64) {
	_, below, above = d.at(math.Log(x) - math.Log1p(-x))
	return below, above
}

func (d *beta) logDensity(x float64) float64 {
	x = min(x, math.Nextafter(1, 0))
	return (d.a-1)*math.Log(x) + (d.b-1)*math.Log1p(-x) - d.logNorm
}
