// Package report draws a posterior as one HTML page that works offline.
package report

import (
	"bytes"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"os"
	"path/filepath"

	"github.com/dfgmvi/dfgmvi/internal/app/report/chart"
	"github.com/dfgmvi/dfgmvi/internal/app/summary"
	"github.com/dfgmvi/dfgmvi/internal/base/system"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// File is the name of the report in a result folder.
const File = "report.html"

var (
	//go:embed page.html
	pageTemplate string
	//go:embed verdict.html
	verdictTemplate string
	//go:embed answers.html
	answersTemplate string
	//go:embed answers.css
	answersStyle string
	//go:embed page.css
	pageStyle string
	//go:embed page.js
	pageScript string
)

const figureWidth = 1000

const (
	blue     = "#2166ac"
	midBlue  = "#92bde0"
	paleBlue = "#d9e8f5"
	grey     = "#9aa5b1"
	paleGrey = "#e4e7eb"
	red      = "#c8372d"
)

// palette tells modes and stages apart, also for the colour-blind.
var palette = []string{blue, "#e08214", "#1b9e77", "#b0529e", "#56b4e9", "#8c6d31"}

func colourOf(index int) string {
	if index < 0 || index >= len(palette) {
		return grey
	}
	return palette[index]
}

// Report is a posterior with its plots drawn.
type Report struct {
	posterior *store.Posterior
	summary   summary.Summary
	marginals []marginal
	fit       *fit // nil without observations or a best point

	// digest tells which saved answers belong to the posterior.
	digest  string
	answers answers

	// ranked orders the coordinates, as ranking does.
	ranked []int

	forecasts, fields, priors, morePriors, pairs, series, convergence, workers []plot
}

// plot is a figure with the name under which it is saved.
type plot struct {
	Name, Caption string
	figure        *chart.Figure
}

// SVG is safe to embed, because chart escapes every text.
func (p plot) SVG() template.HTML { return template.HTML(p.figure.SVG()) }

// New draws a posterior. The pair plot shows the coordinates with the given
// indices, or without any, those that seem the most telling.
func New(p *store.Posterior, paired ...int) *Report {
	stored := digest(p)
	p = summary.Separable(p)
	r := &Report{posterior: p, digest: stored, summary: summary.New(p), marginals: newMarginals(p)}
	r.fit = newFit(p, r.summary)
	ranking := r.ranking()
	r.ranked, r.forecasts, r.fields = ranking, r.drawForecasts(), r.drawFields()
	r.priors, r.morePriors = r.drawPriors(ranking)
	r.pairs = r.drawPairs(ranking, paired)
	r.series = r.fit.draw()
	r.convergence = r.drawConvergence(ranking)
	return r
}

// Write replaces the page at path atomically.
func (r *Report) Write(path string) error {
	html, err := r.html()
	if err == nil {
		err = system.ReplaceShared(path, html)
	}
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return nil
}

// WritePlots saves every plot as an SVG file in dir, which it creates.
func (r *Report) WritePlots(dir string) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	for _, plots := range [][]plot{r.forecasts, r.fields, r.priors, r.morePriors, r.pairs, r.series, r.convergence, r.workers} {
		for _, p := range plots {
			if err := os.WriteFile(filepath.Join(dir, p.Name+".svg"), []byte(p.figure.Document()), 0o666); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *Report) html() ([]byte, error) {
	t, err := template.New("page").Funcs(template.FuncMap{
		"count": summary.Count, "plural": summary.Plural, "headed": r.headed, "percent": barLength,
	}).Parse(verdictTemplate + answersTemplate + pageTemplate)
	if err != nil {
		return nil, err
	}
	// The page's policy lets this script run, and nothing else run or load.
	hash := sha256.Sum256([]byte(pageScript))
	heading, file := r.heading()
	var out bytes.Buffer
	err = t.Execute(&out, map[string]any{
		"Style": template.CSS(pageStyle + answersStyle), "Script": template.JS(pageScript), "ScriptHash": base64.StdEncoding.EncodeToString(hash[:]),
		"Answers": r.answers, "Heading": heading, "File": file, "Posterior": r.posterior, "Summary": r.summary, "Prior": r.priorWord(),
		"Modes": r.modeTable(), "Parameters": r.parameterRows(), "Worst": r.fit.worst(), "Phi": r.phiTables(), "Failures": r.failureGroups(),
		"ForecastRows": r.forecastRows(), "Forecasts": r.forecasts, "Fields": r.fields, "Held": r.held(), "Ranked": len(r.ranked) > summary.ManyParameters,
		"Priors": r.priors, "MorePriors": r.morePriors, "Pairs": r.pairs, "Series": r.series, "Convergence": r.convergence, "Workers": r.workers,
	})
	return out.Bytes(), err
}

// priorWord names what the posterior is compared with. A residual model has no
// prior of its own, only a Gaussian to start from.
func (r *Report) priorWord() string {
	if r.posterior.Coordinates[0].Prior.Family == "" {
		return "start"
	}
	return "prior"
}

// tabulate returns f(0), ..., f(count-1).
func tabulate[T any](count int, f func(i int) T) []T {
	out := make([]T, count)
	for i := range out {
		out[i] = f(i)
	}
	return out
}

// pick returns the values at the given indices.
func pick[T any](values []T, indices []int) []T {
	return tabulate(len(indices), func(i int) T { return values[indices[i]] })
}
