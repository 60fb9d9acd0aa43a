package main

import (
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/dfgmvi/dfgmvi/engine/host"
	"github.com/dfgmvi/dfgmvi/internal/lab/testenv"
	"github.com/dfgmvi/dfgmvi/sdk"
)

func startPool(b *testing.B, files map[string]string, options string, observations []string) (run func(), dir string) {
	dir = project(b, files)
	pool, err := host.Start(b.Context(), host.Config{
		Plugin: []string{testenv.Binary(b, "plugins/command")}, Dir: dir, Workers: 1,
		Options: sdk.Options(options), Parameters: []string{"a"}, Observations: observations,
	})
	if err != nil {
		b.Fatal(err)
	}
	b.Cleanup(func() { pool.Close() })
	return func() {
		if results, err := pool.Evaluate(b.Context(), [][]float64{{1.5}}); err != nil || results[0].Err != nil {
			b.Fatal(results, err)
		}
	}, dir
}

// BenchmarkOverhead alternates a run through the host and the plugin, beside a
// large file, with starting the same program directly.
func BenchmarkOverhead(b *testing.B) {
	b.Run("simple", func(b *testing.B) { overhead(b, "cp deck.in deck.out") })
	b.Run("shell", func(b *testing.B) { overhead(b, "cp deck.in deck.out && true") })
}

func overhead(b *testing.B, command string) {
	run, dir := startPool(b,
		map[string]string{"deck.tpl": "ptf ~\n~a       ~\n", "deck.ins": "pif ~\nl1 !y!\n", "deck.in": "1.5\n", "mesh": strings.Repeat("x", 100<<20)},
		`{"run": "`+command+`", "files": ["mesh"], "templates": {"deck.in": "deck.tpl"}, "instructions": {"deck.out": "deck.ins"}}`, nil)
	var bare, wrapped []float64
	for i := 0; b.Loop(); i++ {
		cmd := exec.Command("cp", "deck.in", fmt.Sprint("deck.out", i))
		cmd.Dir = dir
		start := time.Now()
		if err := cmd.Run(); err != nil {
			b.Fatal(err)
		}
		middle := time.Now()
		run()
		bare, wrapped = append(bare, 1000*middle.Sub(start).Seconds()), append(wrapped, 1000*time.Since(middle).Seconds())
	}
	b.ReportMetric(0, "ns/op")
	slices.Sort(bare)
	slices.Sort(wrapped)
	b.ReportMetric(bare[b.N/2], "bare-ms/median")
	b.ReportMetric(wrapped[b.N/2]-bare[b.N/2], "added-ms/median")
	b.ReportMetric(wrapped[0]-bare[0], "added-ms/fastest") // for a busy machine
}

// BenchmarkObservations times whole runs, for each way of reading.
func BenchmarkObservations(b *testing.B) {
	for _, way := range [][2]string{
		{"instructions", `"run": "ln rows out", "instructions": {"out": "out.ins"}`},
		{"table", `"run": "ln rows out", "tables": [{"file": "out", "key": 1, "columns": [2]}]`},
		{"stdout", `"run": "cat rows"`},
	} {
		for _, count := range []int{10_000, 100_000} {
			b.Run(fmt.Sprint(way[0], "/", count), func(b *testing.B) {
				var rows, instructions strings.Builder
				names := make([]string, count)
				for i := range names {
					names[i] = fmt.Sprint("y", i)
					fmt.Fprintf(&rows, "%s %.5E\n", names[i], float64(i))
					fmt.Fprintf(&instructions, "l1 w !%s!\n", names[i])
				}
				run, _ := startPool(b, map[string]string{"rows": rows.String(), "out.ins": "pif ~\n" + instructions.String()}, `{"files": ["rows"], `+way[1]+`}`, names)
				for b.Loop() {
					run()
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*count), "ns/observation")
			})
		}
	}
}
