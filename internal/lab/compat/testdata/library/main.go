// Calibrates problem.toml through the library, from the problem file to the
// stored posterior, and prints the moments of that.
package main

import (
	"context"
	"encoding/json"
	"log"
	"math"
	"os"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/host"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/io/problem"
	"github.com/dfgmvi/dfgmvi/io/store"
)

func main() {
	ctx := context.Background()
	p := must(problem.Load("problem.toml", []string{"method.seed=3"}))
	pool := must(host.Start(ctx, host.Config{Plugin: p.Model.Plugin, Dir: p.Dir, Options: p.Model.Options, Workers: 2}))
	defer pool.Close()
	bound := must(target.Bind(p.Spec, pool.Description(), pool))
	method := must(engine.New(bound.Target, p.Settings))

	state := method.Start()
	for method.Stop(state) == engine.Running {
		next, _, err := method.Step(ctx, state)
		check(err)
		state = must(method.Restore(next.Snapshot()))
	}
	result := method.Result(state)
	if result.Verdict.Grade != engine.Good {
		log.Fatal("the verdict is ", result.Verdict)
	}
	check(store.WritePosterior("posterior.h5", store.NewPosterior(result, bound, method.Settings())))
	printMoments(must(store.ReadPosterior("posterior.h5")))
}

func printMoments(posterior *store.Posterior) {
	draws := posterior.Natural(posterior.Draws...)
	var moments []map[string]any
	for i, name := range posterior.Names() {
		var mean, square float64
		for _, draw := range draws {
			mean += draw[i] / float64(len(draws))
			square += draw[i] * draw[i] / float64(len(draws))
		}
		moments = append(moments, map[string]any{"name": name, "mean": mean, "sd": math.Sqrt(square - mean*mean)})
	}
	check(json.NewEncoder(os.Stdout).Encode(map[string]any{"parameters": moments}))
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
