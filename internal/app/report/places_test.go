package report

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/lab/testresult"
)

func TestObservationsStandAtTheNumbersAndDatesInTheirNames(t *testing.T) {
	for names, want := range map[string][]float64{
		"t_0.5 t_1 t_2 t_4 t_8":                   {0.5, 1, 2, 4, 8},
		"y[2] y[3] y[3] y[5] y[9]":                {2, 3, 3, 5, 9},
		"t1 t2 t9 t4 t5":                          {0, 1, 2, 3, 4},
		"a1 a2 a3 b4 b5":                          {0, 1, 2, 3, 4},
		"Q_1970-02-01 Q_1970-01-03T12:00":         {2.5, 31},
		"h2_19700131 h2_19700201":                 {30, 31},
		"1970-01 1970-03":                         {0, 59},
		"a_19700102 b_19700102":                   {0, 1},
		"n_19701301 n_19701302 n_19701303 n_1970": {0, 1, 2, 3},
	} {
		list := strings.Fields(names)
		if got := newAxis(tabulate(len(list), func(i int) placed { return splitName(list[i]) })).x; !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", names, got, want)
		}
	}
}

func TestLongNamesAreToldApartByWhatDiffers(t *testing.T) {
	parts, pattern := distinctParts([]string{"head_r03c10_19700102", "head_r04c20_19700102"})
	if got := strings.Join(append(parts, pattern), " "); got != "03c10 04c20 head_r*_19700102" {
		t.Errorf("got %q", got)
	}
}

func TestADailySeriesHasYearsALabelAndEveryObservation(t *testing.T) {
	p := testresult.Synthetic(5, 1500)
	p.Title, p.Labels = "problem.toml", target.Labels{{Of: "Q_*", Text: "Discharge", Unit: "m³/s"}, {Of: "theta[*]", Unit: "mm"}}
	for i := range p.Observations {
		p.Observations[i].Name, p.Observations[i].Group = time.Date(2012, 6, 1+i, 0, 0, 0, 0, time.UTC).Format("Q_20060102"), ""
	}
	html := page(t, p)
	for _, want := range []string{">Jan 2014<", ">date<", ">Discharge (m³/s)<", ">theta[2] (mm)<", "<h1>Calibration of theta[1], theta[2], theta[3], theta[4] and theta[5]<"} {
		if !strings.Contains(html, want) {
			t.Errorf("%q is missing", want)
		}
	}
	if dots := strings.Count(New(p).series[0].figure.SVG(), "h0"); dots < 2800 {
		t.Errorf("the values and the residuals have %d dots", dots)
	}
}

func TestWidthIsInNaturalUnitsAgainstABound(t *testing.T) {
	prior := testresult.Prior("uniform", "lower", 0.0, "upper", 1.0)
	mapping, err := prior.Mapping()
	must(t, err)
	m := marginal{Coordinate: target.Coordinate{Prior: prior, Mapping: mapping}, mixture: mixture.Even(mixture.Independent([]float64{-3.25}, []float64{0.35}))}.withInterval()
	// Φ(-2.674) - Φ(-3.826), over 0.9.
	if got := m.remaining(); !(math.Abs(got-0.00409) < 2e-5) {
		t.Errorf("the width is %g", got)
	}
}

func TestAnUninformedFieldHasOneColour(t *testing.T) {
	if s := spreads([]float64{99.97, 100}); !(s.Share(99.97) > 0.99) {
		t.Errorf("the scale is %+v", s)
	}
}
