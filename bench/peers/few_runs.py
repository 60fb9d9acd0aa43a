"""PyVBMC and pocoMC. Each is imported when it runs, since only the environment of requirements-slow.txt has them."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import stats

from .density import DRAWS
from .score import Array
from .trial import Trial

# PyVBMC refuses the -inf of a run that failed.
FAILED = -1e12


def run_pyvbmc(trial: Trial) -> None:
    """The plausible box is the prior's mean ± 1 sd, as its documentation advises."""
    import pyvbmc

    problem = trial.problem

    def log_density(theta: Array) -> float:
        theta = theta.ravel()
        return max(FAILED, float(trial.log_likelihood(theta) + problem.log_prior(theta)))

    centre, scale = problem.centre[None].astype(float), problem.scale[None]
    method = pyvbmc.VBMC(
        log_density, centre, None, None, centre - scale, centre + scale, {"display": "off"}, seed=trial.record.seed
    )
    posterior, results = method.optimize()
    trial.record.verdict = "stable" if results["convergence_status"] == "probable" else "not stable"
    trial.report(posterior.sample(DRAWS)[0])


def run_pocomc(trial: Trial, effective: int = 4096, **settings: Any) -> None:
    """The runs that it would add for the evidence alone are left out."""
    import pocomc

    problem = trial.problem
    prior = pocomc.Prior(list(map(stats.norm, problem.centre, problem.scale)))
    sampler = pocomc.Sampler(prior, trial.log_likelihood, vectorize=True, random_state=trial.record.seed, **settings)
    sampler.run(n_total=effective, n_evidence=0, progress=False)
    theta, weights, *_ = sampler.posterior()
    trial.report(np.asarray(theta), weights)
