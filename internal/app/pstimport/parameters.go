package pstimport

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
	"github.com/dfgmvi/dfgmvi/io/pest"
)

// Bounds that span vagueRatio, or that many times the initial value, were set to stay out of the way.
const vagueRatio = 1e6

// settleParameters mends what PEST's programs let pass, and refuses what gives no prior.
func (im *importer) settleParameters() {
	im.index = make(map[string]int, len(im.Parameters))
	var pinned, moved, negative []string
	for i := range im.Parameters {
		p := &im.Parameters[i]
		im.index[strings.ToLower(p.Name)] = i
		switch {
		case !isEstimated(*p):
		case p.Lower > p.Upper:
			im.refusals.Addf(p.Source, "the bounds of %q, %g and %g, leave it no room: correct them, or make it fixed", p.Name, p.Lower, p.Upper)
		case p.Transform == "log" && p.Lower <= 0:
			im.refusals.Addf(p.Source, "%q is a log parameter, so its bounds must be positive, not %g", p.Name, p.Lower)
		case p.Lower == p.Upper:
			pinned = append(pinned, p.Name)
		case p.Value < p.Lower || p.Value > p.Upper:
			moved = append(moved, p.Name)
		}
		if p.SD < 0 && isEstimated(*p) {
			negative = append(negative, p.Name)
		}
		if p.Scale == 0 {
			im.refusals.Addf(p.Source, "the SCALE of %q is 0, so the model could not see it: use 1", p.Name)
		}
	}
	if im.tieByGroup {
		im.tieGroups()
	}
	for _, p := range im.Parameters {
		if parent, _ := im.find(p.Parent); p.Transform == "tied" && im.Parameters[parent].Value == 0 {
			im.refusals.Addf(p.Source, "%q is tied to %q, whose initial value is 0, so they have no ratio: change that value", p.Name, p.Parent)
		}
	}
	im.moveWithinBounds()
	im.noteAbout(negative, "The standard_deviation of %s is negative, so it counts as missing, as in PEST++.")
	if len(pinned) > 0 {
		im.notef("The two bounds of %s are the same, so they are fixed there.", suggest.List(pinned))
	}
	if len(moved) > 0 {
		im.notef("The initial values of %s lie outside their bounds, so the nearer bound stands in for them.", suggest.List(moved))
	}
}

// moveWithinBounds takes tied parameters along, so that they keep their ratios.
func (im *importer) moveWithinBounds() {
	given := slices.Clone(im.Parameters)
	im.ratios = make([]float64, len(given))
	for i := range im.Parameters {
		p, leader := &im.Parameters[i], given[i]
		if p.Transform == "tied" {
			parent, _ := im.find(p.Parent)
			leader = given[parent]
			im.ratios[i] = p.Value / leader.Value
		}
		if !isEstimated(leader) {
			continue
		}
		if within := min(max(leader.Value, leader.Lower), leader.Upper); within != leader.Value {
			p.Value = within * cmp.Or(im.ratios[i], 1)
		}
		if leader.Lower == leader.Upper {
			p.Transform = "fixed"
		}
		if given[i].Transform == "tied" && given[i].Value == 0 {
			p.Transform, p.Value = "fixed", 0
		}
	}
}

func (im *importer) tieGroups() {
	first, parents := map[string]string{}, map[string]bool{}
	for _, p := range im.Parameters {
		parents[p.Parent] = true
	}
	for i := range im.Parameters {
		p := &im.Parameters[i]
		switch group := strings.ToLower(p.Group); {
		case !isEstimated(*p) || parents[p.Name]:
		case first[group] == "":
			first[group] = p.Name
		default:
			p.Transform, p.Parent = "tied", first[group]
		}
	}
	im.notef("Under tie_by_group, the adjustable parameters of each group are tied to its first. Any that already has others tied to it stays adjustable.")
}

// parameters returns the [[parameters]] tables.
func (im *importer) parameters() string {
	bounds := im.bounds()
	var out strings.Builder
	for i, p := range im.Parameters {
		fmt.Fprintf(&out, "\n[[parameters]]\nname = %s\n", quoted(p.Name))
		switch p.Transform {
		case "fixed":
			fmt.Fprintf(&out, "fixed = %s\n", decimal(p.Value))
		case "tied":
			fmt.Fprintf(&out, "tied = %s\nratio = %s\n", quoted(p.Parent), decimal(im.ratios[i]))
		default:
			fmt.Fprintf(&out, "%slower = %s\nupper = %s\n", im.priors[i].keys(p), decimal(bounds[i].lower), decimal(bounds[i].upper))
		}
		if p.Scale != 1 {
			fmt.Fprintf(&out, "model_scale = %s\n", decimal(p.Scale))
		}
		if p.Offset != 0 {
			fmt.Fprintf(&out, "model_offset = %s\n", decimal(p.Offset))
		}
	}
	if !slices.ContainsFunc(im.Parameters, isEstimated) {
		im.refusals.Addf(im.path, "every parameter is fixed, so there is nothing to estimate")
	}
	im.notePriors()
	return out.String()
}

// centreOf returns the prior's centre as pestpp-ies takes it: the column mean if that is within the bounds.
func centreOf(p pest.Parameter) float64 {
	if p.Mean.Given && p.Lower <= p.Mean.Value && p.Mean.Value <= p.Upper {
		return p.Mean.Value
	}
	return p.Value
}

// keys states the prior of p, without its bounds.
func (g gaussian) keys(p pest.Parameter) string {
	// Between its bounds, a prior that is flatWidths times as wide is flat.
	const flatWidths = 1000
	centre, sd := decimal(centreOf(p)), min(g.sd, flatWidths*(onScale(p, p.Upper)-onScale(p, p.Lower)))
	if stated := g.source == fromEquations || g.source == fromBoundsAndEquations; stated && p.Transform == "log" {
		centre = fmt.Sprintf("%.12g", math.Pow(10, g.mean))
	} else if stated {
		centre = fmt.Sprintf("%.15g", g.mean)
	}
	switch {
	case g.source == fromEnsemble && p.Transform == "log":
		return "prior = \"lognormal\"\n"
	case g.source == fromEnsemble:
		return "prior = \"normal\"\n"
	case p.Transform == "log":
		return fmt.Sprintf("prior = \"lognormal\"\nmedian = %s\nlog_sd = %.12g\n", centre, sd*math.Ln10)
	}
	return fmt.Sprintf("prior = \"normal\"\nmean = %s\nsd = %.12g\n", centre, sd)
}

// withPrior returns the estimated parameters whose priors have one of these sources.
func (im *importer) withPrior(sources ...source) (names []string) {
	for i, p := range im.Parameters {
		if isEstimated(p) && slices.Contains(sources, im.priors[i].source) {
			names = append(names, p.Name)
		}
	}
	return names
}

func (im *importer) notePriors() {
	if names := im.withPrior(fromBounds); len(names) > 0 {
		im.notef("Bounds became the priors of %s, as in pestpp-ies: normal about the initial value, with sd = (upper - lower)/%g, and cut off at the bounds. "+
			"For a log parameter all of that holds for the logarithm.", suggest.List(names), im.sigmaRange)
	}
	if names := im.withPrior(fromColumn); len(names) > 0 {
		im.notef("The column standard_deviation gave the prior sd of %s, in log10 for a log parameter.", suggest.List(names))
	}
	var centred, outside []string
	for i, p := range im.Parameters {
		switch source := im.priors[i].source; {
		case !isEstimated(p) || !p.Mean.Given || source == fromEnsemble || source == fromEquations:
		case centreOf(p) == p.Mean.Value:
			centred = append(centred, p.Name)
		default:
			outside = append(outside, p.Name)
		}
	}
	im.noteAbout(centred, "The column mean, not the initial value, is the centre of the priors of %s.")
	im.noteAbout(outside, "The column mean lies outside the bounds of %s, so their initial values are the centres, as in pestpp-ies.")
	vague := slices.DeleteFunc(im.withPrior(fromBounds, fromBoundsAndEquations), func(name string) bool {
		at, _ := im.find(name)
		return !hasVagueBounds(im.Parameters[at])
	})
	if len(vague) > 0 {
		im.notef("The bounds of %s are so wide that they can hardly be meant as a prior. The search will try values from all of that range: narrow it to what is plausible.", suggest.List(vague))
	}
	// Fewer are seldom the cells or pilot points of a field.
	const many = 100
	if independent := im.withPrior(fromBounds, fromColumn, fromEquations); len(independent) >= many && !im.correlated {
		im.notef("These %d priors are independent of each other. If the parameters are cells or pilot points, add [[prior.fields]]: "+
			"that is truer to nature, and takes far fewer model runs.", len(independent))
	}
}

func hasVagueBounds(p pest.Parameter) bool {
	const rounding = 1 - 1e-6
	if p.Transform == "log" {
		return p.Upper >= rounding*vagueRatio*p.Lower
	}
	return p.Upper-p.Lower > vagueRatio*cmp.Or(math.Abs(p.Value), 1)
}

type interval struct{ lower, upper float64 }

// bounds returns those of each parameter. Under enforce_tied_bounds, a parent is
// kept where all that are tied to it stay within their own.
func (im *importer) bounds() []interval {
	bounds := make([]interval, len(im.Parameters))
	for i, p := range im.Parameters {
		bounds[i] = interval{p.Lower, p.Upper}
	}
	narrowed := false
	for i, p := range im.Parameters {
		if !im.tiedBounds || p.Transform != "tied" {
			continue
		}
		parent, _ := im.find(p.Parent)
		one, other, cut := p.Lower/im.ratios[i], p.Upper/im.ratios[i], &bounds[parent]
		cut.lower, cut.upper, narrowed = max(cut.lower, min(one, other)), min(cut.upper, max(one, other)), true
		if cut.lower >= cut.upper {
			im.refusals.Addf(p.Source, "under enforce_tied_bounds, the bounds of the parameters tied to %q leave it no room: correct them", p.Parent)
		}
	}
	if narrowed {
		im.notef("Under enforce_tied_bounds, each parent's prior is also cut off where a parameter tied to it would leave its own bounds.")
	}
	return bounds
}
