package problem

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
	"github.com/dfgmvi/dfgmvi/io/pest"
	"github.com/dfgmvi/dfgmvi/io/table"
)

func isFree(p target.Parameter) bool { return !p.Fixed && p.Tied == "" }

func freeNames(parameters []target.Parameter) (names []string) {
	for _, p := range parameters {
		if isFree(p) {
			names = append(names, p.Name)
		}
	}
	return names
}

// readCorrelation reads [prior] correlation.
func (p *Problem) readCorrelation(prior section) {
	file, ok := prior.tableFile("correlation")
	switch {
	case !ok:
	case pest.IsCovariance(file.Path):
		p.readPESTCorrelation(prior, file.Path)
	default:
		p.readCorrelationTable(prior, file)
	}
}

func (p *Problem) readCorrelationTable(prior section, file table.File) {
	all, free := p.Spec.ParameterNames(), freeNames(p.Spec.Parameters)
	matrix, warnings, err := file.Covariance(all)
	p.Warnings = append(p.Warnings, warnings...)
	switch n := len(matrix.Values); {
	case err != nil:
		prior.mistakes.Add(err)
		return
	case matrix.Names != nil:
	case n == len(free):
		matrix.Names = free
	case n == len(all):
		matrix.Names = all
	default:
		prior.mistakes.Addf(file.Path, "the correlation is %d x %d, but %d parameters are estimated: give one row and column for each, or label them with names", n, n, len(free))
		return
	}
	p.Spec.Correlations = append(p.Spec.Correlations, target.Correlation{Parameters: matrix.Names, Matrix: matrix.Values, Source: file.Path})
}

// readPESTCorrelation takes the correlations of a covariance, block by block.
func (p *Problem) readPESTCorrelation(prior section, path string) {
	index := newNameIndex(p.Spec.ParameterNames())
	blocks, err := pest.Case{Folder: filepath.Dir(path), Names: index.names, Adjustable: freeNames(p.Spec.Parameters)}.ReadCovariance(path)
	if prior.mistakes.Add(err); err != nil {
		return
	}
	var differing []string
	for _, b := range blocks {
		c := target.Correlation{Source: b.Source}
		var kept []int
		for i, name := range b.Names {
			at, known := index.find(name)
			switch variance := b.Values[i][i]; {
			case !known && prior.mistakes.Full():
				return
			case !known:
				prior.mistakes.Addf(b.Source, "%q is not one of the parameters (the nearest is %q): correct it, or remove it", name, suggest.Nearest(name, index.names))
			case !isFree(p.Spec.Parameters[at]):
			case !(variance > 0):
				prior.mistakes.Addf(b.Source, "the variance of %q is %v: it must be positive", name, variance)
			default:
				kept, c.Parameters = append(kept, i), append(c.Parameters, index.names[at])
				if contradicts(variance, p.Spec.Parameters[at].Prior) {
					differing = append(differing, index.names[at])
				}
			}
		}
		if len(kept) > 1 {
			c.Matrix = correlationOf(b.Values, kept)
			p.Spec.Correlations = append(p.Spec.Correlations, c)
		}
	}
	if len(differing) > 0 {
		p.Warnings = append(p.Warnings, fmt.Sprintf("%s gives only the correlations: its variances differ from the priors of %s, which hold", path, suggest.List(differing)))
	}
}

func correlationOf(covariance [][]float64, rows []int) [][]float64 {
	r := make([][]float64, len(rows))
	for a, i := range rows {
		r[a] = make([]float64, len(rows))
		for b, j := range rows {
			r[a][b] = covariance[i][j] / math.Sqrt(covariance[i][i]) / math.Sqrt(covariance[j][j])
		}
		r[a][a] = 1
	}
	return r
}

// contradicts reports whether a variance seems meant for the prior, and is not the prior's.
// PEST's variances of logarithms are decimal.
func contradicts(variance float64, prior target.Prior) bool {
	const slack = 0.02
	meanings := []float64{1, prior.Args["sd"], prior.Args["log_sd"], prior.Args["log_sd"] / math.Ln10}
	return !slices.ContainsFunc(meanings, func(sd float64) bool { return math.Abs(sd/math.Sqrt(variance)-1) < slack })
}
