package forecast

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// The emulator is a Gaussian process over the runs near the posterior. Each run is
// predicted from the others (Rasmussen and Williams, "Gaussian Processes for
// Machine Learning", equation 5.12), and that error decides whether it is used.

const (
	// An error of mostError sds moves a 5% quantile by under 3% of the 90% interval.
	mostError = 0.1
	// It is judged on at least leastJudges runs at draws, and learns from at most mostLessons runs.
	leastJudges, mostLessons = 15, 600
	// Nearness to the posterior is the distance to the nearest of cloudDraws draws.
	cloudDraws = 1000
	// Runs more than furthest sds beyond the draws would only spoil the fit. One within
	// crowded times the lessons' spacing of another would make itself easy to predict.
	furthest, crowded = 2, 0.2
)

// The lengths that are tried, in units of the posterior's radius, and the variances of the noise.
var lengths, nuggets = []float64{1, 4, 16}, []float64{1e-11, 1e-5}

// lessons are the runs that the emulator learns from, in whitened coordinates.
type lessons struct {
	points, values [][]float64
	// judges are the lessons that lie among the draws, those at draws first.
	judges  []int
	atDraws int
}

// Lesson is a model run: a point without its noise levels, and some outputs.
type Lesson struct{ Point, Values []float64 }

// CanEmulate reports whether there is any hope for so many parameters.
func CanEmulate(parameters int) bool { return parameters <= mostEmulatedDim }

// Emulate returns a list for each output, with its value at every draw. That is nil for an output
// that cannot be predicted well enough, and the whole is nil if the runs at draws are too few.
// known has the outputs at each draw that was run, and nil at the rest.
func Emulate(draws, known [][]float64, others []Lesson) [][]float64 {
	m := matched{draws: draws, values: map[key][]float64{}}
	for i, draw := range draws {
		if m.keys = append(m.keys, keyOf(draw)); known[i] != nil {
			m.values[m.keys[i]] = known[i]
		}
	}
	runs := make([]run, len(others))
	for i, l := range others {
		runs[i] = run{keyOf(l.Point), l.Point, l.Values}
	}
	return emulateEach(m, runs)
}

// emulate returns a row of forecasts for every draw, or nil if any cannot be predicted well enough.
func emulate(m matched, runs []run) [][]float64 {
	columns := emulateEach(m, runs)
	if columns == nil || slices.ContainsFunc(columns, func(column []float64) bool { return column == nil }) {
		return nil
	}
	rows := linalg.Rows(linalg.Matrix(len(m.draws), len(columns)))
	for j, column := range columns {
		for i, value := range column {
			rows[i][j] = value
		}
	}
	return rows
}

func emulateEach(m matched, runs []run) [][]float64 {
	if len(m.values) < leastJudges || !CanEmulate(len(m.draws[0])) {
		return nil
	}
	whiten := whitener(m.draws)
	draws := whiten(m.draws)
	l := chooseLessons(m, runs, draws, whiten)
	if l.atDraws < leastJudges {
		return nil
	}
	fits, distances := l.fit(), distancesBetween(draws, l.points)
	columns := make([][]float64, len(fits))
	for _, length := range lengths {
		var chosen []fit
		var weights [][]float64
		for _, f := range fits {
			if f.length == length && f.miss <= mostError {
				chosen, weights = append(chosen, f), append(weights, f.weights)
			}
		}
		if chosen == nil {
			continue
		}
		for k, column := range linalg.Rows(linalg.RowProducts(linalg.Stack(weights, len(l.points)), matern(distances, l.radius()*length))) {
			for i, value := range column {
				column[i] = chosen[k].natural(value)
			}
			columns[chosen[k].forecast] = column
		}
	}
	return columns
}

// whitener returns the map under which the draws have no mean and a unit covariance.
func whitener(draws [][]float64) func(points [][]float64) [][]float64 {
	n, share := len(draws[0]), 1/float64(len(draws))
	mean, centred := make([]float64, n), linalg.Stack(draws, n)
	for _, draw := range draws {
		floats.AddScaled(mean, share, draw)
	}
	for _, row := range linalg.Rows(centred) {
		floats.Sub(row, mean)
	}
	factor := make([]float64, n*n)
	blas64.Syrk(blas.Trans, share, centred, 0, linalg.Symmetric(n, factor))
	for i := range n {
		const ridge = 1e-6 // for draws that are fewer than the parameters
		factor[i*n+i] *= 1 + ridge
	}
	if !linalg.Cholesky(n, factor) {
		factor = linalg.Identity(n)
	}
	return func(points [][]float64) [][]float64 { return linalg.Rows(linalg.Whiten(points, mean, factor)) }
}

// distancesBetween has a row for each of a, and a column for each of b.
func distancesBetween(a, b [][]float64) blas64.General {
	n := len(a[0])
	d := linalg.Matrix(len(a), len(b))
	blas64.Gemm(blas.NoTrans, blas.Trans, -2, linalg.Stack(a, n), linalg.Stack(b, n), 0, d)
	squares := make([]float64, len(b))
	for j, y := range b {
		squares[j] = linalg.Dot(y, y)
	}
	for i, row := range linalg.Rows(d) {
		own := linalg.Dot(a[i], a[i])
		for j := range row {
			row[j] = math.Sqrt(max(0, own+squares[j]+row[j]))
		}
	}
	return d
}

// spacing returns the usual distance from one of the points to the nearest other.
func spacing(points [][]float64) float64 {
	const same = 1e-6
	nearest := make([]float64, len(points))
	for i, row := range linalg.Rows(distancesBetween(points, points)) {
		nearest[i] = slices.Min(append(slices.DeleteFunc(row, func(d float64) bool { return d < same }), math.Inf(1)))
	}
	slices.Sort(nearest)
	return nearest[len(nearest)/2]
}

func chooseLessons(m matched, runs []run, draws [][]float64, whiten func([][]float64) [][]float64) (l lessons) {
	taken := map[key]bool{}
	for i, id := range m.keys {
		if values := m.values[id]; values != nil && !taken[id] && l.atDraws < mostLessons {
			l.add(draws[i], values, true)
			l.atDraws, taken[id] = l.atDraws+1, true
		}
	}
	others := slices.DeleteFunc(slices.Clone(runs), func(r run) bool { return r.point == nil || taken[r.key] })
	if len(others) == 0 {
		return l
	}
	points, order := make([][]float64, len(others)), make([]int, len(others))
	for i, r := range others {
		points[i], order[i] = r.point, i
	}
	points = whiten(points)
	cloud, away := draws[:min(len(draws), cloudDraws)], make([]float64, len(others))
	for i, row := range linalg.Rows(distancesBetween(points, cloud)) {
		away[i] = slices.Min(row)
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(away[a], away[b]) })
	among, tooNear := spacing(cloud), crowded*spacing(l.points)
	for _, i := range order {
		if len(l.points) == mostLessons || !(away[i] <= among+furthest) {
			break
		}
		if !slices.ContainsFunc(l.points, func(lesson []float64) bool { return floats.Distance(lesson, points[i], 2) < tooNear }) {
			l.add(points[i], others[i].values, away[i] <= among)
		}
	}
	return l
}

func (l *lessons) add(point, values []float64, judge bool) {
	if judge {
		l.judges = append(l.judges, len(l.points))
	}
	l.points, l.values = append(l.points, point), append(l.values, values)
}

func (l lessons) radius() float64 { return math.Sqrt(float64(len(l.points[0]))) }

// matern returns (1 + r + r²/3) e^-r, with r = √5 distance / length.
func matern(distances blas64.General, length float64) blas64.General {
	k := linalg.Matrix(distances.Rows, distances.Cols)
	for i, d := range distances.Data {
		r := math.Sqrt(5) * d / length
		k.Data[i] = (1 + r + r*r/3) * math.Exp(-r)
	}
	return k
}

// series is one forecast at the lessons, on the scale on which it is learnt.
type series struct {
	forecast int
	log      bool
	// values have had centre taken off. Their sd among the draws is from the 90% interval.
	values     []float64
	centre, sd float64
}

func (s series) natural(value float64) float64 {
	if s.log {
		return math.Exp(s.centre + value)
	}
	return s.centre + value
}

// series returns each forecast, and the logarithm of each that is positive.
func (l lessons) series() (all []series) {
	const sdsIn90 = 3.29
	for j := range l.values[0] {
		for _, log := range []bool{false, true} {
			s := series{forecast: j, log: log, values: make([]float64, len(l.values))}
			for i, values := range l.values {
				if s.values[i] = values[j]; log {
					s.values[i] = math.Log(values[j])
				}
			}
			if !linalg.Finite(s.values) {
				continue
			}
			sorted := slices.Sorted(slices.Values(s.values[:l.atDraws]))
			s.centre = sorted[len(sorted)/2]
			s.sd = (stat.Quantile(0.95, stat.Empirical, sorted, nil) - stat.Quantile(0.05, stat.Empirical, sorted, nil)) / sdsIn90
			floats.AddConst(-s.centre, s.values)
			all = append(all, s)
		}
	}
	return all
}

// fit is the emulator of one forecast. Its miss is in sds of the forecast.
type fit struct {
	series
	length, miss float64
	weights      []float64
}

// fit returns the best emulator of each forecast.
func (l lessons) fit() []fit {
	best := slices.Repeat([]fit{{miss: math.Inf(1)}}, len(l.values[0]))
	all, n, distances := l.series(), len(l.points), distancesBetween(l.points, l.points)
	if all == nil {
		return best
	}
	for _, length := range lengths {
		covariance := matern(distances, l.radius()*length)
		for _, nugget := range nuggets {
			inverse, weights := slices.Clone(covariance.Data), linalg.Matrix(len(all), n)
			for i := range n {
				inverse[i*n+i] = 1 + nugget
			}
			for i, s := range all {
				copy(linalg.Row(weights, i), s.values)
			}
			if !linalg.SolveAndInvert(inverse, weights) {
				continue
			}
			for i, s := range all {
				f := fit{series: s, length: length, weights: linalg.Row(weights, i)}
				f.miss = max(leftOutError(f.weights, inverse, l.judges[:l.atDraws]), leftOutError(f.weights, inverse, l.judges))
				if f.miss > 0 { // a constant has neither an error nor an sd
					f.miss /= s.sd
				}
				if f.miss < best[s.forecast].miss {
					best[s.forecast] = f
				}
			}
		}
	}
	return best
}

// leftOutError is the root mean square, over the judges, of (K⁻¹y)_i / (K⁻¹)_ii.
func leftOutError(weights, inverse []float64, judges []int) float64 {
	total := 0.0
	for _, i := range judges {
		total += math.Pow(weights[i]/inverse[i*len(weights)+i], 2)
	}
	return math.Sqrt(total / float64(len(judges)))
}
