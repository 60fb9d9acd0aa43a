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
	status := 0
	for _, name := range names {
		began := time.Now()
		r, err := posteriors.Remake(name, os.Getenv("DFGMVI_DATA"))
		if err != nil {
			log.Print(err)
			status = 1
			continue
		}
		fmt.Printf("%-18s R-hat %.3f  ESS %6.0f  quantile error %.3f  floor %.3f  log evidence %9.3f ± %.3f  %.1f s\n",
			name, r.Trust.RHat, r.Trust.ESS, r.Trust.QuantileError, r.Trust.Floor,
			r.Evidence.Log, r.Evidence.Error, time.Since(began).Seconds())
	}
	os.Exit(status)
}
