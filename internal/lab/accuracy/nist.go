package accuracy

import (
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

// nistModels are the nonlinear regressions of NIST's Statistical Reference
// Datasets, as functions of the parameters b and one row's predictors x.
var nistModels = map[string]func(b, x []float64) float64{
	"Bennett5": func(b, x []float64) float64 { return b[0] * math.Pow(b[1]+x[0], -1/b[2]) },
	"BoxBOD":   saturation,
	"Chwirut1": func(b, x []float64) float64 { return math.Exp(-b[0]*x[0]) / (b[1] + b[2]*x[0]) },
	"ENSO": func(b, x []float64) float64 {
		cycle := func(period, c, s float64) float64 {
			sin, cos := math.Sincos(2 * math.Pi * x[0] / period)
			return c*cos + s*sin
		}
		return b[0] + cycle(12, b[1], b[2]) + cycle(b[3], b[4], b[5]) + cycle(b[6], b[7], b[8])
	},
	"Gauss1": func(b, x []float64) float64 {
		peak := func(p []float64) float64 { return p[0] * math.Exp(-(x[0]-p[1])*(x[0]-p[1])/(p[2]*p[2])) }
		return b[0]*math.Exp(-b[1]*x[0]) + peak(b[2:]) + peak(b[5:])
	},
	"Hahn1": cubicRatio,
	"Lanczos3": func(b, x []float64) float64 {
		return b[0]*math.Exp(-b[1]*x[0]) + b[2]*math.Exp(-b[3]*x[0]) + b[4]*math.Exp(-b[5]*x[0])
	},
	"MGH10":   func(b, x []float64) float64 { return b[0] * math.Exp(b[1]/(x[0]+b[2])) },
	"MGH17":   func(b, x []float64) float64 { return b[0] + b[1]*math.Exp(-x[0]*b[3]) + b[2]*math.Exp(-x[0]*b[4]) },
	"Misra1a": saturation,
	"Nelson":  func(b, x []float64) float64 { return b[0] - b[1]*x[0]*math.Exp(-b[2]*x[1]) },
	"Rat43":   func(b, x []float64) float64 { return b[0] / math.Pow(1+math.Exp(b[1]-b[2]*x[0]), 1/b[3]) },
	"Thurber": cubicRatio,
}

func saturation(b, x []float64) float64 { return -b[0] * math.Expm1(-b[1]*x[0]) }

func cubicRatio(b, x []float64) float64 {
	t := x[0]
	return (b[0] + t*(b[1]+t*(b[2]+t*b[3]))) / (1 + t*(b[4]+t*(b[5]+t*b[6])))
}

// NISTNames returns the names of the regressions that ReadNIST knows.
func NISTNames() []string { return slices.Sorted(maps.Keys(nistModels)) }

// NIST is a certified regression as a Bayesian problem. The noise is the
// certified residual sd. Each prior is centred on the first starting value,
// with the larger magnitude of the two starting values as its sd.
type NIST struct {
	Regression
	Certified, CertifiedSD []float64
}

// ReadNIST reads NAME.dat, as NIST publishes it, from a folder.
func ReadNIST(dir, name string) (NIST, error) {
	text, err := os.ReadFile(filepath.Join(dir, name+".dat"))
	if err != nil {
		return NIST{}, err
	}
	var p NIST
	var mean, sd []float64
	var predictors [][]float64
	for line := range strings.Lines(string(text)) {
		fields := strings.Fields(line)
		if rest, ok := strings.CutPrefix(line, "Residual Standard Deviation:"); ok {
			p.Noise, _ = strconv.ParseFloat(strings.TrimSpace(rest), 64)
		} else if v := numbers(fields[min(2, len(fields)):]); len(v) == 4 && fields[1] == "=" {
			mean, sd = append(mean, v[0]), append(sd, max(math.Abs(v[0]), math.Abs(v[1])))
			p.Certified, p.CertifiedSD = append(p.Certified, v[2]), append(p.CertifiedSD, v[3])
		} else if v := numbers(fields); len(v) > 1 && p.Noise > 0 {
			if name == "Nelson" {
				v[0] = math.Log(v[0])
			}
			p.Observed, predictors = append(p.Observed, v[0]), append(predictors, v[1:])
		}
	}
	if len(mean) == 0 || len(predictors) == 0 {
		return NIST{}, fmt.Errorf("%s.dat has no parameters or no data", name)
	}
	p.Prior = mixture.Independent(mean, sd)
	p.Predict = func(b []float64) ([]float64, error) {
		y := make([]float64, len(predictors))
		for i, x := range predictors {
			y[i] = nistModels[name](b, x)
		}
		return y, nil
	}
	return p, nil
}

// numbers returns nil unless every field is a number.
func numbers(fields []string) []float64 {
	values := make([]float64, len(fields))
	for i, field := range fields {
		var err error
		if values[i], err = strconv.ParseFloat(field, 64); err != nil {
			return nil
		}
	}
	return values
}

// Reached returns the weight of the components whose misfit is within n + 2 of
// the certified point's.
func (p NIST) Reached(q mixture.Mixture) float64 {
	limit, weight := p.Misfit(p.Certified)+float64(q.Dim()+2), 0.0
	for k, g := range q.Components {
		if p.Misfit(g.Mean) <= limit {
			weight += math.Exp(q.LogWeights[k])
		}
	}
	return weight
}
