package report

import (
	"math"
	"strings"
	"testing"

	"github.com/dfgmvi/dfgmvi/internal/lab/testresult"
	"github.com/dfgmvi/dfgmvi/io/store"
)

func TestForecastsStandAgainstTheirPrior(t *testing.T) {
	p, nan := testresult.Awkward(t), math.NaN()
	p.Forecasts = store.Forecasts{
		Names: []string{"flow", testresult.Hostile, "never"}, Runs: 3, Draws: []int{0, 1, 2},
		Values: [][]float64{{1, 7, nan}, {2, 7, nan}, {3, 7, nan}}, Prior: [][]float64{{-10, 7, nan}, {10, 7, 1}},
	}
	html := page(t, p)
	if !strings.Contains(html, `id="plot-forecasts"`) || !strings.Contains(html, "<td>10%<i") || strings.Contains(html, "<img") {
		t.Error("the plot or the width is missing, or a name became markup")
	}
}
