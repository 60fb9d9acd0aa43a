"""Measures the low-rank route: its accuracy beside ES-MDA, and its cost at 100,000 parameters."""

from __future__ import annotations

import argparse
import statistics
import sys
from collections.abc import Iterator, Sequence

import pages
from measure import ROOT

from . import ours, smoother
from .field import Field, Score

NAMES = {"field": "correlated", "field-independent": "independent"}
BUDGETS = {"field": [50, 125, 500, 2000], "field-independent": [500, 2000]}
HEADLINE = "field", 500
HEADER = ["runs", "method", "mean error", "sd ratio", "chi-square of draws"]


def cells(scores: Sequence[Score]) -> list[str]:
    """The median over the seeds, and for the error also its range."""
    errors = [s.mean_error for s in scores]
    return [
        f"{statistics.median(errors):.3f} ({min(errors):.3f} to {max(errors):.3f})",
        f"{statistics.median(s.sd_ratio for s in scores):.2f}",
        f"{statistics.median(s.chi_square for s in scores):,.0f}",
    ]


def headline(runs: int, scores: Sequence[Score], approximate: int) -> str:
    error = statistics.median(s.mean_error for s in scores)
    return (
        f"On [a field of 2,304 conductivities](docs/large-problems.md), {runs} runs put the means within "
        f"{error:.2f} sd, and {approximate} of {len(scores)} results were `approximate`."
    )


def our_table(field: Field, budgets: Sequence[int], seeds: int, docs: bool = False) -> str:
    rows = []
    for runs in budgets:
        scores, qualities = zip(*(ours.run(field, runs, seed) for seed in range(seeds)))
        rows.append([f"{runs:,}", *cells(scores), f"{qualities.count('approximate')} of {seeds}"])
        print(field.name, *rows[-1], file=sys.stderr)
        if docs and (field.name, runs) == HEADLINE:
            pages.rewrite(pages.README, {"field": headline(runs, scores, qualities.count("approximate"))})
    return pages.table([HEADER[0], *HEADER[2:], "`approximate`"], rows)


def smoother_table(field: Field, budgets: Sequence[int], seeds: int) -> str:
    rows = []
    for runs in budgets:
        for variant in smoother.ADAPTIVE, smoother.best_taper(field, runs, seeds):  # on a seed of its own
            rows.append(
                [f"{runs:,}", str(variant), *cells([smoother.run(field, variant, runs, seed) for seed in range(seeds)])]
            )
            print(field.name, *rows[-1], file=sys.stderr)
    return pages.table(HEADER, rows)


def scale_table(sizes: Sequence[int], observations: int, runs: int) -> str:
    rows = []
    for size in sizes:
        cost = ours.at_scale(size, observations, runs)
        megabytes = [f"{b / 1e6:,.0f} MB" for b in (cost.peak_bytes, cost.checkpoint_bytes, cost.posterior_bytes)]
        rows.append([f"{size:,}", f"{cost.cpu_seconds:.0f} s", *megabytes, cost.quality])
    return pages.table(["parameters", "processor time", "peak memory", "checkpoint", "posterior", "quality"], rows)


def tables(parts: Sequence[str], quick: bool, docs: bool) -> Iterator[tuple[str, str]]:
    for name, word in NAMES.items():
        field = Field(name)
        if "ours" in parts:
            seeds = 5 if field.length else 3
            yield f"ours, {word}", our_table(field, [50], 1) if quick else our_table(field, BUDGETS[name], seeds, docs)
        if "smoother" in parts:
            yield (
                f"smoother, {word}",
                smoother_table(field, [50], 1) if quick else smoother_table(field, [500, 2000], 3),
            )
    if "scale" in parts:
        yield "scale", scale_table([1100], 20, 50) if quick else scale_table([10_000, 100_000], 1000, 1000)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--parts", nargs="+", choices=["ours", "smoother", "scale"], default=["ours", "smoother", "scale"]
    )
    parser.add_argument("--quick", action="store_true", help="only show that it works")
    parser.add_argument("--docs", action="store_true", help="write the tables into docs/large-problems.md")
    options = parser.parse_args()
    measured: dict[str, str] = {}
    for name, table in tables(options.parts, options.quick, options.docs):
        # Each is kept at once, since all take several minutes.
        measured[name] = table
        pages.publish("large-problems.md", measured, {}, ROOT / "out/large", options.docs)


main()
