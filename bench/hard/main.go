// Command hard runs the default preset on problems whose posterior is known, and
// prints a line for each run as it finishes:
//
//	go run ./bench/hard [-seeds 0,1,2] [-cap N] [-v] NAME...
//
// A name is a problem of internal/lab/posteriors, or a group of them. Those on
// other people's data need DFGMVI_DATA.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"path/filepath"
	"runtime/pprof"
	"strconv"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/lab/posteriors"
)

var (
	seedList = flag.String("seeds", "0", "the seeds, between commas")
	capList  = flag.String("cap", "0", "the most model runs, or several caps between commas; 0 is no cap")
	batch    = flag.Int("batch", 0, "method.batch")
	verbose  = flag.Bool("v", false, "print every step, and the verdict's warnings")
	outPath  = flag.String("out", "out/hard.jsonl", "the file to which each run is appended, as a line of JSON")
	profile  = flag.String("cpuprofile", "", "write a processor profile to this file")
)

func main() {
	log.SetFlags(0)
	flag.Parse()
	if flag.NArg() == 0 {
		log.Fatalf("Name some problems: %s.\nOr groups: %s.",
			strings.Join(posteriors.Names(), ", "), strings.Join(posteriors.Groups(), ", "))
	}
	if err := runAll(); err != nil {
		log.Fatal(err)
	}
}

func runAll() error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	names, nameErr := posteriors.Expand(flag.Args()...)
	seeds, seedErr := counts(*seedList)
	caps, capErr := counts(*capList)
	if err := errors.Join(nameErr, seedErr, capErr, os.MkdirAll(filepath.Dir(*outPath), 0o777)); err != nil {
		return err
	}
	out, err := os.OpenFile(*outPath, os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0o666)
	if err != nil {
		return err
	}
	defer out.Close()
	if *profile != "" {
		file, err := os.Create(*profile)
		if err != nil {
			return err
		}
		defer file.Close()
		if err := pprof.StartCPUProfile(file); err != nil {
			return err
		}
		defer pprof.StopCPUProfile()
	}
	for _, name := range names {
		for _, limit := range caps {
			for _, seed := range seeds {
				r, err := run(ctx, name, seed, limit)
				if err != nil {
					return err
				}
				fmt.Println(r)
				if err := json.NewEncoder(out).Encode(r); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func counts(list string) ([]int, error) {
	var values []int
	for field := range strings.SplitSeq(list, ",") {
		v, err := strconv.Atoi(field)
		if err != nil || v < 0 {
			return nil, fmt.Errorf("%q is not a list such as 0,1,2", list)
		}
		values = append(values, v)
	}
	return values, nil
}
