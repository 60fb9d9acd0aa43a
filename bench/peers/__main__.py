"""Runs the tools that are asked for, then tabulates and plots every result at hand."""

from __future__ import annotations

import argparse
import itertools
import sys
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path

import pages
from measure import ROOT

from . import job, report, trial
from .problems import PROBLEMS
from .samplers import PEERS

TOOLS = [*PEERS, "dfgmvi"]
PUBLISHED = Path(__file__).with_name("published.jsonl")


def recorded(out: Path, quick: bool) -> list[trial.Record]:
    """The published results stand in for whatever has not been run here."""
    return trial.load(([] if quick else [PUBLISHED]) + sorted(out.glob("*.jsonl")))


def main() -> None:
    parser = argparse.ArgumentParser(prog="peers", description=__doc__)
    parser.add_argument("--tools", nargs="*", choices=TOOLS, default=TOOLS, help="with no names, only redraw")
    parser.add_argument("--problems", nargs="+", choices=list(PROBLEMS), default=list(PROBLEMS))
    parser.add_argument("--seeds", nargs="+", type=int, default=range(5))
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
    wanted = [key for key in itertools.product(options.seeds, options.problems, options.tools) if key not in done]
    pool = ProcessPoolExecutor()
    try:
        jobs = [pool.submit(job.run, *key, options.max_runs, options.max_seconds) for key in wanted]
        for finished in as_completed(jobs):
            for r in finished.result():
                with (out / "results.jsonl").open("a") as file:
                    file.write(trial.line(r))
                error = f"error {r.curve[-1][1]:.3f}" if r.curve else "no answer"
                print(f"{r.problem}, seed {r.seed}, {r.tool}: {error}, {r.runs} runs, {r.ended}", file=sys.stderr)
    finally:
        pool.shutdown(cancel_futures=True)

    records = recorded(out, options.quick)
    results = report.group(records)
    pages.publish(
        "comparison.md", report.tables(results), {"comparison.png": report.figure(results)}, out, options.docs
    )
    if options.docs:
        PUBLISHED.write_text("".join(sorted(map(trial.line, records))))


if __name__ == "__main__":
    main()
