package pstimport

import (
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/number"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
)

// unhonoured are the PEST++ options that change the problem rather than its
// solver, each with the remedy.
var unhonoured = []struct {
	names  []string
	remedy string
}{
	{
		[]string{"parcov", "parameter_covariance", "parcov_filename"},
		"gives the prior covariance: remove it, and after the import set [prior] covariance or each parameter's prior",
	},
	{
		[]string{"obscov", "observation_covariance", "obscov_filename"},
		"gives the noise covariance: remove it, and after the import set [observations] covariance",
	},
	{
		[]string{"ies_par_en", "ies_parameter_ensemble", "ies_par_csv", "ies_parameter_csv", "da_parameter_ensemble"},
		"gives the prior as an ensemble: remove it, and after the import state each parameter's prior",
	},
	{
		[]string{"ies_obs_en", "ies_observation_ensemble", "ies_obs_csv", "ies_observation_csv", "da_observation_ensemble"},
		"gives the noise as an ensemble: remove it, and after the import state each observation's sd",
	},
	{
		[]string{"ies_phi_factor_file", "ies_weight_ensemble", "ies_weights_ensemble", "ies_weight_en", "ies_weights_en"},
		"replaces the weights: remove it, and give each observation the weight 1/sd",
	},
	{[]string{"tie_by_group"}, "ties parameters: remove it, and tie them with PARTRANS"},
	{
		[]string{"da_parameter_cycle_table", "da_observation_cycle_table", "da_weight_cycle_table"},
		"assimilates data in cycles: remove it, and fit all the data at once",
	},
}

// settings refuses what would make the imported problem another one, and
// returns how many prior sds lie between a parameter's bounds.
func (im *importer) settings() (sigmaRange float64) {
	sigmaRange = 4
	var ignored []string
	for _, o := range im.Options {
		switch value := strings.ToLower(o.Value); {
		case o.Name == "par_sigma_range":
			if given, err := number.Parse(value); err == nil && given > 0 {
				sigmaRange = given
			} else {
				im.refusals.Addf(o.Source, "par_sigma_range is %q: it must be a positive number", o.Value)
			}
		case o.Name == "pestmode" && (strings.HasPrefix(value, "pre") || value == "pareto"):
			im.refusals.Addf(o.Source, "PESTMODE %s poses another problem than calibration: use estimation", o.Value)
		case o.Name != "pestmode":
			ignored = append(ignored, o.Name)
		}
		for _, u := range unhonoured {
			if slices.Contains(u.names, o.Name) && o.Value != "" && !strings.EqualFold(o.Value, "false") {
				im.refusals.Addf(o.Source, "the option %s %s", o.Name, u.remedy)
			}
		}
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
	return sigmaRange
}
