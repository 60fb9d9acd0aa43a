// Command promises runs the default preset on generated problems in which the features
// meet, and writes a line of JSON for each run. report.py makes the tables from those.
//
//	go run ./bench/promises [-reuse] [-v] FIRST-LAST > runs.jsonl
package main

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"os"

	"github.com/dfgmvi/dfgmvi/internal/lab/crossed"
)

var (
	reuse   = flag.Bool("reuse", false, "change each problem, and calibrate it both afresh and from the earlier runs")
	verbose = flag.Bool("v", false, "print every step, and the verdict's warnings")
)

func main() {
	log.SetFlags(0)
	flag.Parse()
	out := json.NewEncoder(os.Stdout)
	for _, seeds := range flag.Args() {
		var first, last uint64
		if n, _ := fmt.Sscanf(seeds, "%d-%d", &first, &last); n == 0 {
			log.Fatalf("%q is not a seed, or a range such as 0-99", seeds)
		}
		for seed := first; seed <= max(first, last); seed++ {
			trial := crossed.Trial{Problem: crossed.Generate(seed)}
			if *verbose {
				trial.Log = os.Stderr
			}
			measure := trial.Measure
			if *reuse {
				measure = trial.MeasureReuse
			}
			if err := out.Encode(measure(context.Background())); err != nil {
				log.Fatal(err)
			}
		}
	}
}
