"""The samplers. Each function runs one trial, and reports its answer so far as it goes."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import dynesty
import emcee
import iterative_ensemble_smoother
import nautilus
import numpy as np

from .trial import Trial, ladder

# emcee's documentation asks for a chain of this many autocorrelation times.
AUTOCORRELATION_TIMES = 50

SNOOKER = [(emcee.moves.DEMove(), 0.8), (emcee.moves.DESnookerMove(), 0.2)]
# The snooker move runs a quarter of the walkers at a time, and these run half. The full step jumps between modes.
JUMPS = [(emcee.moves.DEMove(), 0.9), (emcee.moves.DEMove(gamma0=1.0), 0.1)]


def rescue(state: Any) -> None:
    """Moves walkers that are stuck far below the rest onto others, as a user would. Else they spoil the tails."""
    stuck = state.log_prob < np.median(state.log_prob) - 10 - state.coords.shape[1]
    others = np.flatnonzero(~stuck)[: stuck.sum()]
    state.coords[stuck], state.log_prob[stuck] = state.coords[others], state.log_prob[others]


def run_emcee(trial: Trial, moves: Any = None, walkers: int = 0, tended: bool = False) -> None:
    burn_in, ratio = (0.5, 1.25) if tended else (0.25, 1.5)
    problem, seed = trial.problem, trial.record.seed
    walkers = walkers or max(32, 4 * problem.dimension)
    sampler = emcee.EnsembleSampler(
        walkers,
        problem.dimension,
        lambda theta: trial.log_likelihood(theta) + problem.log_prior(theta),
        moves=moves,
        vectorize=True,
    )
    random_state = np.random.RandomState(seed).get_state()
    state = emcee.State(problem.start(np.random.default_rng(seed), walkers), random_state=random_state)
    for steps in ladder(8, trial.max_runs // walkers - 1, ratio):
        if steps == sampler.iteration:
            continue
        state = sampler.run_mcmc(state, steps - sampler.iteration, skip_initial_state_check=True)
        thin, discard = 1 + steps * walkers * problem.dimension // 5_000_000, int(burn_in * steps)
        trial.report(sampler.get_chain(discard=discard, thin=thin, flat=True))
        if tended:
            rescue(state)
        # A chain of a few steps has no estimate of its autocorrelation worth the name.
        may_stop = trial.record.goal == "stop" and steps >= 10 * AUTOCORRELATION_TIMES
        if may_stop and steps > AUTOCORRELATION_TIMES * sampler.get_autocorr_time(discard=discard, tol=0).max():
            return
    trial.record.ended = "run cap"


def run_dynesty(trial: Trial, effective: int = 10_000, **settings: Any) -> None:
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
        if sampler.n_effective >= effective:  # where run_nested would stop adding batches
            return
        sampler.add_batch(
            nlive=sampler.nlive0 * (1 + sampler.batch // 2), wt_kwargs={"pfrac": 1.0}, print_progress=False
        )


def run_nautilus(trial: Trial, effective: int = 10_000, **settings: Any) -> None:
    problem = trial.problem
    sampler = nautilus.Sampler(
        problem.from_cube, trial.log_likelihood, problem.dimension, vectorized=True, seed=trial.record.seed, **settings
    )
    for runs in ladder(500, trial.max_runs, 1.2):
        finished = sampler.run(n_like_max=runs, n_eff=effective)
        theta, log_weights, _ = sampler.posterior()
        trial.report(theta, np.exp(log_weights))
        if finished:
            return
    trial.record.ended = "run cap"


def run_esmda(trial: Trial, assimilations: int, sizes: Iterable[int]) -> None:
    """Each size of ensemble is a run of its own."""
    problem, rng = trial.problem, np.random.default_rng(trial.record.seed)
    # The ensemble is the prior, so for a flat one it has to be much wider than the posterior.
    sd = np.where(problem.flat, 2, 1) * problem.scale
    rows = len(problem.residuals(problem.centre))
    for size in sizes:
        trial.restart()
        smoother = iterative_ensemble_smoother.ESMDA(np.ones(rows), np.zeros(rows), alpha=assimilations, seed=rng)
        theta = rng.normal(problem.centre, sd, (size, problem.dimension))
        for _ in range(assimilations):
            trial.charge(theta)
            smoother.prepare_assimilation(Y=problem.residuals(theta).T)
            theta = smoother.assimilate_batch(X=theta.T).T
        trial.report(theta)
