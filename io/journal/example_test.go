package journal_test

import (
	"fmt"
	"log"
	"os"
	"time"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/io/journal"
)

func Example() {
	dir, err := os.MkdirTemp("", "journal")
	check(err)
	defer os.RemoveAll(dir)
	const step = 7
	point := []float64{1, 2}

	killed, err := journal.Open(dir, step)
	check(err)
	check(killed.Append(step, [][]float64{point}, []engine.Evaluation{{Values: []float64{3}}}, time.Hour))
	check(killed.Close())

	resumed, err := journal.Open(dir, step)
	check(err)
	outcome, found := resumed.Take(step, point)
	fmt.Println(outcome.Values, found)
	// Output: [3] true
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
