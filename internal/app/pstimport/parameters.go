package pstimport

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
	"github.com/dfgmvi/dfgmvi/io/pest"
)

// parameters returns the [[parameters]] tables, with the prior of pestpp-ies.
func (im *importer) parameters() string {
	initial := make(map[string]float64, len(im.Parameters))
	for _, p := range im.Parameters {
		initial[p.Name] = p.Value
	}
	narrowed := im.boundsOfParents(initial)
	var out strings.Builder
	var vague, ownSD []string
	estimated := 0
	for _, p := range im.Parameters {
		fmt.Fprintf(&out, "\n[[parameters]]\nname = %s\n", quoted(p.Name))
		switch {
		case p.Transform == "tied" && initial[p.Parent] == 0:
			im.refusals.Addf(p.Source, "%q is tied to %q, whose initial value is 0, so they have no ratio: change that value", p.Name, p.Parent)
		case p.Transform == "fixed", p.Transform == "tied" && p.Value == 0:
			fmt.Fprintf(&out, "fixed = %s\n", decimal(p.Value))
		case p.Transform == "tied":
			fmt.Fprintf(&out, "tied = %s\nratio = %s\n", quoted(p.Parent), decimal(p.Value/initial[p.Parent]))
		default:
			estimated++
			out.WriteString(im.prior(p, narrowed[p.Name]))
			if p.SD > 0 {
				ownSD = append(ownSD, p.Name)
			} else if p.Transform == "log" && p.Upper > 1e8*p.Lower || p.Transform == "none" && p.Upper-p.Lower > 1e6*cmp.Or(math.Abs(p.Value), 1) {
				vague = append(vague, p.Name)
			}
		}
		if p.Scale == 0 {
			im.refusals.Addf(p.Source, "the SCALE of %q is 0, so the model could not see it: use 1", p.Name)
		} else if p.Scale != 1 {
			fmt.Fprintf(&out, "model_scale = %s\n", decimal(p.Scale))
		}
		if p.Offset != 0 {
			fmt.Fprintf(&out, "model_offset = %s\n", decimal(p.Offset))
		}
	}
	if estimated == 0 {
		im.refusals.Addf(im.path, "every parameter is fixed, so there is nothing to estimate")
	}
	im.notef("Bounds became priors, as in pestpp-ies: normal about the initial value, with sd = (upper - lower)/%g, and cut off at the bounds. "+
		"For a log parameter all of that holds for the logarithm.", im.sigmaRange)
	if len(ownSD) > 0 {
		im.notef("The column standard_deviation gave the prior sd of %s, in log10 for a log parameter.", suggest.List(ownSD))
	}
	if len(vague) > 0 {
		im.notef("The bounds of %s are so wide that they can hardly be meant as a prior. The search will try values from all of that range: narrow it to what is plausible.", suggest.List(vague))
	}
	return out.String()
}

type interval struct{ lower, upper float64 }

// boundsOfParents returns, under enforce_tied_bounds, the values of each parent
// at which all that are tied to it stay within their own bounds.
func (im *importer) boundsOfParents(initial map[string]float64) map[string][]interval {
	bounds := map[string][]interval{}
	for _, p := range im.Parameters {
		if im.tiedBounds && p.Transform == "tied" && p.Value != 0 && initial[p.Parent] != 0 {
			ratio := p.Value / initial[p.Parent]
			bounds[p.Parent] = append(bounds[p.Parent], interval{min(p.Lower/ratio, p.Upper/ratio), max(p.Lower/ratio, p.Upper/ratio)})
		}
	}
	if len(bounds) > 0 {
		im.notef("Under enforce_tied_bounds, each parent's prior is also cut off where a parameter tied to it would leave its own bounds.")
	}
	return bounds
}

func (im *importer) prior(p pest.Parameter, narrower []interval) string {
	cut := interval{p.Lower, p.Upper}
	for _, other := range narrower {
		cut = interval{max(cut.lower, other.lower), min(cut.upper, other.upper)}
	}
	switch {
	case p.Lower >= p.Upper:
		im.refusals.Addf(p.Source, "the bounds of %q, %g and %g, leave it no room: correct them, or make it fixed", p.Name, p.Lower, p.Upper)
	case cut.lower >= cut.upper:
		im.refusals.Addf(p.Source, "under enforce_tied_bounds, the bounds of the parameters tied to %q leave it no room: correct them", p.Name)
	case p.Value < p.Lower || p.Value > p.Upper:
		im.refusals.Addf(p.Source, "the initial value of %q, %g, lies outside its bounds, %g and %g", p.Name, p.Value, p.Lower, p.Upper)
	case p.Transform == "log" && p.Lower <= 0:
		im.refusals.Addf(p.Source, "%q is a log parameter, so its bounds must be positive, not %g", p.Name, p.Lower)
	case p.SD < 0:
		im.refusals.Addf(p.Source, "the standard_deviation of %q is negative", p.Name)
	}
	bounds := fmt.Sprintf("lower = %s\nupper = %s\n", decimal(cut.lower), decimal(cut.upper))
	if p.Transform == "log" {
		sd := cmp.Or(p.SD*math.Ln10, (math.Log(p.Upper)-math.Log(p.Lower))/im.sigmaRange)
		return fmt.Sprintf("prior = \"lognormal\"\nmedian = %s\nlog_sd = %.12g\n%s", decimal(p.Value), sd, bounds)
	}
	sd := cmp.Or(p.SD, p.Upper/im.sigmaRange-p.Lower/im.sigmaRange)
	return fmt.Sprintf("prior = \"normal\"\nmean = %s\nsd = %.12g\n%s", decimal(p.Value), sd, bounds)
}
