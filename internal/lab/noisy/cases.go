package noisy

import (
	_ "embed"
	"encoding/json"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/dfgmvi/dfgmvi/io/store"
)

//go:embed testdata/cases.json
var casesJSON []byte

// Case is data with their posterior, as bench/noise/quadrature.py finds it with SciPy.
type Case struct {
	Name string
	Data
	// Truth made the data. It has every coordinate, and LogLikelihoods are each observation's there.
	Truth          map[string]float64
	LogLikelihoods []float64
	Means, SDs     map[string]float64
	LogEvidence    float64
}

// Cases returns each kind of noise with its parameters known, and then unknown.
func Cases() (cases []Case) {
	if err := json.Unmarshal(casesJSON, &cases); err != nil {
		panic(err)
	}
	return cases
}

// Unknown reports whether some parameter of the noise is.
func (c Case) Unknown() bool { return len(c.Truth) > 2 }

// Errors are the worst over a posterior's coordinates, in natural units.
type Errors struct {
	// Mean is in sds, SD is relative, and LogEvidence is a difference.
	Mean, SD, LogEvidence float64
}

// Errors compares the stored draws with the quadrature.
func (c Case) Errors(p *store.Posterior) Errors {
	e := Errors{LogEvidence: math.Abs(p.Verdict.LogEvidence - c.LogEvidence)}
	for j, name := range p.Names() {
		mean, sd := stat.MeanStdDev(Column(p, j), nil)
		e.Mean, e.SD = max(e.Mean, math.Abs(mean-c.Means[name])/c.SDs[name]), max(e.SD, math.Abs(sd/c.SDs[name]-1))
	}
	return e
}

// Column returns the draws of one coordinate, in natural units.
func Column(p *store.Posterior, j int) []float64 {
	column := make([]float64, len(p.Draws))
	for i, draw := range p.Draws {
		column[i] = p.Coordinates[j].ToNatural(draw[j])
	}
	return column
}
