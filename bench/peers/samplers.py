"""The peers. Each function runs one trial, and reports its answer so far as it goes."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import dynesty
import emcee
import iterative_ensemble_smoother
import nautilus
import numpy as np

from .trial import Trial, ladder


def run_emcee(trial: Trial, differential: bool) -> None:
    problem, seed = trial.problem, trial.record.seed
    walkers = max(32, 4 * problem.dimension)
    sampler = emcee.EnsembleSampler(
        walkers,
        problem.dimension,
        lambda theta: trial.log_likelihood(theta) + problem.log_prior(theta),
        moves=[(emcee.moves.DEMove(), 0.8), (emcee.moves.DESnookerMove(), 0.2)] if differential else None,
        vectorize=True,
    )
    random_state = np.random.RandomState(seed).get_state()
    state = emcee.State(problem.start(np.random.default_rng(seed), walkers), random_state=random_state)
    for steps in ladder(8, trial.max_runs // walkers - 1, 1.5):
        state = sampler.run_mcmc(state, steps - sampler.iteration, skip_initial_state_check=True)
        thin = 1 + steps * walkers * problem.dimension // 5_000_000
        trial.report(sampler.get_chain(discard=steps // 4, thin=thin, flat=True))
    trial.record.ended = "run cap"


def run_dynesty(trial: Trial, **settings: Any) -> None:
    """The batches are added here, to see the answer after each."""
    problem = trial.problem
    sampler = dynesty.DynamicNestedSampler(
        lambda theta: float(trial.log_likelihood(theta)),
        problem.from_cube,
        problem.dimension,
        rstate=np.random.default_rng(trial.record.seed),
        **settings,
    )
    sampler.run_nested(maxbatch=0, print_progress=False)
    while True:
        trial.report(sampler.results.samples, sampler.results.importance_weights())
        if sampler.n_effective >= 10_000:  # where run_nested would stop adding batches
            return
        sampler.add_batch(
            nlive=sampler.nlive0 * (1 + sampler.batch // 2), wt_kwargs={"pfrac": 1.0}, print_progress=False
        )


def run_nautilus(trial: Trial, **settings: Any) -> None:
    problem = trial.problem
    sampler = nautilus.Sampler(
        problem.from_cube, trial.log_likelihood, problem.dimension, vectorized=True, seed=trial.record.seed, **settings
    )
    for runs in ladder(500, trial.max_runs, 1.2):
        finished = sampler.run(n_like_max=runs)
        theta, log_weights, _ = sampler.posterior()
        trial.report(theta, np.exp(log_weights))
        if finished:
            return
    trial.record.ended = "run cap"


def run_esmda(trial: Trial, assimilations: int) -> None:
    """Each size of ensemble is a run of its own."""
    problem, rng = trial.problem, np.random.default_rng(trial.record.seed)
    # The ensemble is the prior, so for a flat one it has to be much wider than the posterior.
    sd = np.where(problem.flat, 2, 1) * problem.scale
    rows = len(problem.residuals(problem.centre))
    for size in ladder(50, min(3200, trial.max_runs // assimilations), 2):
        trial.record.runs = 0
        smoother = iterative_ensemble_smoother.ESMDA(np.ones(rows), np.zeros(rows), alpha=assimilations, seed=rng)
        theta = rng.normal(problem.centre, sd, (size, problem.dimension))
        for _ in range(assimilations):
            trial.charge(theta)
            smoother.prepare_assimilation(Y=problem.residuals(theta).T)
            theta = smoother.assimilate_batch(X=theta.T).T
        trial.report(theta)


class Peer(NamedTuple):
    label: str
    sample: Callable[[Trial], None]
    max_seconds: float = 15


# Each tool at its defaults, and as someone short of model runs would set it.
PEERS = {
    "emcee": Peer("emcee", partial(run_emcee, differential=False)),
    "emcee-de": Peer("emcee, DE moves", partial(run_emcee, differential=True)),
    "dynesty": Peer("dynesty", run_dynesty, max_seconds=25),
    "dynesty-lean": Peer("dynesty, lean", partial(run_dynesty, nlive=200, bootstrap=0, first_update={"min_eff": 50})),
    "nautilus": Peer("nautilus", run_nautilus, max_seconds=40),
    "nautilus-lean": Peer("nautilus, lean", partial(run_nautilus, n_live=400, n_networks=1), max_seconds=45),
    "es-mda": Peer("ES-MDA", partial(run_esmda, assimilations=5)),
    "es-mda-16": Peer("ES-MDA, 16 steps", partial(run_esmda, assimilations=16)),
}
