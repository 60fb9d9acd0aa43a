package problem

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/base/likelihood"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
	"github.com/dfgmvi/dfgmvi/io/table"
)

var observationKeys = append([]string{"file", "covariance", "no_data", "groups", "weights", "label", "unit"}, noiseKeys...)

func (p *Problem) readSpec(root section) {
	spec := &p.Spec
	whole := true
	for _, s := range root.tables("parameters") {
		parameters := s.parameters(mostParameters - len(spec.Parameters))
		spec.Parameters, whole = append(spec.Parameters, parameters...), whole && len(parameters) > 0
	}
	before := root.mistakes.Len()
	prior := root.table("prior")
	prior.allow("covariance", "fields", "correlation", "ensemble")
	p.readEnsemble(prior)
	p.readCorrelation(prior)
	p.readFields(prior)
	spec.PriorCovariance = p.covariance(prior, spec.ParameterNames())
	whole = whole && root.mistakes.Len() == before
	p.readObservations(root.table("observations"))

	// With a parameter or the covariance lost, the rest would seem wrong too.
	if whole {
		root.mistakes.Add(spec.Validate())
	}
}

func (p *Problem) covariance(s section, names []string) target.Covariance {
	file, ok := s.tableFile("covariance")
	if !ok {
		return target.Covariance{}
	}
	matrix, warnings, err := file.Covariance(names)
	s.mistakes.Add(err)
	p.Warnings = append(p.Warnings, warnings...)
	return target.Covariance{Names: matrix.Names, Values: matrix.Values, Source: file.Path}
}

// noise is what [observations], or one of its groups, says about the noise.
type noise struct {
	section
	sd        float64
	level     *target.NoiseLevel
	transform string
	// The rows that belong to it, that took its sd, and that kept their own.
	rows, used, overridden int
	shape
	// counted are the rows that it leaves without an sd as they are counts, and sdsOfCounts those that had one.
	counted, sdsOfCounts int
}

// noise reads a table. What is unknown there is named by its key and the suffix.
func (s section) noise(suffix string) *noise {
	n := &noise{section: s, transform: s.text("transform"), shape: s.shape(suffix)}
	if n.transform != "" && n.transform != "log" && n.transform != "none" {
		s.reject("transform", `"log" (the natural logarithm) or "none"`)
	}
	sd, isNumber := toNumber(s.values["sd"])
	relativeAlone := isNumber && sd == 0 && (s.has("relative_sd") || s.has("extra_sd"))
	if _, unknown := s.values["sd"].(map[string]any); unknown {
		n.level = s.unknown("sd", "sd"+suffix, `{ prior = "lognormal", median = 0.3, log_sd = 1 }`)
	} else if !relativeAlone {
		n.sd = s.positive("sd", math.Inf(1))
	}
	return n
}

func (p *Problem) readObservations(s section) {
	before := s.mistakes.Len()
	if s.allow(observationKeys...) && len(s.values) > 0 && !s.has("file") {
		s.failf("file", `[observations] names no file: add file = "data.csv", with the columns name and value`)
	}
	common, fillers := s.noise(""), s.markers("no_data")
	var names []string
	var groups []*noise
	known := groupIndex{}
	for _, g := range s.tables("groups") {
		name := strings.TrimSpace(g.text("name"))
		if g.allow(append([]string{"name", "label", "unit"}, noiseKeys...)...) && !g.has("name") {
			g.failf("name", `this group has no name: add name = "...", as in the file's group column`)
		} else if known.find(name) >= 0 {
			g.failf("name", "duplicate group %q: merge the two", name)
		}
		known[suggest.Fold(name)] = len(names)
		names, groups = append(names, name), append(groups, g.noise("_"+name))
	}
	file, ok := s.tableFile("file")
	if !ok {
		return
	}
	logarithmic := func(group string) bool {
		if at := known.find(group); at >= 0 && groups[at].transform != "" {
			return groups[at].transform == "log"
		}
		return common.transform == "log"
	}
	rows, warnings, err := file.ObservationsWith(table.ObservationOptions{
		NoData: fillers, Logarithmic: logarithmic, Replicates: true,
		Censored: true, Times: common.correlated() || slices.ContainsFunc(groups, (*noise).correlated),
		Trials: slices.ContainsFunc(append(groups, common), func(n *noise) bool { return n.family == likelihood.Binomial }),
	})
	p.Warnings = append(p.Warnings, warnings...)
	if s.mistakes.Add(err); s.mistakes.Len() > before {
		return
	}
	spec := &p.Spec
	spec.Observations = make([]target.Observation, len(rows))
	for i, row := range rows {
		spec.Observations[i] = target.Observation{
			Name: row.Name, Group: row.Group, Value: row.Value, SD: row.SD, Censor: target.Censor(row.Censor), Time: row.Time,
			Upper: row.Upper, Trials: row.Trials, Source: row.Source,
		}
	}
	spec.NoiseCovariance = p.covariance(s, spec.ObservationNames())
	factors := s.weights(spec.Observations)
	p.leaveOut(factors)
	inFile := p.assignNoise(common, names, groups, known)
	p.reweigh(s, factors)
	for i := range spec.Observations {
		centre(&spec.Observations[i])
	}
	p.placeInTime(s)

	for i, g := range groups {
		if g.rows == 0 {
			hint := "add a group column to it"
			if len(inFile) > 0 && !s.mistakes.Full() {
				hint = fmt.Sprintf("the nearest group there is %q", suggest.Nearest(names[i], inFile))
			}
			g.failf("name", "no observation in %s is in the group %q: %s", file.Path, names[i], hint)
			continue
		}
		p.settle(g)
	}
	p.settle(common)
}

// groupIndex has the position of each group, by its folded name.
type groupIndex map[string]int

func (known groupIndex) find(group string) int {
	if at, ok := known[suggest.Fold(group)]; ok {
		return at
	}
	return -1
}

// assignNoise gives each observation its own sd, else its group's, else the
// common one. It returns the groups that the observations name.
func (p *Problem) assignNoise(common *noise, names []string, groups []*noise, known groupIndex) (inFile []string) {
	covariance := p.Spec.NoiseCovariance
	covered := map[string]bool{}
	for _, name := range covariance.Names {
		covered[name] = true
	}
	index := map[string]int{}
	for i := range p.Spec.Observations {
		o := &p.Spec.Observations[i]
		at, seen := index[o.Group]
		if !seen {
			at = known.find(o.Group)
			if at < 0 {
				p.warnOfSlip(o, names)
			}
			if index[o.Group] = at; o.Group != "" {
				inFile = append(inFile, o.Group)
			}
		}
		own, from, transform := common, common, common.transform
		if at >= 0 {
			group := groups[at]
			own, group.rows = group, group.rows+1
			if o.Group, transform = names[at], cmp.Or(group.transform, transform); group.has("sd") {
				from = group
			}
		}
		o.Log = transform == "log"
		switch {
		case !own.shapeRow(o, common):
			from.counted++
		case o.Missing():
		case o.SD > 0, covered[o.Name], covariance.Values != nil && covariance.Names == nil:
			from.overridden++
		case from.level != nil:
			o.NoiseLevel = from.level.Name
			from.used++
		default:
			o.SD = from.sd
			from.used++
		}
	}
	return inFile
}

func (p *Problem) warnOfSlip(o *target.Observation, groups []string) {
	if like := slices.IndexFunc(groups, func(name string) bool { return suggest.Slip(name, o.Group) }); like >= 0 {
		p.Warnings = append(p.Warnings, fmt.Sprintf("%s: the group %q takes the common sd and transform: did you mean %q?", o.Source, o.Group, groups[like]))
	}
}

// settle adds an unknown sd to the Spec, and speaks up where an sd has less
// effect than its author would think.
func (p *Problem) settle(n *noise) {
	defer p.settleShape(n)
	switch {
	case !n.has("sd"):
	case n.used == 0 && n.overridden == 0 && n.counted > 0:
		p.Warnings = append(p.Warnings, n.placeOf("sd")+": this sd has no effect, as the noise of counts follows from their mean")
	case n.used == 0 && n.overridden > 0 && n.has("covariance"):
		n.failf("sd", "observations.sd would have no effect beside observations.covariance: keep one")
	case n.level != nil && (n.used > 0 || n.overridden > 0):
		p.Spec.NoiseLevels = append(p.Spec.NoiseLevels, *n.level)
		if n.used > 0 && n.overridden > 0 {
			p.Warnings = append(p.Warnings, fmt.Sprintf("%s: the unknown %s does not apply to the %d of its observations that have an sd of their own", n.placeOf("sd"), n.level.Name, n.overridden))
		}
	case n.used == 0 && (n.name != "observations" || n.level != nil):
		p.Warnings = append(p.Warnings, n.placeOf("sd")+": this sd has no effect, as each of its observations is missing or has an sd of its own")
	}
}
