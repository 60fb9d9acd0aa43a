"""The figure of docs/comparison.md: where each tool stops, a point for each seed."""

from __future__ import annotations

from collections.abc import Sequence

import pages
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullFormatter

from .report import STOP_LABELS, STOPPED, seeds_of
from .trial import Record

STYLES = {
    "dfgmvi": (pages.BLACK, "o"),
    "pyvbmc": (pages.RED, "s"),
    "pocomc": (pages.SKY, "D"),
    "nautilus": (pages.GREEN, "^"),
    "dynesty": (pages.BLUE, "v"),
    "emcee": (pages.ORANGE, "P"),
    "es": (pages.PINK, "X"),
}
ERRORS = [0.005, 0.02, 0.1, 0.5, 2]


def draw(records: Sequence[Record]) -> Figure:
    picture = Figure(figsize=(11, 3.6), layout="constrained")
    panels = picture.subplots(1, len(STOPPED), sharex=True, sharey=True)
    legend: dict[str, Line2D] = {}
    for axes, problem in zip(panels, STOPPED):
        for tool, label in STOP_LABELS.items():
            colour, marker = STYLES[tool.split("-")[0]]
            seeds = seeds_of(records, "stop", tool, problem)
            points = [(r.runs, min(r.quantile_error, ERRORS[-1])) for r in seeds if r.quantile_error is not None]
            if points:
                (line,) = axes.plot(*zip(*points), marker, c=colour, alpha=0.8)
                legend.setdefault(label.split(",")[0], line)
        axes.set(title=problem, xlabel="model runs", xscale="log", yscale="log", xlim=(50, 2e6), ylim=(0.003, 2.6))
        axes.set(xticks=[1e2, 1e3, 1e4, 1e5, 1e6], yticks=ERRORS, yticklabels=[f"{e:g}" for e in ERRORS])
        axes.yaxis.set_minor_formatter(NullFormatter())
        axes.grid(c="0.92")
    panels[0].set_ylabel(f"quantile error, up to {ERRORS[-1]}")
    picture.legend(legend.values(), legend.keys(), loc="outside lower center", ncols=len(STYLES), frameon=False)
    return picture
