"""Constraints and shares through dfgmvi.calibrate, against importance sampling from SciPy's priors."""

import dfgmvi
import h5py
import numpy as np
import pytest
from scipy import special, stats

pytestmark = pytest.mark.usefixtures("here")


def test_shares_and_heavy_tails_under_a_constraint():
    laws = {"w": stats.dirichlet([2, 1, 3]), "a": stats.t(4, 0, 0.5), "b": stats.laplace(0, 0.5)}
    observed, sd = np.array([0.5, 0.3, 0.2, 0.1]), np.array([0.1, 0.1, 0.3, 0.3])

    def f(p):
        return np.stack([p[..., 0] + p[..., 1] ** 2, p[..., 2], p[..., 3], p[..., 4] + p[..., 0] - 0.5], axis=-1)

    post = dfgmvi.calibrate(f, laws, observed, sd, constraints="w[1] < b + 0.5", workers=1, quiet=True)

    rng = np.random.default_rng(1)
    x = np.column_stack([law.rvs(400_000, random_state=rng) for law in laws.values()])
    x = x[x[:, 0] < x[:, 4] + 0.5]
    log_weights = stats.norm(observed, sd).logpdf(f(x)).sum(axis=1)
    mean = np.average(x, axis=0, weights=np.exp(log_weights))
    spread = np.sqrt(np.average((x - mean) ** 2, axis=0, weights=np.exp(log_weights)))

    draws = post.sample(4000)
    assert (post.verdict, post.constraints) == ("good", ["w[1] < b + 0.5"])
    assert (draws[:, 0] < draws[:, 4] + 0.5).all()
    np.testing.assert_allclose(draws[:, :3].sum(axis=1), 1)
    np.testing.assert_allclose((draws.mean(axis=0) - mean) / spread, 0, atol=0.1)
    np.testing.assert_allclose(draws.std(axis=0), spread, rtol=0.1)
    with h5py.File(post.folder / "posterior.h5") as file:
        log_evidence = file["verdict/log_evidence"][()]
        coordinates, shares = file["unconstrained_posterior/coordinates"][0], file["posterior/w"][0]
    assert log_evidence == pytest.approx(special.logsumexp(log_weights) - np.log(len(x)), abs=0.1)
    np.testing.assert_allclose(post.to_natural(coordinates)[:, :3], shares, rtol=1e-6)
    last = next(line for line in post.summary().splitlines() if line.startswith("w[3]"))
    assert float(last.split()[1]) == pytest.approx(shares[:, 2].mean(), abs=0.001)
    fresh = post.sample(2000, mixture=True)
    assert (fresh[:, 0] < fresh[:, 4] + 0.5).all()


def test_the_density_of_shares_is_dirichlets_where_the_data_say_nothing():
    law = stats.dirichlet([2, 0.7, 3])
    post = dfgmvi.calibrate(lambda w: [1e-4 * w[0]], {"w": law}, [0.0], 1, workers=1, quiet=True)
    x = law.rvs(20, random_state=1)
    np.testing.assert_allclose(post.logpdf(x), law.logpdf(x.T), atol=0.1)
    np.testing.assert_allclose(post.to_natural(post.from_natural(x)), x)
    assert post.logpdf([0.2, 0.2, 0.2]) == -np.inf


@pytest.mark.parametrize(
    ("constraints", "error", "message"),
    [
        (["a < c"], ValueError, 'constraints: the constraint "a < c"'),
        ([lambda p: p[0] > 0], TypeError, "not a function"),
    ],
)
def test_a_bad_constraint_is_named(constraints, error, message):
    with pytest.raises(error, match=message):
        dfgmvi.calibrate(lambda p: p, {"a": stats.norm()}, [0.0], 1, constraints=constraints, workers=1, quiet=True)
