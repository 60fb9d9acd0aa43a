"""A posterior in format 2."""

from pathlib import Path

import dfgmvi
import numpy as np
import pytest

FROZEN = Path(__file__).parents[2] / "io/store/testdata/posterior-format-2.h5"


def test_corrected_draws_come_first_and_fresh_ones_have_the_stored_moments() -> None:
    post = dfgmvi.load(FROZEN)
    stored = post.to_arviz()["posterior"]["k"].values[0]
    assert post.low_rank and post.corrected == len(stored) == 10
    np.testing.assert_allclose(np.sort(post.sample(10, seed=1), axis=0), np.sort(stored, axis=0))

    fresh = np.log(post.sample(4000, seed=1))
    np.testing.assert_allclose(fresh.mean(axis=0), post.means[0], atol=0.015)
    np.testing.assert_allclose(fresh.std(axis=0), post.sds[0], rtol=0.05)
    with pytest.raises(AttributeError, match="use sds"):
        _ = post.covariances
