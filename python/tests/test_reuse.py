"""Earlier runs, from Python."""

from pathlib import Path

import dfgmvi
import h5py
import numpy as np
import pandas as pd
import pytest
from test_calibrate import PRIORS, X, Y, agrees, calibrate, exact

pytestmark = pytest.mark.usefixtures("here")


def test_a_posterior_or_its_table_starts_the_next_calibration(capsys):
    first = calibrate()
    table = pd.DataFrame(first.runs)
    assert np.allclose(table[["a", "b"]] @ X.T, table.iloc[:, 2:10])
    with h5py.File(first.folder / "runs.h5") as file:
        assert np.array_equal(file["inputs"], table[["a", "b"]])
        assert np.array_equal(file["outputs"], table.iloc[:, 2:10])

    for sd, source in ((1.0, first), (0.7, table)):
        again = calibrate(sd=sd, reuse=source)
        new = np.sum(again.runs["run_origin"] != "reused")
        assert (again.quality, again.reused_runs) == ("good", len(table.drop_duplicates(["a", "b"])))
        assert new < len(table)
        assert agrees(again, *exact(noise=sd**2 * np.eye(8)))
        assert not agrees(again, *exact())

    calibrate(sd=0.6, quiet=False)
    assert "holds runs of the same function. To start from them, add reuse=" in capsys.readouterr().err


def test_a_stored_result_is_not_returned_after_a_file_of_the_model_has_changed():
    def runoff(p):
        return p[0] + p[1] * np.loadtxt("rain.txt")

    np.savetxt("rain.txt", X[:, 1])
    first = dfgmvi.calibrate(runoff, PRIORS, Y, 0.5, workers=1, quiet=True)
    np.savetxt("rain.txt", 2 * X[:, 1])
    with pytest.warns(UserWarning, match="the model has changed"):
        second = dfgmvi.calibrate(runoff, PRIORS, Y, 0.5, workers=1, quiet=True)
    assert second.folder == Path(f"{first.folder}-2")
    assert agrees(second, *exact(x=X * [1, 2]))
    with pytest.raises(ValueError, match="the model has changed"):
        dfgmvi.calibrate(runoff, PRIORS, Y, 0.5, workers=1, quiet=True, out=first.folder)
