package main

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
)

const auto = "--set method.preset=auto --workers 1"

func (p *project) table(words string) [][]string {
	p.t.Helper()
	rows, err := csv.NewReader(bytes.NewReader(p.run(words))).ReadAll()
	must(p.t, err)
	return rows
}

func (p *project) writeTable(name string, separator rune, rows [][]string) {
	var text bytes.Buffer
	w := csv.NewWriter(&text)
	w.Comma = separator
	must(p.t, w.WriteAll(rows))
	p.write(name, text.Bytes())
}

// rounded returns some columns of a table, with the digits that people keep.
func rounded(rows [][]string, columns ...int) (out [][]string) {
	for _, row := range rows {
		var cells []string
		for _, j := range columns {
			cell := row[j]
			if x, err := strconv.ParseFloat(cell, 64); err == nil {
				cell = strconv.FormatFloat(x, 'g', 6, 64)
			}
			cells = append(cells, cell)
		}
		out = append(out, cells)
	}
	return out
}

func TestEarlierRunsGiveTheSameAnswerForFewer(t *testing.T) {
	t.Parallel()
	const changed = auto + " --set observations.sd=0.15 --set method.draws=4000"
	p, fresh := finished(t, auto), finished(t, changed).summary("out")
	rows, stored := p.table("runs out"), p.read("out/runs.h5")
	if len(rows)-1 != p.calls() || !slices.Equal(rows[0], strings.Fields("a b y1 y2 y3 run_origin run_step run_error")) {
		t.Fatalf("%d rows for %d runs, under %q", len(rows)-1, p.calls(), rows[0])
	}
	p.writeTable("own.csv", ';', rounded(rows, 4, 3, 2, 1, 0))
	// pestpp-ies names the members, drops those that failed, and keeps no order.
	parameters, observations := rounded(rows, 5, 0, 1), rounded(rows, 5, 2, 3, 4)
	for i := range rows[1:] {
		parameters[i+1][0], observations[i+1][0] = strconv.Itoa(i), strconv.Itoa(i)
	}
	slices.Reverse(observations[1:])
	p.writeTable("case.0.par.csv", ',', parameters)
	p.writeTable("case.0.obs.csv", ',', observations[:len(observations)-1])

	for i, source := range []string{"out", "own.csv", "case.0.par.csv"} {
		before, out := p.calls(), fmt.Sprint("second", i)
		p.run("run problem.toml " + changed + " --reuse " + source + " --out " + out)
		s := p.summary(out)
		if !strings.Contains(string(p.run("summary --json "+out)), `"quality": "good"`) || s.ModelRuns != p.calls()-before || 4*s.ModelRuns > 3*fresh.ModelRuns || s.ReusedRuns < len(rows)/2 {
			t.Errorf("%s: %+v from %d calls, where a fresh start takes %d", source, s, p.calls()-before, fresh.ModelRuns)
		}
		for j, want := range fresh.Parameters {
			if got := s.Parameters[j]; !(math.Abs(got.Mean-want.Mean) < 0.2*want.SD && math.Abs(got.SD/want.SD-1) < 0.1) {
				t.Errorf("%s: got %+v, want %+v", source, got, want)
			}
		}
		if got := len(p.table("runs "+out)) - 1; got != s.ModelRuns+s.ReusedRuns {
			t.Errorf("%s: the store has %d runs, want %d and %d", source, got, s.ModelRuns, s.ReusedRuns)
		}
	}
	if !bytes.Equal(stored, p.read("out/runs.h5")) {
		t.Error("the source was written to")
	}
}

func TestASourceThatDoesNotFitIsRefused(t *testing.T) {
	t.Parallel()
	p := finished(t, auto+" --max-runs 60")
	rows, stored := p.table("runs out"), p.read("out/runs.h5")
	p.writeTable("no-b.csv", ',', rounded(rows, 0, 2, 3, 4))
	p.writeTable("no-y2.csv", ',', rounded(rows, 0, 1, 2, 4))
	rows[3][1] = "1.2.3"
	p.writeTable("typo.csv", ',', rows)
	must(t, os.Mkdir(p.path("cut"), 0o777))
	p.write("cut/runs.h5", stored[:len(stored)/2])
	before := p.calls()
	for source, want := range map[string]string{
		"no-b.csv":  `no-b.csv, line 1: there is no column for the parameter "b"`,
		"no-y2.csv": "no-y2.csv, line 1: there is no column for the observed output",
		"typo.csv":  "typo.csv, line 4",
		"cut":       "cut/runs.h5 is damaged",
		"nowhere":   "cannot reuse nowhere",
	} {
		p.start("run problem.toml "+auto+" --out second --reuse "+source).exits(2, want)
	}
	p.start("run problem.toml "+auto+" --overwrite --reuse out").exits(2, "into itself")
	p.start("run problem.toml --out second --reuse out").exits(2, "cannot reuse runs")
	p.start("resume out --set observations.sd=0.3").exits(2, "--reuse out --out out-2")
	if p.calls() != before {
		t.Errorf("made %d runs before refusing", p.calls()-before)
	}

	p.env = []string{"TOY_DEAF=-100"}
	p.start("run problem.toml "+auto+" --out second --reuse out").exits(2, "not those of this model", `the output "y`)
	p.start("run problem.toml --resume --verify").exits(2, "the model has changed")
	if _, err := os.Stat(p.path("second")); err == nil || !bytes.Equal(stored, p.read("out/runs.h5")) {
		t.Error("a refusal changed files")
	}
}

func TestANewCapCountsTheRunsOfTheStepThatWasStopped(t *testing.T) {
	t.Parallel()
	const stopAfter, lower = 7, 24
	p := newProject(t, fmt.Sprint("TOY_HANG=", stopAfter), "TOY_SLEEP=105ms")
	first := p.start("run problem.toml " + auto + " --max-runs 500")
	waitFor(t, "the model to hang", func() bool { return p.calls() > stopAfter })
	must(t, first.Process.Signal(syscall.SIGKILL))
	first.exits(-1)
	// Only the first checkpoint has been written, and it is damaged too.
	p.write("out/checkpoint.h5", p.read("out/checkpoint.h5")[:5000])
	p.env = nil
	p.run(fmt.Sprint("resume out --max-runs ", lower))
	finished := p.calls() - 1
	if s := p.summary("out"); s.ModelRuns != finished || finished > lower || len(p.table("runs out"))-1 != finished {
		t.Errorf("%d runs are counted, of %d that finished under a cap of %d", s.ModelRuns, finished, lower)
	}
}

func TestAForecastCanBeAddedForNoRuns(t *testing.T) {
	t.Parallel()
	p := finished(t, auto+` --set forecasts.outputs=["y1"]`)
	before := p.calls()
	p.run(`resume out --set forecasts.outputs=["y1","y3"]`)
	if text := string(p.run("summary out --json")); p.calls() != before || !strings.Contains(text, `"name": "y3"`) {
		t.Errorf("%d more runs gave\n%s", p.calls()-before, text)
	}
}
