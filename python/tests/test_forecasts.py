"""Forecasts and correlated priors through dfgmvi.calibrate, against the exact posterior of a line."""

import arviz
import dfgmvi
import numpy as np
import pytest
from scipy import stats

pytestmark = pytest.mark.usefixtures("here")

X = np.array([[1.0, 0.0], [1.0, 1.0], [1.0, 10.0]])
Y = np.array([2.3, 2.1])
MEAN, COVARIANCE = np.array([1.0, 0.5]), np.array([[4.0, -0.8], [-0.8, 0.25]])


def exact_forecast(mean: np.ndarray, covariance: np.ndarray) -> tuple[float, float]:
    gain = covariance @ X[:2].T @ np.linalg.inv(X[:2] @ covariance @ X[:2].T + 0.25 * np.eye(2))
    return X[2] @ (mean + gain @ (Y - X[:2] @ mean)), np.sqrt(X[2] @ (covariance - gain @ X[:2] @ covariance) @ X[2])


@pytest.mark.parametrize("key", ["correlation", "ensemble"])
def test_a_forecast_under_a_correlated_prior(key: str) -> None:
    ensemble = np.random.default_rng(1).multivariate_normal(MEAN, COVARIANCE, 2000)
    priors, prior, moments = {
        "correlation": ({"a": stats.norm(1, 2), "b": stats.norm(0.5, 0.5)}, [[1, -0.8], [-0.8, 1]], (MEAN, COVARIANCE)),
        "ensemble": ({"a": {}, "b": {"prior": "normal"}}, ensemble, (ensemble.mean(axis=0), np.cov(ensemble.T))),
    }[key]
    post = dfgmvi.calibrate(lambda p: X @ p, priors, Y, 0.5, forecasts="y10", prior={key: prior}, workers=1, quiet=True)

    draws, (mean, sd) = post.forecasts["y10"], exact_forecast(*moments)
    assert abs(draws.mean() - mean) < 0.08 * sd
    assert draws.std() == pytest.approx(sd, rel=0.05)
    assert draws.std() != pytest.approx(exact_forecast(MEAN, np.diag(np.diag(COVARIANCE)))[1], rel=0.05)
    assert post.prior_forecasts["y10"].std() == pytest.approx(np.sqrt(X[2] @ COVARIANCE @ X[2]), rel=0.4)

    data = arviz.from_netcdf(post.folder / "posterior.h5")
    assert abs(data.predictions["y10"] - data.posterior["a"] - 10 * data.posterior["b"]).max() < 0.1 * sd
