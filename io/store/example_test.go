package store_test

import (
	"fmt"
	"log"

	"github.com/dfgmvi/dfgmvi/io/store"
)

func ExampleReadPosterior() {
	p, err := store.ReadPosterior("testdata/posterior-format-1.h5")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s after %d model runs\n", p.Verdict.Grade, p.Runs)
	best := p.Natural(p.Best)[0]
	fmt.Printf("%s = %.1f at the best fit\n", p.Names()[2], best[2])
	// Output:
	// unreliable after 684 model runs
	// k/m = 0.6 at the best fit
}
