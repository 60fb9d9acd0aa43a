"""The comparison is fair only if every tool solves the same problem and the measure is right."""

import json
import math
import os
import subprocess

import numpy as np
import pytest
from measure import ROOT
from peers import hard
from peers.problems import CASES, PROBLEMS, Plane, Published
from peers.score import resampled
from peers.served import Served
from peers.trial import Record, Trial, merged
from scipy import special


def plugin_outputs(problem, names, points, folder):
    np.savetxt(folder / "points.csv", points, delimiter=",", header=",".join(names), comments="")
    file, *overrides = problem.arguments(folder)
    lines = subprocess.check_output([ROOT / "bin/dfgmvi", "eval", file, folder / "points.csv", *overrides], text=True)
    return np.array([line.split(",")[:-1] for line in lines.splitlines()[1:]], dtype=float)


@pytest.mark.parametrize("case", CASES)
def test_plane_cases_are_the_plugins(case, tmp_path):
    problem = Plane(case, 4)
    theta = problem.start(np.random.default_rng(0), 5)
    f = plugin_outputs(problem, [f"theta[{i}]" for i in range(1, 5)], theta, tmp_path)
    np.testing.assert_allclose(problem.log_likelihood(theta) + problem.log_prior(theta), -(f * f).sum(axis=1) / 2)


def test_lynx_hare_is_the_plugins(tmp_path):
    problem = PROBLEMS["lynx-hare"]
    theta = problem.start(np.random.default_rng(0), 60)
    predicted = plugin_outputs(problem, ["alpha", "beta", "gamma", "delta", "u0", "v0"], np.exp(theta), tmp_path)
    observed = np.loadtxt(problem.FOLDER / "pelts.csv", delimiter=",", skiprows=1, usecols=1)
    expected = np.log(observed / predicted) / 0.25
    np.testing.assert_allclose(problem.residuals(theta), expected, atol=1e-8)
    np.testing.assert_allclose(problem.residuals(theta[0]), expected[0], atol=1e-8)


def test_lynx_hare_reference_has_the_known_moments():
    theta, weights = PROBLEMS["lynx-hare"].reference()
    sd = np.array([0.0522, 0.0035, 0.0713, 0.0029, 2.85, 0.489])
    mean = np.average(np.exp(theta), axis=0, weights=weights)
    assert np.all(abs(mean - [0.5546, 0.0283, 0.786, 0.0236, 34.16, 5.871]) < 0.03 * sd)
    np.testing.assert_allclose(np.sqrt(np.diag(np.cov(np.exp(theta).T, aweights=weights))), sd, rtol=0.03)
    assert weights.sum() ** 2 / (weights**2).sum() > 30_000


@pytest.mark.parametrize("case", CASES)
def test_exact_weights_score_well_and_a_lost_side_does_not(case):
    problem, rng = PROBLEMS[case], np.random.default_rng(0)
    theta = rng.uniform(-4, 4, (1_000_000, 2)) * (3 if case in ("gaussian", "banana") else 1)
    if case == "banana":
        theta = np.column_stack([1 + theta[:, 0], (1 + theta[:, 0]) ** 2 + theta[:, 1] / 6])
    weights = np.exp(problem.log_likelihood(theta) + problem.log_prior(theta))
    assert problem.error(theta, weights) < 0.04
    assert problem.error(theta, weights * (theta[:, 0] > 0)) > 0.4


def test_the_last_of_many_parameters_is_scored():
    problem, rng = Plane("banana", 10), np.random.default_rng(0)
    x = rng.normal(1, math.sqrt(10), 40_000)
    y = rng.normal(x * x, math.sqrt(0.1))
    theta = np.column_stack([x, y, rng.normal(x + y, 1, (8, len(x))).T])
    assert problem.error(theta, np.ones(len(x))) < 0.04
    theta[:, -1] += 0.5
    assert problem.error(theta, np.ones(len(x))) == pytest.approx(0.39, abs=0.03)  # 4 Φ(1/4) - 2


def test_runs_to_reach():
    record = Record("tool", "problem", 0, [(100, 0.4), (1600, 0.1), (3200, 0.3)])
    assert [record.runs_to_reach(e) for e in (0.5, 0.2, 0.05)] == [100, pytest.approx(400), math.inf]
    record.tool = "dfgmvi"
    assert record.runs_to_reach(0.2) == math.inf
    record.curve.append((12800, 0.3 / 2.25))
    assert record.runs_to_reach(0.2) == pytest.approx(6400)


def test_the_cpu_cap_ends_a_tool_that_makes_no_model_run():
    def train_for_ever(_):
        while True:
            math.sqrt(2)

    record = Record("slow", "circle", 0)
    Trial(record, PROBLEMS["circle"], 100).run(train_for_ever, 0.01)
    assert (record.ended, record.runs) == ("CPU cap", 0)


def test_the_served_lynx_hare_is_the_peers_own():
    problem, served = PROBLEMS["lynx-hare"], Served("lynx-hare")
    np.testing.assert_allclose([served.mean, served.sd], [problem.centre, problem.scale])
    theta = resampled(*problem.reference(), 20)
    # The solvers' steps differ.
    np.testing.assert_allclose(abs(served.residuals(theta)), abs(problem.residuals(theta)), atol=0.002)
    np.testing.assert_allclose(served.log_likelihood(theta), problem.log_likelihood(theta), atol=0.02)
    assert served.log_likelihood(theta[3]) == served.log_likelihood(theta)[3]


def test_the_quantile_error_sees_weights_and_a_shift():
    served, (theta, weights) = Served("lynx-hare"), PROBLEMS["lynx-hare"].reference()
    assert served.quantile_error(theta, weights) < 0.02
    # The points are 1.3 times as wide as the posterior.
    assert served.quantile_error(theta, np.ones(len(theta))) == pytest.approx(0.15, abs=0.05)
    low, high = np.quantile(resampled(theta, weights, 20_000)[:, 5], [0.05, 0.95])
    theta[:, 5] += (high - low) / 2
    assert served.quantile_error(theta, weights) == pytest.approx(0.5, abs=0.02)


@pytest.mark.skipif(
    "DFGMVI_DATA" not in os.environ or not (ROOT / "out/hard/_petab/Boehm/model.so").exists(),
    reason="needs DFGMVI_DATA and 'make petab-models'",
)
def test_boehm_with_its_unknown_noise_samples_to_its_reference():
    import emcee

    problem, rng = Published("Boehm"), np.random.default_rng(0)
    reference = json.loads((ROOT / "internal/lab/posteriors/testdata/petab.json").read_text())["Boehm"]
    medians = np.array([quantiles[1] for quantiles in reference["log10_quantiles"].values()])
    start = special.ndtri((medians + 5) / 10) + rng.normal(0, 0.005, (40, 9))  # each prior spans 1e-5 to 1e5
    sampler = emcee.EnsembleSampler(
        40, 9, lambda x: problem.log_likelihood(x) + problem.log_prior(x), moves=emcee.moves.DEMove(), vectorize=True
    )
    sampler.run_mcmc(emcee.State(start, random_state=np.random.RandomState(0).get_state()), 1200)
    theta = sampler.get_chain(discard=400, flat=True)
    assert Served("Boehm").quantile_error(theta, np.ones(len(theta))) < 0.15


def test_fresh_results_replace_a_peers_seed_but_all_of_dfgmvis():
    stored = [Record(tool, "circle", seed, runs=1) for tool in ("emcee", "dfgmvi") for seed in (0, 1)]
    fresh = [Record(tool, "circle", 0, runs=2) for tool in ("emcee", "dfgmvi")]
    kept = {(r.tool, r.seed, r.runs) for r in merged(stored, fresh)}
    assert kept == {("emcee", 0, 2), ("emcee", 1, 1), ("dfgmvi", 0, 2)}


def test_only_default_runs_of_the_published_models_are_taken_from_bench_hard(tmp_path):
    run = {"problem": "Boehm", "seed": 1, "cap": 0, "batch": 0, "runs": 9, "quality": "good", "quantile_error": 0.5}
    runs = [run, run | {"cap": 5}, run | {"batch": 100}, run | {"problem": "wave"}]
    (tmp_path / "runs.jsonl").write_text("\n".join(map(json.dumps, runs)))
    expected = Record("dfgmvi", "Boehm", 1, runs=9, verdict="good", goal="stop", quantile_error=0.5)
    assert hard.published(tmp_path / "runs.jsonl") == [expected]
