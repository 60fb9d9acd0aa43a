"""The tutorial, in a real kernel."""

from pathlib import Path

import nbformat
import numpy as np
from nbclient import NotebookClient
from scipy import stats

ROOT = Path(__file__).resolve().parents[2]
TUTORIAL = ROOT / "examples/notebook/tutorial.ipynb"

FAILING = """
def broken(point):
    return point[99]  # a line of this cell

try:
    dfgmvi.calibrate(broken, priors, measured, sd=2, workers=1, quiet=True)
except RuntimeError as error:
    raised = str(error)
"""


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def printed(cell):
    return "".join(output.get("text", "") for output in cell.outputs)


def test_the_first_posterior_takes_at_most_ten_lines():
    first = code_cells(nbformat.read(TUTORIAL, 4))[0].source
    assert "dfgmvi.calibrate(" in first
    assert len(first.splitlines()) <= 10


def test_the_tutorial_runs(here, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "python"))
    monkeypatch.setenv("IPYTHONDIR", str(here))
    notebook = nbformat.read(TUTORIAL, 4)
    again = code_cells(notebook)[0].source.replace("post =", "again =") + ".folder == again.folder"
    checks = [FAILING, "print(raised)", again, "print(*measured, *np.quantile(half_life, [0.05, 0.5, 0.95]))"]
    notebook.cells += map(nbformat.v4.new_code_cell, checks)
    NotebookClient(notebook, timeout=300).execute()
    first, _, second, *_, traceback, repeated, numbers = code_cells(notebook)

    for cell in first, second:
        page = cell.outputs[-1].data["text/html"]
        assert "Verdict: good" in page
        assert page.count("<img") == 3
        assert "Calibrating" in printed(cell)
    assert "return point[99]  # a line of this cell" in printed(traceback)
    assert repeated.outputs[-1].data["text/plain"] == "True"

    # The first posterior again, by quadrature.
    measured, quantiles = np.split(np.array(printed(numbers).split(), float), [8])
    amount, rate = np.meshgrid(np.linspace(80, 125, 300), np.linspace(0.2, 0.4, 2000))
    predicted = amount[..., None] * np.exp(-rate[..., None] * np.arange(1, 9))
    density = np.exp(-(((predicted - measured) / 2) ** 2).sum(axis=-1) / 2) * stats.lognorm(1, scale=50).pdf(amount)
    below = density.sum(axis=1).cumsum() / density.sum()
    np.testing.assert_allclose(quantiles, np.log(2) / np.interp([0.95, 0.5, 0.05], below, rate[:, 0]), rtol=0.01)
