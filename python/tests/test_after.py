"""Sensitivity, worth, predict and plot, against exact answers, pyEMU, and nested sampling of future data."""

import itertools
import json
from pathlib import Path

import dfgmvi
import matplotlib
import numpy as np
import pytest
from scipy import stats

matplotlib.use("Agg")

SCHUR = json.loads((Path(__file__).parent / "testdata/schur.json").read_text())
SLOPES = np.array(SCHUR["slopes"])
OUTPUTS, PARAMETERS = [f"y{i}" for i in range(9)], [f"p{j}" for j in range(4)]
PRIOR_SDS, NOISE = np.array(SCHUR["prior_sds"]), SCHUR["noise"]
COVARIANCE = np.linalg.inv(np.diag(PRIOR_SDS**-2) + SLOPES[:2].T @ SLOPES[:2] / NOISE**2)


def shares(rows: list[dict], key: str) -> dict[tuple[str, str], float]:
    return {(row[key], row["of"]): row["share"] for row in rows}


@pytest.fixture(scope="module")
def linear(tmp_path_factory: pytest.TempPathFactory) -> dfgmvi.Posterior:
    priors = {name: stats.norm(0, sd) for name, sd in zip(PARAMETERS, PRIOR_SDS)}
    labels = {"y8": {"label": "Peak", "unit": "m"}, "y?": {"unit": "kg"}, "p0": "Rate"}
    options = {"outputs": OUTPUTS, "forecasts": ["y7", "y8"], "labels": labels, "workers": 1, "quiet": True}
    out = tmp_path_factory.mktemp("linear")
    return dfgmvi.calibrate(lambda p: SLOPES @ p, priors, {"y0": 0.4, "y1": -1.0}, NOISE, out=out, **options)


def test_linear_shares_are_the_exact_ones(linear: dfgmvi.Posterior) -> None:
    answer = linear.sensitivity(groups="p0+p1")
    got = shares(answer["sensitivity"] + answer["groups"], "parameter")
    assert len(got) == 10
    assert answer["new_runs"] == 0
    for i, known in itertools.product((7, 8), ([0], [1], [2], [3], [0, 1])):
        along = COVARIANCE[known] @ SLOPES[i]
        exact = along @ np.linalg.solve(COVARIANCE[np.ix_(known, known)], along) / (SLOPES[i] @ COVARIANCE @ SLOPES[i])
        assert got["+".join(f"p{j}" for j in known), f"y{i}"] == pytest.approx(exact, abs=0.05)


def test_linear_worth_agrees_with_pyemu(linear: dfgmvi.Posterior) -> None:
    candidates = OUTPUTS[2:7]
    answer = linear.worth(candidates, SCHUR["new_noise"], best=2)
    exact = {(name, of): share for name in candidates for of, share in SCHUR["removed"][name].items()}
    assert shares(answer["worth"], "candidate") == pytest.approx(exact, abs=0.05)
    assert answer["new_runs"] == 0

    pairs = {pair: SCHUR["removed"][" ".join(pair)] for pair in itertools.combinations(candidates, 2)}
    chosen = pairs[tuple(sorted(answer["best_together"]["candidates"]))]
    assert {row["of"]: row["share"] for row in answer["best_together"]["shares"]} == pytest.approx(chosen, abs=0.05)
    assert chosen["y7"] + chosen["y8"] > max(gain["y7"] + gain["y8"] for gain in pairs.values()) - 0.05


def two_modes(p: np.ndarray) -> np.ndarray:
    """The data leave the sign of a open. Only the candidate "sign" tells it, and that is flat within either mode."""
    a, b = p
    return np.array([a * a, np.tanh(4 * a), b, a * a + b, a + 0.5 * b])


def bowl(p: np.ndarray) -> np.ndarray:
    """The forecast follows the square of b, which has no slope at the best fit."""
    a, b = p
    return np.array([a + 0.1 * a**3, 2 * np.cos(b), 2 * a, np.exp(0.3 * a) * b, b * b + a])


@pytest.mark.parametrize(("model", "observed", "noise"), [(two_modes, 1.5, 0.2), (bowl, 0.3, 0.5)])
@pytest.mark.usefixtures("here")
def test_nonlinear_worth_agrees_with_nested_sampling(model, observed: float, noise: float) -> None:
    names, sd = ["seen", "hidden", "plain", "other", "forecast"], 0.3
    grid = np.array(np.meshgrid(np.linspace(-4, 4, 161), np.linspace(-4.5, 4.5, 91))).reshape(2, -1)
    g = model(grid)
    weights = np.exp(-0.5 * ((g[0] - observed) / noise) ** 2 - 0.5 * (grid**2).sum(axis=0))
    weights /= weights.sum()

    def variance(w: np.ndarray) -> float:
        return w @ g[4] ** 2 / w.sum() - (w @ g[4] / w.sum()) ** 2

    nested, rng = {}, np.random.default_rng(0)
    for i in (1, 2, 3):
        future = rng.choice(g[i], 1500, p=weights) + sd * rng.standard_normal(1500)
        after = [variance(weights * np.exp(-0.5 * ((g[i] - y) / sd) ** 2)) for y in future]
        nested[names[i], "forecast"] = 1 - np.mean(after) / variance(weights)

    best = grid[:, weights.argmax()]
    slopes = np.array([(model(best + step) - model(best - step)) / 2e-5 for step in 1e-5 * np.eye(2)]).T
    joint = slopes @ np.linalg.inv(np.eye(2) + np.outer(slopes[0], slopes[0]) / noise**2) @ slopes.T
    linear = {names[i]: joint[i, 4] ** 2 / (joint[i, i] + sd**2) for i in (1, 2, 3)}

    priors = {"a": stats.norm(), "b": stats.norm()}
    post = dfgmvi.calibrate(model, priors, {"seen": observed}, noise, outputs=names, workers=1, quiet=True)
    answer = post.worth(names[1:4], sd, of="forecast", runs=800, quiet=True)["worth"]
    assert shares(answer, "candidate") == pytest.approx(nested, abs=0.1)
    assert answer[0]["candidate"] == max(nested, key=nested.get)[0] == "hidden"
    assert max(linear, key=linear.get) != "hidden"


def test_predictions_are_paired_and_not_run_twice(linear: dfgmvi.Posterior, here: Path) -> None:
    calls = here / "calls"

    def shifted(p: np.ndarray) -> np.ndarray:
        with calls.open("a") as file:
            file.write(".")
        return np.array([SLOPES[8] @ p + 1, p[0]])

    first = linear.predict(shifted, 30, workers=1, quiet=True)
    more = linear.predict(shifted, 50, workers=1, quiet=True)
    plain = linear.predict(lambda p: {"peak": SLOPES[8] @ p}, 50, outputs="peak", workers=1, quiet=True)
    assert more.shape == (50, 2)
    assert np.array_equal(first, more[:30])
    assert len(calls.read_text()) == len(np.unique(more[:, 1]))
    assert more[:, 0] - plain["peak"] == pytest.approx(np.ones(50))

    with pytest.raises(RuntimeError, match=r"the function: .*ZeroDivisionError"):
        linear.predict(lambda _: 1 / 0, workers=1, quiet=True)
    with pytest.raises(ValueError, match='"y99"'):
        linear.worth("y99", 0.1, quiet=True)


def test_figures_have_labels_and_units(linear: dfgmvi.Posterior, here: Path) -> None:
    titles = {}
    for kind in ("marginals", "pairs", "fit", "forecasts"):
        figure = linear.plot(kind)
        figure.savefig(here / f"{kind}.pdf")
        titles[kind] = [axes.get_xlabel() or axes.get_ylabel() for axes in figure.axes]
    assert titles["marginals"] == ["Rate", "p1", "p2", "p3"]
    assert titles["forecasts"] == ["y7 (kg)", "Peak (m)"]
    assert titles["fit"] == ["value (kg)"]
    assert len(linear.plot("pairs", ["p1", "p3"]).axes) == 3
    with pytest.raises(ValueError, match="no parameter matches 'q"):
        linear.plot("marginals", "q*")
