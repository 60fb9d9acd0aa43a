"""The keys of the noise through calibrate, and the pointwise log likelihood through ArviZ."""

import json
import subprocess

import arviz as az
import dfgmvi
import numpy as np
import pandas as pd
import pytest
from dfgmvi import _binary
from scipy import stats

pytestmark = pytest.mark.usefixtures("here")

DAYS = np.array([0, 1, 2, 5, 6, 10, 11, 12.0])
Y = np.array([2.3, 2.1, 3.4, 3.2, 4.4, 4.3, 5.2, 5.4])


def calibrate(observed, **keys):
    return dfgmvi.calibrate(
        lambda p: p[0] + DAYS / 4, {"a": stats.norm(0, 10)}, observed, workers=1, quiet=True, **keys
    )


def test_autocorrelation_at_dates_is_the_gaussian_with_that_covariance():
    post = calibrate(Y, sd=0.8, autocorrelation=0.6, times=pd.Timestamp("2024-02-27") + pd.to_timedelta(DAYS, "D"))
    noise, misses = 0.64 * 0.6 ** np.abs(DAYS[:, None] - DAYS), Y - DAYS / 4
    variance = 1 / (np.linalg.inv(noise).sum() + 0.01)
    draws, data = post.sample(20_000, seed=1), post.to_arviz()
    assert draws.mean() == pytest.approx(variance * np.linalg.solve(noise, misses).sum(), abs=0.03)
    assert draws.std() == pytest.approx(variance**0.5, rel=0.05)
    total = data.log_likelihood.y.sum("observation").values[0]
    exact = stats.multivariate_normal(cov=noise).logpdf(misses - data.posterior.a.values[0][:, None])
    np.testing.assert_allclose(total, exact, atol=0.01)


def test_leave_one_out_is_arvizs_and_close_to_the_exact_one():
    post = calibrate([*Y[:-1], ">5"], sd=0.5, noise="student", dof=5)
    a = np.linspace(0, 5, 2001)[:, None]
    errors = stats.t(5, a + DAYS / 4, 0.5)
    each = np.column_stack([errors.pdf(Y)[:, :-1], errors.sf(5)[:, -1]])
    joint = each.prod(axis=1, keepdims=True) * stats.norm(0, 10).pdf(a)
    exact = np.log(joint.sum() / (joint / each).sum(axis=0)).sum()

    theirs = az.loo(post.to_arviz())
    count = theirs.n_data_points  # ArviZ 1 and the loo package divide by one less, as we do
    printed = subprocess.run([_binary.find(), "compare", post.folder, "--json"], capture_output=True, check=True)
    (ours,) = json.loads(printed.stdout)["results"]
    assert [ours["elpd_loo"], ours["elpd_loo_error"], ours["p_loo"]] == pytest.approx(
        [theirs.elpd_loo, theirs.se * (count / (count - 1)) ** 0.5, theirs.p_loo], abs=1e-3
    )
    assert ours["elpd_loo"] == pytest.approx(exact, abs=0.1)


def test_mistakes_name_the_argument_or_the_row():
    with pytest.raises(ValueError, match=r"observed, row 0: .* needs a count"):
        calibrate(Y, noise="poisson")
    with pytest.raises(ValueError, match="the prior of dof allows a negative"):
        calibrate(Y, sd=1, noise="student", dof=stats.norm(4, 1))
    with pytest.raises(ValueError, match="times has 3 values"):
        calibrate(Y, sd=1, autocorrelation=0.5, times=[1, 2, 3])
