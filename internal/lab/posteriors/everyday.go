package posteriors

import (
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/lab/accuracy"
)

func everydayNames() []string {
	var names []string
	for _, p := range accuracy.Everyday() {
		names = append(names, strings.ReplaceAll(p.Name, " ", "-"))
	}
	return names
}

func loadEveryday(name, _ string) (Problem, error) {
	t := regressionTarget(accuracy.Everyday()[slices.Index(everydayNames(), name)].Regression)
	return Problem{Target: t, compute: func() *Reference { return byChains(density(t), 2000, nil) }}, nil
}
