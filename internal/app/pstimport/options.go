package pstimport

import (
	"slices"
	"strings"
)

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
