"""Functions and data as people have them, each with its exact answer."""

import json
import os

import dfgmvi
import numpy as np
import pandas as pd
import pytest
from dfgmvi import _binary
from scipy import stats

pytestmark = pytest.mark.usefixtures("here")

LINE = {"a": stats.norm(0, 10), "b": stats.norm(0, 10)}
X = np.arange(8.0)
SCRIPT = """
import dfgmvi, numpy as np
from scipy import stats
%s
if __name__ == "__main__":
    priors = {"a": stats.norm(0, 10), "b": stats.norm(0, 10)}
    post = dfgmvi.calibrate(f, priors, 1 + np.arange(8) / 2, 0.2, workers=1, quiet=True, out="out")
    print(post.quality, round(post.sample(4000, seed=1)[:, 1].mean(), 2), *post.warnings)
"""


def fit(*arguments, **keys):
    return dfgmvi.calibrate(*arguments, workers=1, quiet=True, **keys)


def mean(post, name):
    return post.sample(4000, seed=1)[:, post.names.index(name)].mean()


def test_a_covariance_follows_its_labels():
    data, noise = pd.Series([1.5, 2, 2.5, 4.5])[::-1], pd.DataFrame(np.diag([1, 1, 1, 1e4]))
    post = fit(lambda p: np.full(4, p[0]), {"a": stats.norm(0, 100)}, data, observations={"covariance": noise})
    assert mean(post, "a") == pytest.approx(2, abs=0.05)


def test_points_may_have_their_names_as_an_index_too():
    points = pd.DataFrame({"name": ["k[3]", "k[2]", "k[1]"], "x": [300, 100, 0], "y": 0}).set_index("name", drop=False)
    field = {"parameters": "k[*]", "coordinates": points, "model": "exponential", "length": 100}
    post = fit(lambda p: p[:1], {"k": stats.norm(np.zeros(3), 1)}, [2.0], sd=0.1, prior={"fields": [field]})
    assert mean(post, "k[2]") == pytest.approx(2 / 1.01 / np.e, abs=0.06)


def test_a_forecast_is_named_as_the_observations_are():
    t = pd.Series(np.arange(10.0), pd.date_range("2020-01-01", periods=10), name="q")
    post = fit(lambda p: p[0] + p[1] * t, LINE, (1 + t / 2)[:8], sd=0.2, forecasts=["q_2020-01-10"])
    assert post.forecasts["q_2020-01-10"].mean() == pytest.approx(5.5, abs=0.05)


def test_a_failure_in_another_folder_spoils_no_later_run(here):
    (here / "basin").mkdir()

    def f(p):
        os.chdir("basin")
        if p[1] > 5:
            raise RuntimeError("diverged")
        if p[1] < -5:
            return X * np.nan
        os.chdir("..")
        return p[0] + p[1] * X

    assert mean(fit(f, LINE, 1 + X / 2, sd=0.2), "b") == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_the_function_may_have_a_pool(python, method):
    source = f"""
import functools, multiprocessing
class Dose(float): pass
def experiment(a, b, dose): return a + b * dose
@functools.cache
def pool(): return multiprocessing.get_context({method!r}).Pool(1)
def f(p): return pool().starmap(experiment, [(*p, Dose(dose)) for dose in range(8)])
"""
    assert "good 0.5" in python(SCRIPT % source).communicate()[0]


def test_known_settings_reach_the_workers(python):
    source = """
import decimal
decimal.getcontext().prec = 1
def f(p): return p[0] + p[1] * np.arange(8) * float(decimal.Decimal(4) / 3)
"""
    assert "good 0.5" in python(SCRIPT % source).communicate()[0]


def test_another_setting_is_noticed_also_on_the_next_call(python, here):
    (here / "site-packages").mkdir()
    (here / "site-packages/units.py").write_text("metre = 1.0")
    source = """
import sys
sys.path.append("site-packages")
import units
units.metre = %s
def f(p): return p[0] + p[1] * np.arange(8) * units.metre
"""
    for _ in range(2):
        assert "poor 0.5 The workers compute something else" in python(SCRIPT % (source % 100)).communicate()[0]
    assert "good 0.5" in python(SCRIPT % (source % 1)).communicate()[0]


def test_a_column_of_times_is_named():
    data = pd.DataFrame({"time": X, "level": 1 + X / 2 + np.cos(3 * X)})
    with pytest.warns(UserWarning, match='exactly the observed values of "time_0"'):
        fit(lambda p: pd.DataFrame({"time": X, "level": p[0] + p[1] * X}), LINE, data, sd=stats.halfnorm(0, 3))


def test_binomial_counts_have_their_beta_posterior():
    data, trials = pd.Series([3, 0], ["a", "b"]), pd.Series([2, 10], ["b", "a"])
    post = fit(lambda p: [p[0]] * 2, {"p": stats.beta(2, 2)}, data, noise="binomial", trials=trials)
    assert mean(post, "p") == pytest.approx(5 / 16, abs=0.01)


def test_intervals_and_an_extra_scatter():
    data = pd.Series([pd.Interval(1.0, 3.0), "1 to 3"])
    post = fit(lambda p: [p[0]] * 2, {"a": stats.uniform(-5, 14)}, data, sd=[0.3, 0.3], extra_sd=0.4)
    a = np.linspace(-5, 9, 2001)
    sd = np.sqrt(np.average((a - 2) ** 2, weights=(stats.norm.cdf(3, a, 0.5) - stats.norm.cdf(1, a, 0.5)) ** 2))
    assert post.sample(4000, seed=1).std() == pytest.approx(sd, rel=0.05)


def test_cells_that_are_masked_on_both_sides_are_passed_over():
    x, sea = np.arange(9.0).reshape(3, 3), np.eye(3, dtype=bool)
    post = fit(lambda p: np.ma.array(p[0] + p[1] * x, mask=sea), LINE, np.ma.array(1 + x / 2, mask=sea), sd=0.2)
    assert mean(post, "b") == pytest.approx(0.5, abs=0.01)


def test_a_phase_near_zero_is_summed_up_there():
    turn = {"prior": "uniform", "lower": 0, "upper": 2 * np.pi, "periodic": True}
    post = fit(lambda p: np.sin(X + p[0]), {"angle": turn}, np.sin(X + 0.02), sd=0.2)
    printed = json.loads(_binary.output("summary", "--json", post.folder))
    angles = np.linspace(-1, 1, 2001)
    weights = np.exp(-((np.sin(X + angles[:, None]) - np.sin(X + 0.02)) ** 2).sum(axis=1) / 0.08)
    (row,), sd = printed["parameters"], np.sqrt(np.cov(angles, aweights=weights, ddof=0))
    assert [row["mean"], row["sd"]] == pytest.approx([np.average(angles, weights=weights), sd], abs=0.01)
    assert (post.quality, post.warnings, len(printed["modes"])) == ("good", [], 1)


def test_a_period_that_the_model_lacks_is_noticed():
    with pytest.warns(UserWarning, match="does not go on at the other"):
        post = fit(lambda p: p, {"a": {"prior": "uniform", "lower": 0, "upper": 9, "periodic": True}}, [0.1], sd=0.2)
    assert post.quality == "poor"


def test_each_value_of_an_integer_has_its_chance():
    post = fit(lambda p: p, {"k": stats.randint(1, 9)}, [1.5], sd=2, max_runs=600)
    exact = stats.norm.pdf(np.arange(1, 9), 1.5, 2)
    values, counts = np.unique(post.sample(4000, seed=1), return_counts=True)
    assert set(values) <= set(range(1, 9))
    np.testing.assert_allclose(counts[:4] / 4000, exact[:4] / exact.sum(), atol=0.04)
