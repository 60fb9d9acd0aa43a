package report

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/lab/testresult"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// gridded returns a posterior of one field under lognormal priors. The mean of the
// logarithm is x, and its sd falls from one point to the next.
func gridded(t *testing.T, sides ...int) *store.Posterior {
	prior := testresult.Prior("lognormal", "median", 1.0, "log_sd", 1.0)
	mapping, err := prior.Mapping()
	must(t, err)
	p, n := &store.Posterior{Correlations: []target.Correlation{{Field: &target.Field{Model: "exponential", Lengths: []float64{1}}}}}, 1
	for _, side := range sides {
		n *= side
	}
	var means, sds []float64
	for i := range n {
		rest, f := i, &p.Correlations[0]
		point := tabulate(len(sides), func(axis int) float64 { defer func() { rest /= sides[axis] }(); return float64(rest % sides[axis]) })
		f.Parameters, f.Field.Points = append(f.Parameters, fmt.Sprint("k", i)), append(f.Field.Points, point)
		means, sds = append(means, point[0]), append(sds, 1-0.9*float64(i)/float64(n))
		p.Coordinates = append(p.Coordinates, target.Coordinate{Name: fmt.Sprint("k", i), Prior: prior, Mapping: mapping})
	}
	p.Result = engine.Result{Mixture: mixture.Even(mixture.Independent(means, sds)), StopReason: engine.Converged}
	p.Draws = p.Mixture.Sample(rand.New(rand.NewPCG(1, 2)), 5)
	return p
}

func TestAMapShowsEachPointAtItsPlace(t *testing.T) {
	r := New(gridded(t, 6, 3))
	f, _ := r.newField(r.fieldSites()[0])
	m := newMosaic(f.places[0], f.places[1])
	corners := []int{0, m.width - 1, len(m.nearest) - m.width, len(m.nearest) - 1}
	if got := pick(m.nearest, corners); !slices.Equal(got, []int{12, 17, 0, 5}) {
		t.Errorf("the corners, from the top left, have the points %v", got)
	}
	if diff := cmp.Diff([]float64{5 / math.Ln10, 0.75 / math.Ln10, 75}, []float64{f.mean[5], f.sd[5], f.remaining[5]}, cmpopts.EquateApprox(1e-4, 0)); diff != "" {
		t.Error(diff)
	}
}

func TestFieldsOfEveryShapeAreStoredAndDrawn(t *testing.T) {
	for want, sides := range map[string][]int{
		"within 1.64 SD": {9}, "with 1 point.": {1, 1}, "z against x": {4, 1, 3}, "the 12 at or nearest z = 1,": {4, 3, 2},
	} {
		path, p := filepath.Join(t.TempDir(), "posterior.h5"), gridded(t, sides...)
		must(t, store.WritePosterior(path, p))
		stored, err := store.ReadPosterior(path)
		must(t, err)
		if html := page(t, stored); !strings.Contains(html, want) {
			t.Errorf("%v: the page lacks %q", sides, want)
		}
	}
}

func TestOfThousandsOfParametersTheMostInformedComeFirst(t *testing.T) {
	p := gridded(t, 50, 40)
	for range store.MaxFailures {
		p.Failures = append(p.Failures, store.Failure{Point: p.Draws[0], Reason: "diverged"})
	}
	html := page(t, p)
	rows := regexp.MustCompile(`<tr><th class="name">(\w+)<`).FindAllStringSubmatch(html, -1)
	if len(rows) != rowsAtMost || rows[0][1] != "k1999" || len(html) > 3<<20 || strings.Count(html, "<image") != 12 {
		t.Errorf("%d rows from %s, and %d pictures, in %d bytes", len(rows), rows[0][1], strings.Count(html, "<image"), len(html))
	}
}
