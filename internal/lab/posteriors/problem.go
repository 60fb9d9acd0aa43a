// Package posteriors holds the problems on which the engine is measured, each
// with its true posterior where that is known.
package posteriors

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
	"github.com/dfgmvi/dfgmvi/internal/lab/accuracy"
)

// Problem is a target with what is known of its posterior. Its model may have
// state, so load a fresh one for each run.
type Problem struct {
	Name string
	// Kind is the problem's group, or what makes a generated one hard.
	Kind   string
	Target engine.Target
	// Reference is nil where there is none.
	Reference *Reference
	// Fit is nil but for the PEtab problems.
	Fit *Fit
	// Figures, unless nil, measures what only this problem has.
	Figures func(engine.Result) map[string]float64

	// scored maps a point of the mixture to the reference's coordinates.
	scored func(x []float64) []float64
	// compute makes the reference, unless that comes from elsewhere.
	compute func() *Reference
	release func() error
}

// Close ends the model's processes, if it has any.
func (p Problem) Close() error {
	if p.release == nil {
		return nil
	}
	return p.release()
}

// group is problems that are loaded alike.
type group struct {
	name    string
	members []string
	load    func(name, dataDir string) (Problem, error)
}

func groups() []group {
	return []group{
		{"everyday", everydayNames(), loadEveryday},
		{"lynx", []string{"lynx-hare", "lynx-hare-noise"}, loadLynxHare},
		{"plane", planeNames(""), loadPlane},
		{"lifted", planeNames(liftedSuffix), loadPlane},
		{"nist", accuracy.NISTNames(), loadNIST},
		{"petab", []string{"Boehm", "Crauste", "Elowitz", "Zheng"}, loadPEtab},
		{"fields", []string{"membrane", "navier-stokes"}, loadField},
		{"large", []string{"field", "field-independent"}, loadLarge},
	}
}

func loadField(name, dataDir string) (Problem, error) {
	if name == "membrane" {
		return loadMembrane(dataDir)
	}
	return loadNavierStokes()
}

// Names returns the name of every problem but the generated ones.
func Names() []string {
	var names []string
	for _, g := range groups() {
		names = append(names, g.members...)
	}
	return names
}

// Groups returns the names that stand for several problems.
func Groups() []string {
	names := []string{"generated"}
	for _, g := range groups() {
		names = append(names, g.name)
	}
	return names
}

// Expand replaces the names of groups by those of their problems. Generated
// problems are named as in generated:7 or generated:0-119, and "generated" is
// those whose references are stored.
func Expand(names ...string) ([]string, error) {
	var expanded []string
	all := groups()
	for _, name := range names {
		if i := slices.IndexFunc(all, func(g group) bool { return g.name == name }); i >= 0 {
			expanded = append(expanded, all[i].members...)
		} else if first, last, ok := generatedSeeds(name); ok {
			for seed := first; seed <= last; seed++ {
				expanded = append(expanded, fmt.Sprint(generatedPrefix, seed))
			}
		} else if slices.Contains(Names(), name) {
			expanded = append(expanded, name)
		} else {
			return nil, unknown(name)
		}
	}
	return expanded, nil
}

func generatedSeeds(name string) (first, last uint64, ok bool) {
	if name == "generated" {
		return 0, storedGenerated - 1, true
	}
	seeds, ok := strings.CutPrefix(name, generatedPrefix)
	from, to, isRange := strings.Cut(seeds, "-")
	if !isRange {
		to = from
	}
	first, firstErr := strconv.ParseUint(from, 10, 32)
	last, lastErr := strconv.ParseUint(to, 10, 32)
	return first, last, ok && firstErr == nil && lastErr == nil && first <= last
}

// Load returns a problem by its name. dataDir is the folder of third-party
// files, which the membrane and NIST problems need. The PEtab problems need
// 'make petab-models' instead, which reads the same folder.
func Load(name, dataDir string) (Problem, error) {
	if first, last, ok := generatedSeeds(name); ok && first == last {
		return Generate(first), nil
	}
	p, err := build(name, dataDir)
	return p.withReference(), err
}

// build returns a problem without its stored reference.
func build(name, dataDir string) (Problem, error) {
	if first, last, ok := generatedSeeds(name); ok && first == last {
		return generate(first), nil
	}
	for _, g := range groups() {
		if !slices.Contains(g.members, name) {
			continue
		}
		p, err := g.load(name, dataDir)
		if err != nil {
			return Problem{}, fmt.Errorf("%s: %w", name, err)
		}
		p.Name, p.Kind = name, g.name
		return p, nil
	}
	return Problem{}, unknown(name)
}

func unknown(name string) error {
	return fmt.Errorf("unknown problem %q: did you mean %q?", name, suggest.Nearest(name, append(Names(), Groups()...)))
}
