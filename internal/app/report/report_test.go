package report

import (
	"encoding/xml"
	"math"
	"math/rand/v2"
	"os"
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
	"github.com/dfgmvi/dfgmvi/internal/app/report/chart"
	"github.com/dfgmvi/dfgmvi/internal/lab/testresult"
	"github.com/dfgmvi/dfgmvi/io/store"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

var broken, pictures = regexp.MustCompile(`NaN|Inf|ZgotmplZ|%!`), regexp.MustCompile(`base64,[^"]*`)

func page(t *testing.T, p *store.Posterior) string {
	t.Helper()
	html, err := New(p).html()
	must(t, err)
	text := pictures.ReplaceAll(html, nil)
	if at := broken.FindIndex(text); at != nil {
		t.Errorf("the page holds %s", text[at[0]-60:at[1]+20])
	}
	return string(html)
}

func sections(html string) (ids []string) {
	for _, match := range regexp.MustCompile(`<section id="(\w+)"`).FindAllStringSubmatch(html, -1) {
		ids = append(ids, match[1])
	}
	return ids
}

func TestTheVerdictComesFirstAndNamesStayText(t *testing.T) {
	html := page(t, testresult.Awkward(t))
	if got, want := sections(html), strings.Fields("verdict fit parameters modes priors pairs checks convergence failures"); !slices.Equal(got, want) {
		t.Errorf("the sections are %v", got)
	}
	for _, want := range []string{"Verdict: unreliable", "First warning.", "never found", "&lt;img src=x", "exit status 3", "model plus noise"} {
		if !strings.Contains(html, want) {
			t.Errorf("%q is missing", want)
		}
	}
	if strings.Contains(html, "<img") || strings.Count(html, "</script>") != 1 || strings.Contains(html, "://") {
		t.Error("a name became markup, or the page names an address")
	}
}

func TestSavedPlotsAreWellFormedSVG(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "plots")
	must(t, New(testresult.Awkward(t)).WritePlots(dir))
	for _, name := range strings.Fields("marginals pairs fit residuals convergence") {
		data, err := os.ReadFile(filepath.Join(dir, name+".svg"))
		must(t, err)
		var svg struct {
			XMLName xml.Name `xml:"http://www.w3.org/2000/svg svg"`
			Texts   []string `xml:"text"`
		}
		if err := xml.Unmarshal(data, &svg); err != nil || len(svg.Texts) < 10 {
			t.Errorf("%s: %d texts, %v", name, len(svg.Texts), err)
		}
	}
}

func TestWithoutPredictionsTheBestFitStandsAlone(t *testing.T) {
	p := testresult.Awkward(t)
	p.Predictions, p.Replicates = nil, nil
	if html := page(t, p); !strings.Contains(html, "best fit") || strings.Contains(html, "model plus noise") {
		t.Error("want the best fit and no bands")
	}
}

func TestUnstartedAndExtremeResultsCanBeDrawn(t *testing.T) {
	for _, g := range [][2]float64{{0, 1}, {1e9, 1e-12}, {0, 1e-200}, {700, 300}, {-1e6, 1}} {
		for _, c := range testresult.Awkward(t).Coordinates {
			q := mixture.Even(mixture.Independent([]float64{g[0]}, []float64{g[1]}))
			html := page(t, &store.Posterior{Result: engine.Result{Mixture: q, StopReason: engine.Running}, Coordinates: []target.Coordinate{c}})
			if got := sections(html); !slices.Equal(got, strings.Fields("verdict parameters priors checks failures")) {
				t.Errorf("the sections are %v", got)
			}
		}
	}
}

func TestALargeResultGivesASmallPageThatShowsItsOutlier(t *testing.T) {
	p := testresult.Synthetic(128, 100_000)
	p.Observations[77_777].Value += 20
	html := page(t, p)
	if len(html) > 2<<20 || strings.Count(html, "<") > 20_000 {
		t.Errorf("the page has %d bytes and %d tags", len(html), strings.Count(html, "<"))
	}
	if !strings.Contains(html, ">head_77777<") || strings.Count(html, ">theta[128]<") < 2 {
		t.Error("the outlier or the last parameter is missing")
	}
}

func TestDensitiesAreInNaturalUnits(t *testing.T) {
	prior := testresult.Prior("gamma", "shape", 1.0, "scale", 2.0)
	mapping, err := prior.Mapping()
	must(t, err)
	m := marginal{Coordinate: target.Coordinate{Prior: prior, Mapping: mapping}, mixture: mixture.Even(mixture.Independent([]float64{0}, []float64{1}))}
	scale := chart.Scale{Low: -1, High: 9}
	got := m.density(m.mixtureBelow, scale, 200)
	want := tabulate(200, func(i int) float64 {
		if got.x[i] < 0 {
			return 0
		}
		return 10 * math.Exp(-got.x[i]/2) / 2
	})
	if diff := cmp.Diff(want, got.y, cmpopts.EquateApprox(1e-4, 1e-12)); diff != "" {
		t.Error(diff)
	}
}

func TestBandsFromFewDrawsStillCover90Percent(t *testing.T) {
	const count = 20_000
	rng := rand.New(rand.NewPCG(3, 4))
	band := central90(tabulate(40, func(int) []float64 { return tabulate(count, func(int) float64 { return rng.Float64() }) }))
	covered := 0.0
	for i := range count {
		covered += (band.high[i] - band.low[i]) / count
	}
	if math.Abs(covered-0.9) > 0.003 {
		t.Errorf("the bands cover %.4f", covered)
	}
}

func BenchmarkLarge(b *testing.B) {
	p := testresult.Synthetic(128, 100_000)
	for b.Loop() {
		_, err := New(p).html()
		must(b, err)
	}
}
