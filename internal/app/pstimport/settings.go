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
	// tieByGroup leaves one adjustable parameter in each group.
	tieByGroup bool
	// regularised and predicting are two of the values of PESTMODE.
	regularised, predicting bool
	// forIES says that some option is meant for pestpp-ies.
	forIES    bool
	forecasts []string
	// These name files, or are empty.
	priorCovariance, priorEnsemble, noiseCovariance, noiseEnsemble pest.Option
}

// isOn reads a truth value as PEST++ does.
func isOn(value string) bool {
	value = strings.ToLower(strings.Trim(value, `"'. `))
	return strings.HasPrefix(value, "t") || value == "1"
}

// honour reports whether it has dealt with an option.
func (im *importer) honour(o pest.Option) bool {
	switch value := strings.ToLower(o.Value); asIES(o.Name) {
	case "par_sigma_range":
		if given, err := number.Parse(value); err == nil && given > 0 {
			im.sigmaRange = given
		} else {
			im.refusals.Addf(o.Source, "par_sigma_range is %q: it must be a positive number", o.Value)
		}
	case "pestmode":
		im.regularised, im.predicting = strings.HasPrefix(value, "reg"), strings.HasPrefix(value, "pre")
		if im.predicting || value == "pareto" {
			im.notef("PESTMODE %s explores what else fits the data. The posterior does that, so the case was imported as a calibration with its weights as they stand.", o.Value)
		}
	case "parcov", "parameter_covariance", "parcov_filename":
		im.priorCovariance = unquoted(o)
	case "ies_par_en", "ies_parameter_ensemble", "ies_par_csv", "ies_parameter_csv":
		im.priorEnsemble = unquoted(o)
	case "obscov", "observation_covariance", "obscov_filename":
		im.noiseCovariance = unquoted(o)
	case "ies_obs_en", "ies_observation_ensemble", "ies_obs_csv", "ies_observation_csv":
		im.noiseEnsemble = unquoted(o)
	case "ies_phi_factor_file", "ies_weight_ensemble", "ies_weights_ensemble", "ies_weight_en", "ies_weights_en":
		im.notef("To do: %s rebalances the weights, which is not done here. See that each sd in the table of observations describes the noise.", o.Name)
	case "ies_drop_conflicts":
		if isOn(value) {
			im.notef("ies_drop_conflicts drops nothing here. The result names the observations that the prior cannot reach, for you to judge.")
		}
	case "ies_parameter_cycle_table", "ies_observation_cycle_table", "ies_weight_cycle_table":
		if value != "" {
			im.refusals.Addf(o.Source, "the option %s assimilates data in cycles, which is no calibration: remove it, and fit all the data at once", o.Name)
		}
	case "tie_by_group":
		im.tieByGroup = isOn(value)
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
		im.forecasts = append(im.forecasts, listed(o.Value)...)
	default:
		return false
	}
	return true
}

func unquoted(o pest.Option) pest.Option {
	o.Value = strings.Trim(o.Value, `"'`)
	return o
}

// optimising are the options that state a task for pestpp-opt, pestpp-mou or pestpp-sqp, beside its decision variables.
var optimising = strings.Fields(`opt_obj_func opt_objective_function opt_direction opt_constraint_groups
	mou_objectives mou_generator mou_population_size mou_dv_population_file sqp_dv_en`)

// refuseOtherTasks refuses assimilation in cycles, and decision variables: no prior says what one would choose.
func (im *importer) refuseOtherTasks() {
	// Cycle -1 is every cycle. One alone is a calibration, unless it is a range.
	cycles := slices.DeleteFunc(slices.Clone(im.Cycles), func(o pest.Option) bool { return o.Value == "-1" })
	if len(cycles) > 1 || len(cycles) == 1 && strings.Contains(cycles[0].Value, ":") {
		im.refusals.Addf(cycles[len(cycles)-1].Source, "the column cycle assimilates data in cycles, which is no calibration: remove it, and let one model run give all the observations")
	}
	var task pest.Option
	var groups, decisions []string
	for _, o := range im.Options {
		switch {
		case o.Value == "":
		case o.Name == "opt_dec_var_groups" || o.Name == "opt_decision_variable_groups":
			task, groups = o, listed(strings.ToLower(o.Value))
		case slices.Contains(optimising, o.Name) && groups == nil:
			task = o
		}
	}
	for _, p := range im.Parameters {
		if task.Name != "" && isEstimated(p) && (groups == nil || slices.Contains(groups, strings.ToLower(p.Group))) {
			decisions = append(decisions, p.Name)
		}
	}
	if len(decisions) > 0 {
		im.refusals.Addf(task.Source, "%s makes this an optimisation, with the decision variables %s, which is no calibration. "+
			"To calibrate its model, fix those, give the objectives and constraints the weight 0, and remove the options that start with opt_, mou_ or sqp_", task.Name, suggest.List(decisions))
	}
}

// listed splits the value of an option that names several things.
func listed(value string) []string {
	return strings.FieldsFunc(value, func(r rune) bool { return strings.ContainsRune(`, "'`, r) })
}

// readSettings also refuses what would make the imported problem another one.
func (im *importer) readSettings() {
	im.sigmaRange = 4
	var ignored, unknown []string
	im.refuseOtherTasks()
	for _, o := range im.Options {
		im.forIES = im.forIES || strings.HasPrefix(o.Name, "ies_")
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
		case "svd assist", "singular value decomposition", "lsqr", "automatic user intervention", "sensitivity reuse", "derivatives command line",
			"regularisation", "regularization", "predictive analysis", "pareto", "rsi", "randomized jacobian", "simultaneous parameter increments":
			ignored = append(ignored, "* "+section.Name)
		default:
			im.refusals.Addf(section.Source, "the section %q is unknown: correct its name, or remove it", "* "+section.Name)
		}
	}
	if len(ignored) > 0 {
		im.notef("These settings of PEST's own solvers are not used: %s.", suggest.List(ignored))
	}
}
