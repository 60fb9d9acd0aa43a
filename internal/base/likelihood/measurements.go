package likelihood

import (
	"math"
	"math/rand/v2"
	"slices"
)

// measurements is a term of real numbers. With the prediction g,
//
//	s_i = √(sd_i² + extra²)
//	σ_i = √(s_i² + (relative g_i)²)  or  s_i + relative |g_i|
//	z_i = (y_i - g_i) / σ_i
//	w_i = (z_i - φ_i z_{i-1}) / √(1 - φ_i²),  φ_i = correlation^gap_i
//
// and the innovations w are independent and standard. It is the standardised errors
// that are correlated, as Evin, Kavetski, Thyer and Kuczera (2013) advise.
type measurements struct {
	*Term
	standard
	theta                                        []float64
	extra, relative, correlation, logCorrelation float64
}

const (
	// leastSigma and mostCorrelation keep a division finite.
	leastSigma      = 1e-150
	mostCorrelation = 1 - 1e-12
)

func newMeasurements(t *Term, theta []float64) *measurements {
	return &measurements{
		Term: t, standard: newStandard(t.Family, t.shape(theta)), theta: theta, extra: t.Extra.at(theta),
		relative: t.Relative.at(theta), correlation: t.Correlation.at(theta), logCorrelation: math.Log(t.Correlation.at(theta)),
	}
}

// scale is σ, with its derivatives by the prediction and by the three parameters.
type scale struct{ sigma, byPrediction, bySD, byRelative, byExtra float64 }

func (m *measurements) scale(d *Datum, prediction float64) scale {
	sd := d.SD.at(m.theta)
	if m.Extra.zero() {
		return m.grown(sd, prediction)
	}
	both := max(math.Sqrt(sd*sd+m.extra*m.extra), leastSigma)
	s := m.grown(both, prediction)
	s.bySD, s.byExtra = s.bySD*sd/both, s.bySD*m.extra/both
	return s
}

// grown adds the part that is in proportion.
func (m *measurements) grown(sd, prediction float64) scale {
	size := math.Abs(prediction)
	if m.Linear || m.relative == 0 {
		return scale{max(sd+m.relative*size, leastSigma), math.Copysign(m.relative, prediction), 1, size, 0}
	}
	part := m.relative * prediction
	sigma := max(math.Sqrt(sd*sd+part*part), leastSigma)
	share := part / sigma
	return scale{sigma, share * m.relative, sd / sigma, share * prediction, 0}
}

// link ties a datum to the one before.
type link struct {
	gap float64
	// byCorrelation is the derivative of phi, and fresh is √(1 - φ²).
	phi, byCorrelation, fresh float64
}

// link returns that of datum i, given the one before, which at even times is the same.
func (m *measurements) link(i int, before link) link {
	gap := m.Data[i].Gap
	switch {
	case i == 0 || m.Correlation.zero():
		return link{fresh: 1}
	case gap == before.gap:
		return before
	}
	var phi, slope float64
	if m.correlation > 0 { // several times as quick as Pow, which uneven times need for every row
		phi = math.Exp(gap * m.logCorrelation)
		slope = gap * phi / m.correlation
	} else {
		phi, slope = math.Pow(m.correlation, gap), gap*math.Pow(m.correlation, gap-1)
	}
	phi = min(max(phi, -mostCorrelation), mostCorrelation)
	return link{gap, phi, slope, math.Sqrt(1 - phi*phi)}
}

// step is a datum with its standardised error and its innovation.
type step struct {
	*Datum
	scale
	link
	prediction, z, w float64
}

// advance moves s from datum i - 1 to datum i.
func (m *measurements) advance(s *step, i int, residuals []float64) {
	s.Datum, s.link = &m.Data[i], m.link(i, s.link)
	miss := residuals[s.Row] * s.Unit
	s.prediction = s.Value - miss
	s.scale = m.scale(s.Datum, s.prediction)
	z := miss / s.sigma
	s.z, s.w = z, (z-s.phi*s.z)/s.fresh
}

func (m *measurements) energy(residuals []float64, gradient *Gradient, parts []float64) (energy float64) {
	var s, before step
	var width, logWidth, exact float64
	for i := range m.Data {
		if !m.Correlation.zero() {
			before = s
		}
		m.advance(&s, i, residuals)
		var own float64
		if s.Side != Exact {
			own = m.censored(&s, gradient)
		} else {
			if s.sigma*s.fresh != width { // the logarithm is the dearest part, and seldom changes
				width, logWidth = s.sigma*s.fresh, math.Log(s.sigma*s.fresh)
			}
			rise, slope := m.rise(s.w)
			own, exact = m.atZero+rise+logWidth, exact+1
			if gradient != nil {
				m.differentiate(&s, &before, rise, slope, gradient)
			}
		}
		energy += own
		if parts != nil {
			parts[s.Row] = own
		}
	}
	if gradient != nil && !m.Shape.known() {
		m.Shape.add(gradient.Theta, exact*m.atZeroByDOF())
	}
	return energy
}

// differentiate adds the gradient of rise(w) + log σ + log √(1 - φ²).
func (m *measurements) differentiate(s, before *step, rise, slope float64, gradient *Gradient) {
	byZ := slope / s.fresh
	m.chain(s, byZ, 1, gradient)
	if s.gap != 0 {
		m.chain(before, -s.phi*byZ, 0, gradient)
		byPhi := (slope*s.w-1)*s.phi/(s.fresh*s.fresh) - byZ*before.z
		m.Correlation.add(gradient.Theta, byPhi*s.byCorrelation)
	}
	if !m.Shape.known() {
		m.Shape.add(gradient.Theta, m.riseByDOF(s.w, rise, slope))
	}
}

// chain adds the gradient of something with the given derivatives by z and by log σ.
func (m *measurements) chain(s *step, byZ, byLogSigma float64, gradient *Gradient) {
	inverse := 1 / s.sigma
	bySigma := (byLogSigma - byZ*s.z) * inverse
	gradient.Residuals[s.Row] += s.Unit * (byZ*inverse - bySigma*s.byPrediction)
	s.SD.add(gradient.Theta, bySigma*s.bySD)
	m.Relative.add(gradient.Theta, bySigma*s.byRelative)
	m.Extra.add(gradient.Theta, bySigma*s.byExtra)
}

// censored returns -log of the chance that the observation falls on its side of the limit (Tobin, 1958).
func (m *measurements) censored(s *step, gradient *Gradient) float64 {
	if s.Side == Within {
		return m.within(s, gradient)
	}
	side := float64(s.Side)
	logChance := m.logCDF(side * s.z)
	if gradient == nil {
		return -logChance
	}
	rise, _ := m.rise(s.z)
	m.chain(s, -side*math.Exp(-m.atZero-rise-logChance), 0, gradient)
	if !m.Shape.known() {
		m.Shape.add(gradient.Theta, -slopeAt(m.dof, func(dof float64) float64 { return newStandard(m.Family, dof).logCDF(side * s.z) }))
	}
	return -logChance
}

func (m *measurements) deviances(residuals, into []float64) {
	var s step
	for i := range m.Data {
		m.advance(&s, i, residuals)
		switch side := float64(s.Side); s.Side {
		case Exact:
			into[s.Row] = m.deviance(s.w)
		case Within:
			into[s.Row] = m.devianceWithin(&s)
		default:
			into[s.Row] = -side * math.Sqrt(-2*m.logCDF(side*s.z))
		}
	}
}

func (m *measurements) scores(residuals []float64, into []Score) {
	var s step
	for i := range m.Data {
		m.advance(&s, i, residuals)
		switch score := m.score(s.w); s.Side {
		case Exact:
			into[s.Row] = Score{score, score * score}
		case Within:
			a, b := s.ends()
			into[s.Row] = between(m.score(a), m.score(b))
		default:
			into[s.Row] = beyond(s.Side, score)
		}
	}
}

func (m *measurements) widths(residuals, into []float64) {
	var s step
	for i := range m.Data {
		m.advance(&s, i, residuals)
		into[s.Row] = max(s.sigma, m.scale(s.Datum, s.Value).sigma) / s.Unit
	}
}

func (m *measurements) draw(residuals, into []float64, rng *rand.Rand) {
	var s step
	z := 0.0
	for i := range m.Data {
		m.advance(&s, i, residuals)
		z = s.phi*z + s.fresh*m.standard.draw(rng)
		into[s.Row] = s.prediction + s.sigma*z
	}
}

func (m *measurements) inform(information []float64) {
	square := func(x float64) float64 { return x * x }
	var l link
	for i := range m.Data {
		d := &m.Data[i]
		if l = m.link(i, l); d.Side != Exact {
			continue
		}
		s := m.scale(d, d.Value)
		d.SD.add(information, m.scaleInformation()*square(s.bySD/s.sigma))
		m.Relative.add(information, m.scaleInformation()*square(s.byRelative/s.sigma))
		m.Extra.add(information, m.scaleInformation()*square(s.byExtra/s.sigma))
		m.Correlation.add(information, (1+square(l.phi))*square(l.byCorrelation/square(l.fresh)))
		m.Shape.add(information, m.dofInformation())
	}
}

// Proportional reports whether some noise grows with the prediction.
func (l Likelihood) Proportional() bool {
	return slices.ContainsFunc(l, func(t Term) bool { return !t.Relative.zero() })
}

// Spread is the one more deviance of a Proportional likelihood: it stands for
// Σ log σ(g), which is no square. Since σ(y) ≤ σ(g) (1 + relative |z|),
//
//	Spread² = 2 Σ log(σ(g) / σ(y)) + 2 Σ log(1 + 2 relative)
//
// is positive wherever the errors are under two sds on average. Elsewhere it is
// kept so, and the errors themselves steer a descent.
func (l Likelihood) Spread(theta, residuals []float64) float64 {
	var sum, offset float64
	for i := range l {
		if l[i].Relative.zero() {
			continue
		}
		m, s := newMeasurements(&l[i], theta), step{}
		margin := math.Log1p(2 * m.relative)
		for i := range m.Data {
			if m.advance(&s, i, residuals); s.Side == Exact {
				sum, offset = sum+math.Log(s.sigma/m.scale(s.Datum, s.Value).sigma), offset+margin
			} else if s.Side == Within { // where σ lowers the most that the interval's chance can be
				sum, offset = sum+m.logLikeliest(s.Datum, m.scale(s.Datum, s.Value).sigma)-m.logLikeliest(s.Datum, s.sigma), offset+margin
			}
		}
	}
	// Below this share of the offset, an exponential takes over with the same slope.
	const knee = 0.25
	if least := knee * offset; sum+offset < least {
		return math.Sqrt(2 * least * math.Exp((sum+offset)/least-1))
	}
	return math.Sqrt(2 * (sum + offset))
}
