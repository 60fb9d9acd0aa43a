// Command remake computes the references of package posteriors, and stores them
// in its testdata:
//
//	go run ./internal/lab/posteriors/remake everyday lynx plane lifted nist generated:0-119
package main

import (
	"fmt"
	"log"
	"os"
	"time"

	"github.com/dfgmvi/dfgmvi/internal/lab/posteriors"
)

func main() {
	log.SetFlags(0)
	names, err := posteriors.Expand(os.Args[1:]...)
	if err != nil {
		log.Fatal(err)
	}
	for _, name := range names {
		if err := remake(name); err != nil {
			log.Fatal(err)
		}
	}
}

func remake(name string) error {
	p, err := posteriors.Load(name, os.Getenv("DFGMVI_DATA"))
	if err != nil {
		return err
	}
	defer p.Close()
	began := time.Now()
	r := p.Compute()
	if r == nil {
		return fmt.Errorf("%s has no reference that can be computed here", name)
	}
	fmt.Printf("%-18s %-10s R-hat %.3f  ESS %6.0f  quantile error %.3f  floor %.3f  log evidence %9.3f ± %.3f  %.1f s\n",
		name, p.Kind, r.Trust.RHat, r.Trust.ESS, r.Trust.QuantileError, r.Trust.Floor,
		r.Evidence.Log, r.Evidence.Error, time.Since(began).Seconds())
	return posteriors.Store(r)
}
