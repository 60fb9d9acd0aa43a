package session

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/app/summary"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// A draw's distance from a bound is measured as the share of the prior between
// them. The prior is then flat, so only the data can crowd a bound.
const (
	// Under the prior the median distance is a half.
	crowdedMedian = 0.2
	// The 5% point of the distance over its median is 0.1 or less for a density that
	// is highest at the bound, and crowdedRatio for a Gaussian one 1.2 sds inside it.
	crowdedRatio = 0.15
	// leastDraws put five below that point.
	leastDraws = 100
	// mostNamed keeps the finding to a few lines.
	mostNamed = 8
)

// noteCrowdedBounds names the parameters that the data push against a stated bound.
func noteCrowdedBounds(posterior *store.Posterior) {
	if len(posterior.Draws) < leastDraws {
		return
	}
	var crowded []string
	for i, c := range posterior.Coordinates {
		if c.Prior.Periodic {
			noteCutCircle(posterior, i)
			continue
		}
		for _, side := range []string{"lower", "upper"} {
			bound, stated := c.Prior.Args[side]
			if !stated || c.Transform != target.NormalScore || c.Prior.Integer && !atEnd(posterior.Draws, i, c, bound) {
				continue
			}
			if crowds(posterior.Draws, i, side == "upper") && reaches(posterior.Draws, i, c, bound) {
				crowded = append(crowded, fmt.Sprintf("%s at %s = %v", c.Name, side, bound))
			}
		}
	}
	if len(crowded) > mostNamed {
		crowded = append(crowded[:mostNamed], fmt.Sprintf("and %d more", len(crowded)-mostNamed))
	}
	if len(crowded) > 0 {
		caution(posterior, "bound", "The posterior crowds a bound of the prior, which then decides the interval as much as the data do: %s. "+
			"Unless values beyond it are impossible, move the bound; if they are, the model may be making up for something that it lacks.", strings.Join(crowded, ", "))
	}
}

// atEnd reports whether an integer is at its bound in over 5% of the draws.
func atEnd(draws [][]float64, i int, c target.Coordinate, bound float64) bool {
	count := 0
	for _, draw := range draws {
		if c.ToNatural(draw[i]) == bound {
			count++
		}
	}
	return count > len(draws)/20
}

// noteCutCircle fails a result that runs up to one end of a period, and does not go on at the other.
// The engine has then found only one of the two parts into which those ends cut a mode.
func noteCutCircle(posterior *store.Posterior, i int) {
	// For a Gaussian that loses 1% of its mass, the 0.5% point of the distance is this share of the 5% point.
	const touching = 0.2
	scores := make([]float64, len(posterior.Draws))
	for d, draw := range posterior.Draws {
		scores[d] = draw[i]
	}
	slices.SortFunc(scores, func(a, b float64) int { return cmp.Compare(math.Abs(b), math.Abs(a)) })
	nearest := scores[:len(scores)/20]
	distance := func(at int) float64 { return distuv.UnitNormal.CDF(-math.Abs(nearest[at])) }
	oneSided := slices.Min(nearest) > 0 || slices.Max(nearest) < 0
	if !oneSided || distance(len(nearest)/10) > touching*distance(len(nearest)-1) {
		return
	}
	c := posterior.Coordinates[i]
	lower, upper := c.Prior.Bounds()
	posterior.Verdict.Grade, posterior.Verdict.Quality = engine.Unreliable, engine.QualityPoor
	caution(posterior, "cut_period", "The posterior of %s runs up to one end of its period, but does not go on at the other. "+
		"Either a part was missed, or the model is not periodic there. Run again with lower = %.10g and upper = %.10g.", c.Name, lower-(upper-lower)/2, upper-(upper-lower)/2)
}

// reaches asks the same of the parameter's own scale. Where a normal prior's tail holds
// the posterior back, a small share of the prior is still a long way.
func reaches(draws [][]float64, i int, c target.Coordinate, bound float64) bool {
	log := c.Prior.Family == "lognormal" && bound > 0
	if !log && c.Prior.Family != "normal" {
		return true
	}
	distances := make([]float64, len(draws))
	for d, draw := range draws {
		x := c.ToNatural(draw[i])
		if distances[d] = math.Abs(x - bound); log {
			distances[d] = math.Abs(math.Log(x / bound))
		}
	}
	slices.Sort(distances)
	return summary.Quantile(distances, 0.05) <= crowdedRatio*summary.Quantile(distances, 0.5)
}

// crowds takes coordinate i to be a normal score.
func crowds(draws [][]float64, i int, upper bool) bool {
	distances := make([]float64, len(draws))
	for d, draw := range draws {
		if distances[d] = distuv.UnitNormal.CDF(draw[i]); upper {
			distances[d] = distuv.UnitNormal.CDF(-draw[i])
		}
	}
	slices.Sort(distances)
	median := summary.Quantile(distances, 0.5)
	return median < crowdedMedian && summary.Quantile(distances, 0.05) <= crowdedRatio*median
}
