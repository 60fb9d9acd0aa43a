"""Runs the tools that are asked for, then tabulates and plots every result at hand."""

from __future__ import annotations

import argparse
import contextlib
import io
import itertools
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path

import pages
from measure import ROOT

from . import ours, report, trial
from .problems import PROBLEMS, Problem
from .samplers import PEERS

TOOLS = [*PEERS, "dfgmvi"]
PUBLISHED = Path(__file__).with_name("published.jsonl")


def run(tool: str, problem: Problem, seed: int, options: argparse.Namespace) -> Iterator[trial.Record]:
    max_runs = options.max_runs or (100_000 if problem.dimension <= 10 else 2_000_000)
    if tool == "dfgmvi":
        yield from ours.run(problem, seed, max_runs)
        return
    peer, record, noise = PEERS[tool], trial.Record(tool, problem.name, seed), io.StringIO()
    if seed >= peer.seeds and not options.seeds:
        return
    # Some tools print a traceback for the exception that ends them.
    with warnings.catch_warnings(), contextlib.redirect_stdout(noise), contextlib.redirect_stderr(noise):
        warnings.simplefilter("ignore")
        try:
            peer.sample(trial.Trial(record, problem, max_runs, options.max_seconds or peer.max_seconds))
        except trial.Ended as reason:
            record.ended = str(reason)
    yield record


def recorded(out: Path, quick: bool) -> list[trial.Record]:
    """The published results stand in for whatever has not been run here."""
    return trial.load(([] if quick else [PUBLISHED]) + sorted(out.glob("*.jsonl")))


def main() -> None:
    parser = argparse.ArgumentParser(prog="peers", description=__doc__)
    parser.add_argument("--tools", nargs="*", choices=TOOLS, default=TOOLS, help="with no names, only redraw")
    parser.add_argument("--problems", nargs="+", choices=list(PROBLEMS), default=list(PROBLEMS))
    parser.add_argument("--seeds", nargs="+", type=int, help="default: 0 to 4, or fewer for the slowest peer")
    parser.add_argument("--max-runs", type=int, help="the cap on model runs of one trial")
    parser.add_argument("--max-seconds", type=float, help="the cap on CPU time of one trial of a peer")
    parser.add_argument("--resume", action="store_true", help="skip the trials that have a result")
    parser.add_argument("--docs", action="store_true", help="also update docs/comparison.md and its figure")
    parser.add_argument("--quick", action="store_true", help="only check that everything runs")
    options = parser.parse_args()
    if options.quick and options.docs:
        parser.error("--quick gives no results for --docs")
    if options.quick:
        options.problems, options.seeds, options.max_runs, options.max_seconds = ["circle"], [0], 1000, 1
    out = ROOT / "out" / ("peers-quick" if options.quick else "peers")
    out.mkdir(parents=True, exist_ok=True)

    done = {(r.seed, r.problem, r.tool) for r in recorded(out, options.quick) if options.resume}
    for seed, name, tool in itertools.product(options.seeds or range(5), options.problems, options.tools):
        if (seed, name, tool) in done:
            continue
        for r in run(tool, PROBLEMS[name], seed, options):
            with (out / f"{tool}.{name}.jsonl").open("a") as file:
                file.write(trial.line(r))
            error = f"error {r.curve[-1][1]:.3f}" if r.curve else "no answer"
            print(f"{name}, seed {seed}, {r.tool}: {error}, {r.runs} runs, {r.ended}", file=sys.stderr)

    records = recorded(out, options.quick)
    results = report.group(records)
    pages.publish(
        "comparison.md", report.tables(results), {"comparison.png": report.figure(results)}, out, options.docs
    )
    if options.docs:
        PUBLISHED.write_text("".join(sorted(map(trial.line, records))))


main()
