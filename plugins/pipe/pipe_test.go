package main

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/host"
	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/lab/testenv"
	"github.com/dfgmvi/dfgmvi/sdk"
	"github.com/dfgmvi/dfgmvi/sdk/sdktest"
)

// configFor is for a shell script with two parameters and two outputs.
func configFor(t testing.TB, script, moreOptions string) host.Config {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "model.sh"), []byte(script), 0o666); err != nil {
		t.Fatal(err)
	}
	return host.Config{
		Plugin: []string{testenv.Binary(t, "plugins/pipe")}, Dir: dir, Workers: 1,
		Options: sdk.Options(`{"run": "sh model.sh"` + moreOptions + `}`), Parameters: []string{"a", "b"}, Observations: []string{"y", "z"},
	}
}

func startPool(t testing.TB, config host.Config) *host.Pool {
	pool, err := host.Start(t.Context(), config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { pool.Close() })
	return pool
}

var threePoints = [][]float64{{1, 0.1}, {2, -1e-300}, {3, math.Pi}}

// loop runs body for each point, and then answers with the parameters swapped.
func loop(body string) string { return "while read a b; do\n" + body + "\necho $b $a\ndone\n" }

func python(t testing.TB, code string) string {
	return fmt.Sprintf("unset PYTHONUNBUFFERED; exec %q -c 'import select, sys, time\n%s'", testenv.Python(t), code)
}

func wantSwapped(t *testing.T, results []engine.Evaluation, which ...int) {
	t.Helper()
	for _, i := range which {
		if want := []float64{threePoints[i][1], threePoints[i][0]}; !slices.Equal(results[i].Values, want) || results[i].Err != nil {
			t.Errorf("point %d gave %v, want %v", i, results[i], want)
		}
	}
}

func wantError(t *testing.T, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Errorf("the error is %v, want one with %q", err, part)
	}
}

func TestContract(t *testing.T) {
	t.Parallel()
	c := configFor(t, loop(`[ $a = 9 ] && echo "fail too large" && continue`), "")
	err := sdktest.Check(t.Context(), sdktest.Plugin{
		Command: c.Plugin, Dir: c.Dir, Options: c.Options, Parameters: c.Parameters, Observations: c.Observations,
		Points: threePoints, Failing: [][]float64{{9, 0}},
		BadOptions: []sdk.Options{[]byte(`{}`), []byte(`{"run": "sh model.sh", "files": ["absent"]}`), []byte(`{"run": "./absent"}`)},
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestProgramsThatAnswer(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ script, options string }{
		"a banner of numbers":      {script: "echo 7 7\n" + loop("")},
		"a late banner":            {script: "sleep 0.2; echo 7 7\n" + loop("")},
		"a log":                    {script: loop("echo step 1 2; echo; echo '*****'; echo failed once; echo 7 7 >&2")},
		"a long log":               {script: loop("yes words | head -n 100000")},
		"numbers beside a prefix":  {"while read a b; do echo 7 7; echo y= $b $a; echo 7 7; done", `, "prefix": "y="`},
		"commas and a CR":          {script: `while read a b; do printf '%s,%s\r\n' $b $a; done`},
		"one point and no more":    {script: `read a b; printf '%s %s' $b $a`},
		"a relay, and a slow step": {script: "cat | " + loop("[ $a = 2 ] && sleep 2")},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			results, err := startPool(t, configFor(t, c.script, c.options)).Evaluate(t.Context(), threePoints)
			if err != nil {
				t.Fatal(err)
			}
			wantSwapped(t, results, 0, 1, 2)
		})
	}
}

func TestOnePointFailsAlone(t *testing.T) {
	t.Parallel()
	for action, reason := range map[string]string{
		"echo 'fail: no root'; continue": "no root",
		"echo NA 1; continue":            "NaN",
		"echo diverged >&2; exit 3":      "diverged",
		"echo 7 7; exit 3":               "status 3",
		"kill -SEGV $$":                  "SIGSEGV",
		"sleep 600":                      "timed out",
	} {
		t.Run(action, func(t *testing.T) {
			t.Parallel()
			config := configFor(t, loop("if [ $a = 2 ]; then "+action+"; fi"), "")
			config.Timeout = 3 * time.Second
			results, err := startPool(t, config).Evaluate(t.Context(), threePoints)
			if err != nil {
				t.Fatal(err)
			}
			wantSwapped(t, results, 0, 2)
			wantError(t, results[1].Err, reason)
		})
	}
}

func TestAKilledProgramCostsNoPoint(t *testing.T) {
	t.Parallel()
	results, err := startPool(t, configFor(t, loop("[ $a = 2 ] && mkdir once 2>&- && kill -9 $$"), "")).Evaluate(t.Context(), threePoints)
	if err != nil {
		t.Fatal(err)
	}
	wantSwapped(t, results, 0, 1, 2)
}

func TestMistakesStopTheRun(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ script, advice string }{
		"no flush":                {python(t, "for line in sys.stdin: print(1, 2)"), "flush standard output"},
		"no newline":              {"while read a b; do printf '1 2'; done", "end its answer with a newline"},
		"reads all its input":     {"sort | " + loop(""), "read one line at a time"},
		"no answer":               {`while read a b; do echo "[1] $a $b"; done`, `its last line was "[1] 1 0.1"`},
		"a late failure to start": {"sleep 0.5; echo no licence >&2; exit 1", "before it read a point; it printed:\nno licence"},
		"too few":                 {"while read a b; do echo $a; done", "has 1 numbers, but it must have 2"},
		"numbers before":          {loop("[ $a = 3 ] && echo 7 7 && sleep 0.3"), "more than one answer"},
		"numbers after":           {"while read a b; do echo $b $a; sleep 0.1; echo 7 7; done", "more than one answer"},
		"numbers from a program that cannot be watched": {python(t, `import os
n = 0
while select.select([0], [], []) and (text := os.read(0, 99)):
    if text.endswith(b"\n"):
        if (n := n + 1) == 2: print(7, 7, flush=True); time.sleep(0.3)
        print(1, 2, flush=True)`), "the last run that was saved may be wrong"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			pool, err := host.Start(t.Context(), configFor(t, c.script, ""))
			if err == nil {
				defer pool.Close()
				_, err = pool.Evaluate(t.Context(), threePoints)
			}
			if wantError(t, err, c.advice); !fault.IsInput(err) {
				t.Errorf("%v is not bad input", err)
			}
		})
	}
}

func TestAProgramThatCannotStartIsBadInput(t *testing.T) {
	t.Parallel()
	_, err := host.Start(t.Context(), configFor(t, "echo no package deSolve >&2; exit 1", ""))
	if wantError(t, err, "no package deSolve"); !fault.IsInput(err) {
		t.Errorf("%v is not bad input", err)
	}
}

func TestLinesLongerThanAPipe(t *testing.T) {
	t.Parallel()
	config, point := configFor(t, "exec cat", ""), make([]float64, 50_000)
	config.Parameters, config.Observations = nil, nil
	for i := range point {
		point[i] = math.Sqrt(float64(i))
	}
	config.Options = sdk.Options(`{"run": "while read line; do echo $line; done"}`)
	results, err := startPool(t, config).Evaluate(t.Context(), [][]float64{point, point})
	if err != nil || !slices.Equal(results[1].Values, point) {
		t.Fatal("the point did not come back:", errors.Join(err, results[1].Err))
	}
}

func TestTheCommandsScriptsDefineTheModel(t *testing.T) {
	dir := t.TempDir()
	for _, name := range []string{"my model.R", "log.txt", "a.csv", "b.csv"} {
		if err := os.WriteFile(filepath.Join(dir, name), nil, 0o666); err != nil {
			t.Fatal(err)
		}
	}
	got, err := options{Run: `Rscript "my model.R" 2>log.txt`, Files: []string{"*.csv"}}.modelFiles(dir)
	if want := []string{"a.csv", "b.csv", "my model.R"}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}

func TestNumbersKeepTheirBits(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		point := rapid.SliceOfN(rapid.Float64(), 1, 5).Draw(t, "point")
		if a := readAnswer(string(appendPoint(nil, point)), ""); a == nil || !slices.Equal(a.values, point) {
			t.Fatalf("%v came back as %v", point, a)
		}
	})
}

func FuzzAnswer(f *testing.F) {
	f.Add("y= 1.0D+03, NA ***", "y=")
	f.Add("fail: why", "")
	f.Fuzz(func(t *testing.T, line, prefix string) {
		if a := readAnswer(line, prefix); a != nil && (a.failure == nil) == (len(a.values) == 0) {
			t.Fatalf("%q gave %+v", line, a)
		}
	})
}

// BenchmarkOverhead times runs of a program that does next to nothing, one to a call.
// They alternate with calls to a Go plugin, which show what any plugin's call costs.
func BenchmarkOverhead(b *testing.B) {
	pools := []*host.Pool{
		startPool(b, configFor(b, python(b, "for line in sys.stdin: print(line, end=\"\", flush=True)"), "")),
		startPool(b, host.Config{Plugin: []string{testenv.Binary(b, "plugins/analytic")}, Workers: 1, Options: sdk.Options(`{"case": "gaussian"}`)}),
	}
	var times [2][]float64
	for b.Loop() {
		for i, pool := range pools {
			start := time.Now()
			if results, err := pool.Evaluate(b.Context(), threePoints[:1]); err != nil || results[0].Err != nil {
				b.Fatal(results, err)
			}
			times[i] = append(times[i], 1000*time.Since(start).Seconds())
		}
	}
	slices.Sort(times[0])
	slices.Sort(times[1])
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(times[0][b.N/2], "whole-ms/median")
	b.ReportMetric(times[0][b.N/2]-times[1][b.N/2], "added-ms/median")
}

// BenchmarkBatches times whole runs in the calls of many points that a quick model gets.
func BenchmarkBatches(b *testing.B) {
	pool := startPool(b, configFor(b, python(b, "for line in sys.stdin: print(line, end=\"\", flush=True)"), ""))
	points := slices.Repeat(threePoints, 100)
	for b.Loop() {
		if _, err := pool.Evaluate(b.Context(), points); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(1000*b.Elapsed().Seconds()/float64(b.N*len(points)), "whole-ms/run")
}
