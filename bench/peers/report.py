"""The tables and the figure of docs/comparison.md."""

from __future__ import annotations

import math
import statistics
from collections import Counter

import numpy as np
import pages
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from .ours import ANSWERS
from .problems import PROBLEMS
from .samplers import PEERS
from .trial import TARGETS, Record

LABELS = ANSWERS | {tool: peer.label for tool, peer in PEERS.items()}
COLOURS = {
    "dfgmvi": pages.BLACK,
    "emcee": pages.ORANGE,
    "dynesty": pages.BLUE,
    "nautilus": pages.GREEN,
    "es": pages.PINK,
}

Results = dict[str, dict[str, list[Record]]]
"""Records by problem and tool."""


def group(records: list[Record]) -> Results:
    results = {p: {t: [r for r in records if (r.problem, r.tool) == (p, t)] for t in LABELS} for p in PROBLEMS}
    return {p: {t: seeds for t, seeds in row.items() if seeds} for p, row in results.items() if any(row.values())}


def needed(seeds: list[Record], target: float) -> float:
    return statistics.median_high(r.runs_to_reach(target) for r in seeds) if seeds else math.inf


def rounded(runs: float) -> str:
    return f"{float(f'{runs:.2g}'):,.0f}"


def entry(seeds: list[Record], target: float) -> str:
    if not seeds:
        return "not run"
    if (runs := needed(seeds, target)) < math.inf:
        return rounded(runs)
    missed = [r for r in seeds if r.runs_to_reach(target) == math.inf]
    ((ended, _),) = Counter(r.ended for r in missed).most_common(1)
    errors = [min(error for _, error in r.curve) for r in missed if r.curve]
    least = f"{statistics.median(errors):.2f}" if errors else "no answer"
    return f"*{least} in {rounded(statistics.median(r.runs for r in missed))}, {ended}*"


def needs_table(results: Results, target: float) -> str:
    rows = []
    for tool, label in LABELS.items():
        rows.append([label, *(entry(row.get(tool, []), target) for row in results.values())])
    return pages.table(["tool", *results], rows)


def ratio_table(results: Results) -> str:
    rows = []
    for problem, row in results.items():
        for target in TARGETS:
            peer, best = min(((p.label, needed(row.get(t, []), target)) for t, p in PEERS.items()), key=lambda x: x[1])
            cells = [problem, str(target), *([peer, rounded(best)] if best < math.inf else ["none reached it", ""])]
            for answer in ANSWERS:
                runs = needed(row.get(answer, []), target)
                ratio = f"{runs / best:.{2 if runs > best / 100 else 3}f}" if max(runs, best) < math.inf else ""
                cells += [rounded(runs) if runs < math.inf else "not reached" if answer in row else "not run", ratio]
            rows.append(cells)
    return pages.table(
        ["problem", "error", "best peer", "its runs", "dfgmvi, mixture", "ratio", "dfgmvi, draws", "ratio"], rows
    )


def final_table(results: Results) -> str:
    """What dfgmvi gives when it is left to stop by itself."""
    rows = []
    for problem, row in results.items():
        if seeds := row.get("dfgmvi"):
            errors = [sorted(r.curve[-1][1] for r in row[answer]) for answer in ANSWERS]
            rows.append(
                [
                    problem,
                    rounded(statistics.median(r.runs for r in seeds)),
                    *(f"{statistics.median(e):.2f} ({e[-1]:.2f})" for e in errors),
                    f"{sum(r.verdict == 'good' for r in seeds)} of {len(seeds)}",
                ]
            )
    return pages.table(["problem", "model runs", "error of the mixture", "error of the draws", "verdict `good`"], rows)


def tables(results: Results) -> dict[str, str]:
    needs = {f"runs to {target}": needs_table(results, target) for target in TARGETS}
    return {**needs, "stopping": final_table(results), "ratios": ratio_table(results)}


def draw_median(axes: Axes, tool: str, seeds: list[Record]) -> None:
    """A seed that has ended keeps its last error, for as long as most others go on."""
    curves = [np.log(sorted(r.curve)).T for r in seeds if r.curve]
    if not curves:
        return
    first, last = (np.median([runs[i] for runs, _ in curves]) for i in (0, -1))
    x = np.linspace(first, last, 40)
    y = np.median([np.interp(x, runs, errors) for runs, errors in curves], axis=0)
    family = tool.split("-")[0]
    style = "-" if tool in (family, "es-mda") else "--"
    axes.loglog(np.exp(x), np.exp(y), style, c=COLOURS[family], label=LABELS[tool], marker=".", markevery=[-1])


def figure(results: Results) -> Figure:
    columns = min(4, len(results))
    rows = math.ceil(len(results) / columns)
    picture = Figure(figsize=(11, 2.7 * rows + 0.7), layout="constrained")
    panels = picture.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    for axes, (problem, row) in zip(panels, results.items()):
        for tool, seeds in row.items():
            draw_median(axes, tool, seeds)
        for target in TARGETS:
            axes.axhline(target, c="0.8", lw=0.8, zorder=0)
        ticks = [0.02, 0.05, 0.1, 0.2, 0.5, 1, 2]
        axes.set(
            title=problem, xlabel="model runs", yticks=ticks, yticklabels=[f"{t:g}" for t in ticks], ylim=(0.015, 2.1)
        )
        axes.xaxis.set_minor_formatter(NullFormatter())
    for axes in panels[::columns]:
        axes.set_ylabel("error")
    lines = {str(line.get_label()): line for axes in panels for line in axes.get_lines()}
    labels = [label for label in LABELS.values() if label in lines]
    picture.legend([lines[label] for label in labels], labels, loc="outside lower center", ncols=5, frameon=False)
    return picture
