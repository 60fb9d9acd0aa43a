"""Draw the fields, the convergence and the first 16 marginals from a result of problem.toml."""

from __future__ import annotations

import argparse
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter
from numpy.typing import NDArray
from PIL import Image

Array = NDArray[np.float64]

TRUTH = np.loadtxt(Path(__file__).with_name("truth.csv"), delimiter=",", skiprows=1, usecols=1)
# The plugin's order: by |l|², then l1, then l2.
WAVES = sorted(((a, b) for a in range(-7, 8) for b in range(-7, 8)), key=lambda w: w[0] ** 2 + w[1] ** 2)[1:129]
AMPLITUDES = np.array([1 / (np.sqrt(2) * np.pi * (a * a + b * b)) for a, b in WAVES])
# -ω(2π - x1, x2) negates each mode and swaps l1 with -l1. On the x1 axis only the cosines change.
MIRROR = np.array([-TRUTH[WAVES.index((-a, b))] if b else np.sign(a) * TRUTH[i] for i, (a, b) in enumerate(WAVES)])
MOST_SHOWN = 10


@dataclass
class Result:
    weights: Array
    means: Array
    sds: Array
    history: dict[str, Array]
    """Each by iteration, then component. Row 0 is the start."""

    def heaviest(self) -> list[int]:
        return sorted(int(k) for k in np.argsort(-self.weights)[:MOST_SHOWN])


def read(folder: Path) -> Result:
    path = folder / "posterior.h5"
    try:
        with h5py.File(path) as file:
            mixture = file["mixture"]
            sds = np.sqrt(np.diagonal(mixture["covariances"], axis1=1, axis2=2))
            history = {name: file["history"][name][()] for name in ("means", "misfit", "covariance_norm", "weights")}
            result = Result(mixture["weights"][()], mixture["means"][()], sds, history)
    except (OSError, KeyError) as error:
        raise SystemExit(f"{path} is not the result of a run that has taken a step: {error}") from error
    if result.means.shape[1] != len(TRUTH):
        raise SystemExit(f"{path} has {result.means.shape[1]} parameters, but this example has {len(TRUTH)}")
    return result


def vorticity(theta: Array) -> Array:
    """The initial field, with x1 along each row."""
    x = 2 * np.pi * (np.arange(96) + 0.5) / 96
    shapes = [(np.sin if (b, a) > (0, 0) else np.cos)(a * x + b * x[:, np.newaxis]) for a, b in WAVES]
    return np.tensordot(theta * AMPLITUDES, shapes, axes=1)


def relative_error(theta: Array, reference: Array) -> Array:
    """Of the vorticity, in the L2 norm: the modes are orthogonal."""
    error: Array = np.linalg.norm((theta - reference) * AMPLITUDES, axis=-1) / np.linalg.norm(reference * AMPLITUDES)
    return error


def fields(result: Result) -> Figure:
    panels = [("Truth", TRUTH), ("Mirror image", MIRROR)]
    for k in result.heaviest():
        mean = result.means[k]
        error, name = min((relative_error(mean, TRUTH), "truth"), (relative_error(mean, MIRROR), "mirror"))
        panels.append((f"Component {k + 1}\n{error:.2f} from {name}", mean))
    figure = Figure(figsize=(1.55 * len(panels) + 0.6, 2.15), layout="constrained")
    axes = figure.subplots(1, len(panels), sharey=True)
    limit, side = np.abs(vorticity(TRUTH)).max(), 2 * np.pi
    for ax, (title, theta) in zip(axes, panels):
        image = ax.imshow(
            vorticity(theta), "RdBu_r", vmin=-limit, vmax=limit, origin="lower", extent=(0, side, 0, side)
        )
        ax.set_title(title, fontsize=9)
        ax.set_xticks([0, np.pi, side], ["0", "π", "2π"])
        ax.set_yticks([0, np.pi, side], ["0", "π", "2π"])
    figure.colorbar(image, ax=axes, label="vorticity", shrink=0.75, pad=0.01)
    return figure


def convergence(result: Result) -> Figure:
    history = result.history
    nearer = np.minimum(relative_error(history["means"], TRUTH), relative_error(history["means"], MIRROR))
    panels = {
        "Error to the truth or its mirror": nearer,
        "Misfit": history["misfit"],
        "Norm of the covariance": history["covariance_norm"],
        "Weight": history["weights"],
    }
    figure = Figure(figsize=(11.5, 2.9), layout="constrained")
    axes = figure.subplots(1, len(panels))
    for ax, (title, values) in zip(axes, panels.items()):
        for k in result.heaviest():
            ax.plot(values[:, k], lw=1.2, label=f"Component {k + 1}")
        ax.set_title(title, fontsize=10)
        ax.set_xlabel("iteration")
        ax.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes[1].set_yscale("log")
    axes[1].yaxis.set_major_locator(LogLocator(subs=(1, 3)))
    axes[1].yaxis.set_major_formatter("{x:g}")
    axes[1].yaxis.set_minor_formatter(NullFormatter())
    axes[1].legend(fontsize=8, frameon=False)
    return figure


def marginals(result: Result) -> Figure:
    figure = Figure(figsize=(11.5, 6.5), layout="constrained")
    axes = figure.subplots(4, 4).ravel()
    for i, ax in enumerate(axes):
        means, sds = result.means[:, i], result.sds[:, i]
        ends = [*(means - 3.5 * sds), *(means + 3.5 * sds), TRUTH[i], MIRROR[i]]
        x = np.linspace(min(ends), max(ends), 400)
        densities = np.exp(-0.5 * ((x[:, np.newaxis] - means) / sds) ** 2) / (np.sqrt(2 * np.pi) * sds)
        ax.fill_between(x, densities @ result.weights, facecolor="0.85", edgecolor="0.4", label="Marginal density")
        ax.axvline(TRUTH[i], color="black", lw=1.2, label="Truth")
        ax.axvline(MIRROR[i], color="black", lw=1.2, ls=":", label="Mirror image")
        for k in result.heaviest():
            ax.plot(means[k], 0, "o", mfc="none", mew=1.5, label=f"Component {k + 1}")
        ax.set_title(f"theta[{i + 1}]", fontsize=10)
        ax.set_yticks([])
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=8, fontsize=9, frameon=False)
    return figure


def save(figure: Figure, path: Path) -> None:
    """A palette makes the file a third of the size."""
    figure.savefig(path, dpi=90)
    with Image.open(path) as image:
        small = image.convert("RGB").quantize(256)
    small.save(path, optimize=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("result", type=Path, help="the folder that dfgmvi run wrote")
    parser.add_argument("--out", type=Path, help="the folder for the figures (default: the result's)")
    arguments = parser.parse_args()
    result, out = read(arguments.result), arguments.out or arguments.result
    out.mkdir(parents=True, exist_ok=True)

    print("component  weight  misfit  error to truth  to mirror")
    for k, (weight, mean) in enumerate(zip(result.weights, result.means)):
        misfit, errors = result.history["misfit"][-1, k], (relative_error(mean, TRUTH), relative_error(mean, MIRROR))
        print(f"{k + 1:9}{weight:8.3f}{misfit:8.2f}{errors[0]:16.2f}{errors[1]:11.2f}")
    for draw in (fields, convergence, marginals):
        path = out / f"navier-stokes-{draw.__name__}.png"
        save(draw(result), path)
        print(path)


if __name__ == "__main__":
    main()
