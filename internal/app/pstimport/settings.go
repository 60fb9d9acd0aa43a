package pstimport

import (
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/number"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
	"github.com/dfgmvi/dfgmvi/io/pest"
)

// settings are the options of a case that the import honours.
type settings struct {
	// sigmaRange is how many prior sds lie between a parameter's bounds.
	sigmaRange float64
	// tiedBounds keeps tied parameters within their own bounds.
	tiedBounds bool
	// plainDecimals bans exponents from the input files.
	plainDecimals bool
	// separators part the words of an output, beside blanks and commas.
	separators string
}

// isOn reads a truth value as PEST++ does.
func isOn(value string) bool {
	value = strings.ToLower(strings.Trim(value, `"'. `))
	return strings.HasPrefix(value, "t") || value == "1"
}

// honour reports whether it has dealt with an option.
func (im *importer) honour(o pest.Option) bool {
	switch value := strings.ToLower(o.Value); o.Name {
	case "par_sigma_range":
		if given, err := number.Parse(value); err == nil && given > 0 {
			im.sigmaRange = given
		} else {
			im.refusals.Addf(o.Source, "par_sigma_range is %q: it must be a positive number", o.Value)
		}
	case "pestmode":
		if strings.HasPrefix(value, "pre") || value == "pareto" {
			im.refusals.Addf(o.Source, "PESTMODE %s poses another problem than calibration: use estimation", o.Value)
		}
	case "enforce_tied_bounds":
		im.tiedBounds = isOn(value)
	case "tpl_force_decimal":
		if im.plainDecimals = isOn(value); im.plainDecimals {
			im.notef("tpl_force_decimal became exponents = false: the fields get plain decimals.")
		}
	case "additional_ins_delimiters":
		im.separators = o.Value
		if _, err := new(pest.Instructions).In(pest.Dialect{Separators: o.Value}); err != nil {
			im.refusals.Addf(o.Source, "additional_ins_delimiters cannot be honoured: %w", err)
		}
	case "forecasts", "predictions":
		names := strings.FieldsFunc(o.Value, func(r rune) bool { return r == ',' || r == ' ' })
		im.notef("The forecasts %s are outputs of the model. For their posterior, give the draws of 'dfgmvi sample' to 'dfgmvi eval'.", suggest.List(names))
	default:
		remedy := remedyFor(o.Name)
		if remedy != "" && value != "" && value != "false" {
			im.refusals.Addf(o.Source, "the option %s %s", o.Name, remedy)
		}
		return remedy != ""
	}
	return true
}

// readSettings also refuses what would make the imported problem another one.
func (im *importer) readSettings() {
	im.sigmaRange = 4
	var ignored, unknown []string
	for _, o := range im.Options {
		switch {
		case im.honour(o):
		case isHarmless(o.Name):
			ignored = append(ignored, o.Name)
		default:
			unknown = append(unknown, o.Name)
		}
	}
	if len(unknown) > 0 {
		slices.Sort(unknown)
		im.notef("To do: these options are not honoured, and may bear on the model, the prior or the data: %s. Make sure that the project does without them.",
			strings.Join(slices.Compact(unknown), ", "))
	}
	for _, section := range im.Skipped {
		switch section.Name {
		case "svd assist":
			im.refusals.Addf(section.Source, `"* svd assist" estimates super parameters: import the base control file instead`)
		case "singular value decomposition", "lsqr", "automatic user intervention", "sensitivity reuse", "derivatives command line",
			"regularisation", "regularization", "predictive analysis", "pareto", "rsi", "randomized jacobian", "simultaneous parameter increments":
			ignored = append(ignored, "* "+section.Name)
		default:
			im.refusals.Addf(section.Source, "the section %q is unknown: correct its name, or remove it", "* "+section.Name)
		}
	}
	for _, c := range im.Covariances {
		im.refusals.Addf(c.Source, "the observation group %q has the covariance file %q: remove its name, and after the import set [observations] covariance", c.Name, c.Value)
	}
	var equations []string
	source := ""
	for _, e := range im.PriorInformation {
		if e.Weight != 0 {
			if equations = append(equations, e.Name); source == "" {
				source = e.Source
			}
		}
	}
	if len(equations) > 0 {
		im.refusals.Addf(source, "prior information (%s) cannot be honoured: remove the section and set NPRIOR to 0, then state that knowledge in the imported priors", suggest.List(equations))
	}
	if len(ignored) > 0 {
		im.notef("These settings of PEST's own solvers are not used: %s.", suggest.List(ignored))
	}
}
