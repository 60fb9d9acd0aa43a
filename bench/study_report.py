"""Turns what bench/study wrote into the tables and figures of docs/study.md."""

from __future__ import annotations

import argparse
import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pages
from matplotlib.axes import Axes
from matplotlib.figure import Figure

COLOURS = [pages.BLACK, pages.ORANGE, pages.SKY, pages.GREEN, pages.PINK, pages.BLUE, pages.RED]


@dataclass
class Trial:
    """The type `result` of bench/study."""

    problem: str
    dimension: int
    method: str
    seed: int
    iterations: list[int]
    l1: list[float]
    final: float
    failure: str = ""
    limit: float = 0
    density: list[float] = field(default_factory=list)
    exact: list[float] = field(default_factory=list)


Cells = dict[str, dict[str, list[Trial]]]
"""Trials by problem and method, in the order in which they were run."""


def load(out: Path, *parts: str, dimension: int | None = None) -> Cells:
    cells: Cells = {}
    for part in parts:
        path = out / f"{part}.jsonl"
        if not path.exists():
            raise SystemExit(f"{path} is missing: run 'make study'")
        for trial in (Trial(**json.loads(line)) for line in path.read_text().splitlines()):
            if dimension in (None, trial.dimension):
                cells.setdefault(trial.problem, {}).setdefault(trial.method, []).append(trial)
    return cells


def entry(trials: list[Trial]) -> str:
    finals = [t.final for t in trials if not t.failure]
    if not finals:
        return "unstable"
    lost = len(trials) - len(finals)
    return f"{np.median(finals):.3f}" + (f" ({lost} unstable)" if lost else "")


def table(cells: Cells) -> str:
    methods = next(iter(cells.values()))
    limited = any(trials[0].limit for trials in methods.values())
    rows = []
    for problem, row in cells.items():
        limits = [f"{trials[0].limit:.3f}" for trials in row.values() if trials[0].limit]
        rows.append([problem, *map(entry, row.values()), *limits])
    return pages.table(["problem", *methods, *["limit at K = 40"] * limited], rows)


def by_method(cells: Cells) -> str:
    """A row for each method, of a part that has one problem."""
    (row,) = cells.values()
    return pages.table(
        ["method", "seeds", "iterations", "L1"],
        ([m, str(len(t)), str(max((u.iterations or [0])[-1] for u in t)), entry(t)] for m, t in row.items()),
    )


def draw_errors(axes: Axes, row: dict[str, list[Trial]]) -> None:
    for (method, trials), colour in zip(row.items(), COLOURS):
        if stable := [t for t in trials if not t.failure]:
            axes.semilogx(stable[0].iterations, np.median([t.l1 for t in stable], axis=0), ".-", c=colour, label=method)
    ticks = max((t.iterations or [] for trials in row.values() for t in trials), key=lambda i: i[-1:])[::2]
    axes.set(xticks=ticks, xticklabels=list(map(str, ticks)))
    axes.update_datalim([(1, 0)], updatex=False)
    axes.autoscale_view()
    axes.minorticks_off()
    axes.tick_params(labelsize=8)
    axes.grid(alpha=0.3)


def draw_density(axes: Axes, density: list[float], top: float) -> None:
    axes.set(xticks=[], yticks=[])
    if not density:
        axes.text(0.5, 0.5, "unstable", ha="center", transform=axes.transAxes)
        return
    side = round(len(density) ** 0.5)
    axes.imshow(np.reshape(density, (side, side)), origin="lower", cmap="Blues", vmin=0, vmax=top, aspect="auto")


def density_of(trials: list[Trial]) -> list[float]:
    return next((t.density for t in trials if t.density), [])


def exact_of(row: dict[str, list[Trial]]) -> list[float]:
    return next((t.exact for trials in row.values() for t in trials if t.exact), [])


def gallery(cells: Cells) -> Figure:
    """A row for each problem: the exact density, each method's from one seed, and the median errors."""
    methods = list(next(iter(cells.values())))
    figure = Figure(figsize=(1.1 * len(methods) + 3.6, 1.15 * len(cells) + 0.9), layout="constrained")
    grid = figure.subplots(len(cells), len(methods) + 2, squeeze=False, width_ratios=[1] * (len(methods) + 1) + [1.9])
    for panels, (problem, row) in zip(grid, cells.items()):
        exact = exact_of(row)
        for axes, density in zip(panels, [exact, *(density_of(trials) for trials in row.values())]):
            draw_density(axes, density, max(exact, default=1))
        panels[0].set_ylabel(problem, fontsize=9)
        draw_errors(panels[-1], row)
    for axes, title in zip(grid[0], ["exact", *methods, "L1"]):
        axes.set_title(title.replace(", ", "\n"), fontsize=9)
    grid[-1][-1].set_xlabel("iteration", fontsize=9)
    add_legend(figure, grid[:, -1])
    return figure


def one_dimension(cells: Cells) -> Figure:
    figure = Figure(figsize=(9, 3.9), layout="constrained")
    grid = figure.subplots(2, len(cells), sharey="row")
    for (upper, lower), (problem, row) in zip(grid.T, cells.items()):
        theta, step = np.linspace(-5, 5, len(exact_of(row)), retstep=True)
        upper.fill_between(theta, np.divide(exact_of(row), step), color="0.85")
        for trials, colour in zip(row.values(), COLOURS):
            upper.plot(theta, np.divide(density_of(trials), step), c=colour, lw=1.2)
        upper.set(title=problem, xlim=(-3, 3), xlabel="θ")
        draw_errors(lower, row)
        lower.set_xlabel("iteration")
    grid[0][0].set_ylabel("density")
    grid[1][0].set_ylabel("L1")
    add_legend(figure, grid[1])
    return figure


def sensitivity(cells: Cells) -> Figure:
    (row,) = cells.values()
    figure = Figure(figsize=(7, 2.5), layout="constrained")
    for axes, setting in zip(figure.subplots(1, 2, sharey=True), ["alpha", "dt"]):
        draw_errors(axes, {method: trials for method, trials in row.items() if method.startswith(setting)})
        axes.set(xlabel="iteration", ylabel="L1")
        axes.legend(fontsize=8, frameon=False)
    return figure


def add_legend(figure: Figure, panels: Iterable[Axes]) -> None:
    lines = {str(line.get_label()): line for axes in panels for line in axes.get_lines()}
    figure.legend(lines.values(), lines, loc="outside lower center", ncols=len(lines), fontsize=8, frameon=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="the folder that bench/study wrote to")
    parser.add_argument("--docs", action="store_true", help="also update docs/study.md and its figures")
    options = parser.parse_args()
    out = options.out.resolve()
    cells = {
        part: load(out, part)
        for part in ["square", "kalman", "sensitivity", "quadrature", "stability", "methods", "methods-100"]
    }
    cells |= {f"plane-{n}": load(out, "plane", "accuracy", dimension=n) for n in (2, 100)}
    tables = {name: (by_method if len(part) == 1 else table)(part) for name, part in cells.items()}
    figures = {name: gallery(cells[name]) for name in ["plane-2", "plane-100", "quadrature", "methods", "methods-100"]}
    figures |= {name: one_dimension(cells[name]) for name in ["square", "kalman"]}
    figures["sensitivity"] = sensitivity(cells["sensitivity"])
    pages.publish("study.md", tables, {f"study-{name}.png": f for name, f in figures.items()}, out, options.docs)


if __name__ == "__main__":
    main()
