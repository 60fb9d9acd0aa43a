"""A function that returns its own log likelihood, against exact answers."""

import json

import dfgmvi
import numpy as np
import pytest
from dfgmvi import _binary
from scipy import stats

pytestmark = pytest.mark.usefixtures("here")

Y = np.array([1.2, 0.4, 2.1, 1.6])
PRIORS = {"mean": stats.norm(0, 3)}


def terms(p):
    return stats.norm.logpdf(Y, p[0])


def fit(f, priors, **keys):
    post = dfgmvi.calibrate(log_likelihood=f, priors=priors, workers=1, quiet=True, **keys)
    return post, json.loads(_binary.output("summary", "--json", post.folder))


def test_terms_give_the_conjugate_posterior_and_its_evidence_and_can_be_reused():
    post, summary = fit(terms, PRIORS)
    precision, (row,) = 4 + 1 / 9, summary["parameters"]
    assert [row["mean"], row["sd"]] == pytest.approx([Y.sum() / precision, precision**-0.5], abs=0.02)
    assert summary["log_evidence"] == pytest.approx(stats.multivariate_normal(cov=9 + np.eye(4)).logpdf(Y), abs=0.03)
    again, second = fit(terms, {"mean": stats.norm(0, 2)}, reuse=post)
    assert (post.quality, again.quality) == ("good", "good")
    assert second["reused_runs"] > 0
    (problem,) = post.folder.glob("problem-*/problem.toml")
    assert "log_likelihood" in _binary.output("check", problem)


def test_minus_infinity_is_no_failure_beside_a_constraint_and_an_integer():
    def f(p):
        return -np.inf if p[0] < 0 else -(p[0] ** 2 + (p[1] - 1) ** 2 + (p[2] - 3.3) ** 2) / 2

    priors = {"a": stats.uniform(-5, 10), "b": stats.uniform(-5, 10), "k": stats.randint(1, 9)}
    post, summary = fit(f, priors, constraints=["b < 1"])
    k = np.arange(1, 9)
    exact = [(2 / np.pi) ** 0.5, 1 - (2 / np.pi) ** 0.5, np.average(k, weights=stats.norm.pdf(k, 3.3))]
    assert [row["mean"] for row in summary["parameters"]] == pytest.approx(exact, abs=0.1)
    assert (post.quality, summary["failed_runs"]) == ("good", 0)


def test_data_beside_a_log_likelihood_are_refused():
    with pytest.raises(TypeError, match="takes the place of"):
        fit(terms, PRIORS, observed=Y)
