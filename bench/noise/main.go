// Command noise measures the likelihoods and the checks of residuals, and writes
// the tables of docs/noise.md.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"regexp"
	"strings"
)

type options struct {
	seeds, sets int
	only        *regexp.Regexp
}

func (o options) wants(name string) bool { return o.only.MatchString(name) }

// A study shows its table when that is whole, and may do so again as it improves.
var studies = map[string]func(ctx context.Context, o options, show func(table) error) error{
	"accuracy": accuracy,
	"coverage": coverage,
	"checks":   checks,
}

func main() {
	var o options
	flag.IntVar(&o.seeds, "seeds", 1, "seeds for each case of accuracy")
	flag.IntVar(&o.sets, "sets", 200, "simulated data sets for each row of the other studies")
	only := flag.String("only", "", "a pattern for the rows to measure")
	page := flag.String("page", "", "a page in which to replace each study's table")
	flag.Parse()
	var err error
	if o.only, err = regexp.Compile(*only); err != nil {
		log.Fatal(err)
	}
	for _, name := range flag.Args() {
		if studies[name] == nil {
			log.Fatalf("there is no study %q: choose accuracy, coverage or checks", name)
		}
		err := studies[name](context.Background(), o, func(t table) error {
			if fmt.Println(t); *page == "" {
				return nil
			}
			return t.publish(*page, name)
		})
		if err != nil {
			log.Fatal(err)
		}
	}
}

// table has its header as its first row.
type table [][]string

func (t *table) add(cells ...string) { *t = append(*t, cells) }

func line(cells []string) string { return "| " + strings.Join(cells, " | ") + " |\n" }

func (t table) String() string {
	text := line(t[0]) + "|" + strings.Repeat("---|", len(t[0])) + "\n"
	for _, row := range t[1:] {
		text += line(row)
	}
	return text
}

// publish replaces what stands between <!-- name --> and <!-- end -->.
func (t table) publish(page, name string) error {
	text, err := os.ReadFile(page)
	if err != nil {
		return err
	}
	mark := "<!-- " + name + " -->"
	before, rest, _ := strings.Cut(string(text), mark)
	_, after, found := strings.Cut(rest, "<!-- end -->")
	if !found {
		return fmt.Errorf("%s has no place for the table: add the lines %s and <!-- end -->", page, mark)
	}
	return os.WriteFile(page, fmt.Appendf(nil, "%s%s\n\n%s\n<!-- end -->%s", before, mark, t, after), 0o600)
}

func percent(share float64) string { return fmt.Sprintf("%.1f%%", 100*share) }
