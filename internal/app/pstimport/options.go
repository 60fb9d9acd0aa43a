package pstimport

import (
	"slices"
	"strings"
)

// unhonoured are the PEST++ options that change the problem rather than its
// solver, each with the remedy. Those of pestpp-da go by the names of pestpp-ies.
var unhonoured = []struct {
	names  []string
	remedy string
}{
	{
		[]string{"parcov", "parameter_covariance", "parcov_filename"},
		"gives the prior covariance: remove it. After the import, either state each parameter's own prior, or make the correlated ones " +
			`prior = "normal" without lower and upper, which [prior] covariance needs; that cannot be done for a log parameter`,
	},
	{
		[]string{"obscov", "observation_covariance", "obscov_filename"},
		"gives the noise covariance: remove it, and after the import set [observations] covariance",
	},
	{
		[]string{"ies_par_en", "ies_parameter_ensemble", "ies_par_csv", "ies_parameter_csv"},
		"gives the prior as an ensemble: remove it, and after the import state each parameter's prior",
	},
	{
		[]string{"ies_obs_en", "ies_observation_ensemble", "ies_obs_csv", "ies_observation_csv"},
		"gives the noise as an ensemble: remove it, and after the import state each observation's sd",
	},
	{
		[]string{"ies_phi_factor_file", "ies_weight_ensemble", "ies_weights_ensemble", "ies_weight_en", "ies_weights_en"},
		"replaces the weights: remove it, and give each observation the weight 1/sd",
	},
	{[]string{"tie_by_group"}, "ties parameters: remove it, and tie them with PARTRANS"},
	{
		[]string{"ies_parameter_cycle_table", "ies_observation_cycle_table", "ies_weight_cycle_table"},
		"assimilates data in cycles: remove it, and fit all the data at once",
	},
}

// harmless are the options and keywords that only steer PEST's solvers, their
// files or their run managers. Any other is reported.
var harmless = strings.Fields(`
	rstfle npar nobs npargp nprior nobsgp maxcompdim ntplfle ninsfle precis dpoint numcom jacfile messfile
	rlambda1 rlamfac phiratsuf phiredlam numlam jacupdate lamforgive derforgive relparmax facparmax facorig iboundstick upvecbend
	phiredswh noptswitch splitswh doaui dosenreuse boundscale noptmax phiredstp nphistp nphinored relparstp nrelpar phistopthresh
	lastrun phiabandon icov icor ieig ires jcosave verboserec jcosaveitn reisaveitn parsaveitn parsaverun svdmode maxsing eigthresh eigwrite
	phimlim phimaccept fracphim wfinit wfmin wfmax wffac wftol iregadj

	lambdas lambda_scale_fac upgrade_augment upgrade_bounds n_iter_base n_iter_super max_n_super super_eigthresh super_eigthres
	super_relparmax max_super_frz_iter max_reg_iter svd_pack mat_inv auto_norm der_forgive jac_scale iteration_summary uncertainty
	base_jacobian hotstart_resfile random_seed save_binary save_dense ensemble_output_precision check_tplins num_tpl_ins_threads
	debug_parse_only parse_only debug_check_par_en_consistency forgive_unknown_args max_run_fail condor_submit_file yamr_poll_interval
	overdue_resched_fac overdue_giveup_fac overdue_giveup_minutes

	ies_num_reals ies_subset_size ies_subset_how ies_lambda_mults ies_initial_lambda ies_init_lam ies_use_approx ies_use_approximate_solution
	ies_use_prior_scaling ies_verbose_level ies_num_threads ies_include_base ies_add_base ies_bad_phi ies_bad_phi_sigma ies_accept_phi_fac
	ies_lambda_inc_fac ies_lambda_dec_fac ies_save_lambda_en ies_save_lambda_ensembles ies_save_binary ies_save_rescov ies_group_draws
	ies_localizer ies_localize_how ies_loc_type ies_autoadaloc ies_autoadaloc_sigma_dist ies_csv_by_reals ies_center_on ies_enforce_chglim
	ies_no_noise ies_use_mda ies_mda_init_fac ies_mda_dec_fac ies_upgrades_in_memory ies_ordered_binary ies_multimodal_alpha
	ies_pdc_sigma_distance ies_n_iter_mean ies_n_iter_reinflate ies_reinflate_factor ies_update_by_reals ies_reg_factor ies_reg_fac
	ies_restart_obs_en ies_restart_observation_ensemble ies_restart_par_en ies_restart_parameter_ensemble
`)

// otherPrograms start the options of the run manager, and of the programs that
// have no bearing on the prior or the noise.
var otherPrograms = []string{"panther_", "glm_", "gsa_", "sweep_", "opt_", "mou_", "sqp_", "de_", "ies_debug_"}

// asIES returns the name that pestpp-ies has for an option of pestpp-da.
func asIES(name string) string {
	if rest, ok := strings.CutPrefix(name, "da_"); ok {
		return "ies_" + rest
	}
	return name
}

func isHarmless(name string) bool {
	name = asIES(name)
	return slices.Contains(harmless, name) || slices.ContainsFunc(otherPrograms, func(prefix string) bool { return strings.HasPrefix(name, prefix) })
}

// remedyFor returns "" unless an option cannot be honoured.
func remedyFor(name string) string {
	for _, u := range unhonoured {
		if slices.Contains(u.names, asIES(name)) {
			return u.remedy
		}
	}
	return ""
}
