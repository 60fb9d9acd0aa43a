package store

import (
	"math/rand/v2"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/base/parallel"
	"github.com/dfgmvi/dfgmvi/internal/base/version"
	"github.com/dfgmvi/dfgmvi/io/internal/sealed"
)

// Posterior is a result together with all that is needed to interpret it, so
// that using it takes neither the problem file nor the model.
type Posterior struct {
	// Result is in the mixture's coordinates. Its residuals of all kinds are
	// not stored: the predictions below take their place. The Components of a mode
	// are read back in ascending order.
	engine.Result
	Coordinates []target.Coordinate
	// Fixed keep their Name and Value, and Tied their Name, Tied and Ratio.
	Fixed, Tied []target.Parameter
	// Constraints lose their Source. The Draws keep them, and the Mixture does not.
	Constraints []target.Constraint
	// Correlations are the prior's fields, and with a LowRank all its correlations. They lose their Source.
	Correlations []target.Correlation
	// Observations are empty for a residual model. They lose their Source.
	Observations []target.Observation
	// BestFit is the model's prediction of the Observations at Best, or nil.
	BestFit []float64
	// Predictions are the model's at the first len(Predictions) draws, and
	// Replicates the same with observation noise added. Both may be empty.
	Predictions, Replicates [][]float64
	// LogLikelihoods are those of each observation at those draws or more, and
	// BestLogLikelihoods and BestScores go with BestFit. target.Bound defines
	// them. All are empty in a file from before they were kept.
	LogLikelihoods                 [][]float64
	BestLogLikelihoods, BestScores []float64
	// Forecasts are empty unless the problem names some.
	Forecasts Forecasts
	// StepPhi has, for each step of the History, the median of PEST's objective function over its runs:
	// the total, and then each group's part. It is empty without a step of the low-rank route, and NaN for any other.
	StepPhi [][]float64
	// Failures are examples of the Failed runs. The first MaxFailures are stored.
	Failures []Failure
	// ReusedRuns counts the model runs taken from other results and tables. They are not among Runs.
	ReusedRuns int

	// PriorFactor is the lower Cholesky factor of the prior's covariance, over the parameters'
	// coordinates. It is nil where they are independent, with a LowRank, and in older files.
	PriorFactor []float64

	// Title says what was calibrated: the problem's own title, or else the name of its file.
	Title   string
	Labels  target.Labels
	Preset  engine.Preset
	Seed    uint64
	Version string // of dfgmvi
}

// Failure is a model run that failed.
type Failure struct {
	// Point holds a value in natural units for each of Posterior.Coordinates that
	// is not a noise level.
	Point  []float64
	Reason string
}

// MaxFailures is the number of failures that a posterior file holds at most.
const MaxFailures = 100

// Predictions are kept for as many draws as fit in maxPredicted numbers, but
// for no fewer than minPredicted, which is the least that gives a 90% band.
const (
	maxPredicted = 4_000_000
	minPredicted = 40
)

// replicateStream keeps the noise of the replicates apart from the method's draws.
const replicateStream = 0x7265706c69636174

// NewPosterior joins a result to the target and settings that gave it. The
// caller may then add Failures and a Title.
func NewPosterior(result engine.Result, bound *target.Bound, settings engine.Settings) *Posterior {
	p := &Posterior{
		Result: result, Coordinates: bound.Coordinates, Fixed: bound.Fixed, Tied: bound.Tied, Observations: bound.Observations,
		Constraints: bound.Constraints, Preset: settings.Preset, Seed: settings.Seed, Version: version.Number,
		Correlations: keptCorrelations(result.LowRank != nil, bound.Correlations), PriorFactor: correlatedFactor(bound.Target.Start),
	}
	p.Residuals, p.EmulatedResiduals, p.BestResiduals = nil, nil, nil
	if len(p.Observations) == 0 {
		return p
	}
	if len(result.BestResiduals) > 0 {
		p.BestFit = bound.Predictions(result.BestResiduals)
	}
	if len(result.BestResiduals) > 0 && len(result.Best) == len(p.Coordinates) {
		p.BestScores, p.BestLogLikelihoods = bound.Scores(result.Best, result.BestResiduals), bound.LogLikelihoods(result.Best, result.BestResiduals)
	}
	count := min(len(result.Residuals), len(result.Draws), max(minPredicted, maxPredicted/len(p.Observations)))
	rng := rand.New(rand.NewPCG(settings.Seed, replicateStream))
	for i, residuals := range result.Residuals[:count] {
		p.Predictions = append(p.Predictions, bound.Predictions(residuals))
		p.Replicates = append(p.Replicates, bound.Replicate(result.Draws[i], residuals, rng))
	}
	known := result.Residuals[:count]
	if count == len(result.Residuals) {
		known = slices.Concat(known, result.EmulatedResiduals)
	}
	for i, residuals := range known[:min(len(known), len(result.Draws))] {
		p.LogLikelihoods = append(p.LogLikelihoods, bound.LogLikelihoods(result.Draws[i], residuals))
	}
	return p
}

// Names returns the name of each coordinate.
func (p *Posterior) Names() []string {
	return each(p.Coordinates, func(c target.Coordinate) string { return c.Name })
}

// Natural returns points of the mixture in natural units.
func (p *Posterior) Natural(points ...[]float64) [][]float64 {
	natural := make([][]float64, len(points))
	parallel.Blocks(len(points), 256, func(from, to int) {
		for i := from; i < to; i++ {
			natural[i] = target.Natural(p.Coordinates, points[i])
		}
	})
	return natural
}

// section is a part of a posterior file. docs/results.md describes each.
type section struct {
	write func(p *Posterior, root writer)
	read  func(p *Posterior, root reader)
}

// sections are in the order of reading: later ones check their sizes against
// the coordinates and observations.
var sections = []section{
	{writeRun, readRun},
	{writeCorrelations, readCorrelations},
	{writeMixture, readMixture},
	{writeDraws, readDraws},
	{writeObservations, readObservations},
	{writeNoise, readNoise},
	{writeFit, readFit},
	{writeLogLikelihood, readLogLikelihood},
	{writeForecasts, readForecasts},
	{writePhi, readPhi},
	{writeVerdict, readVerdict},
	{writeModes, readModes},
	{writeHistory, readHistory},
	{writeHeld, readHeld},
	{writeConstraints, readConstraints},
	{writeFailures, readFailures},
	{writeLabels, readLabels},
	{writePriorFactor, readPriorFactor},
}

// WritePosterior replaces the file at path. On an error the old file remains.
func WritePosterior(path string, p *Posterior) error {
	format := int64(FormatVersion)
	if p.LowRank != nil {
		format = lowRankVersion
	}
	root := sealed.NewRoot("posterior", format)
	for _, s := range sections {
		s.write(p, writer{root})
	}
	return sealed.Save(path, root)
}

// ReadPosterior reads the file at path. Its error wraps ErrDamaged, ErrNewer or
// fs.ErrNotExist where one of them is the cause.
func ReadPosterior(path string) (*Posterior, error) {
	return read(path, "posterior", func(root reader) *Posterior {
		p := &Posterior{}
		for _, s := range sections {
			s.read(p, root)
		}
		return p
	})
}
