"""Runs the tools that are asked for, then tabulates and plots every result at hand."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

import pages
from measure import ROOT

from . import figure, hard, job, ours, plan, report, sleeping, trial
from .problems import PROBLEMS, PUBLISHED
from .trial import Record
from .workers import WORKERS

TOOLS = ["dfgmvi", "pyvbmc", "pocomc", "nautilus", "dynesty", "emcee", "es-mda"]
STORED = Path(__file__).with_name("published.jsonl")
# Trials of every kind, but none that needs the slow environment or other people's data.
QUICK = [
    ("stop", "dfgmvi", "lynx-hare"),
    ("stop", "es-mda", "lynx-hare"),
    *(("reach", tool, "circle") for tool in ("emcee-de", "dynesty-lean", "nautilus-lean")),
    ("wait", hard.tool(10), "lynx-hare"),
    ("wait", "emcee-20", "lynx-hare"),
]


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="peers", description=__doc__)
    parser.add_argument("--tools", nargs="*", choices=TOOLS, default=["dfgmvi"], help="with no names, only redraw")
    parser.add_argument("--goals", nargs="+", choices=list(plan.PEERS), default=["stop", "reach"])
    parser.add_argument("--problems", nargs="+", choices=[*PROBLEMS, *PUBLISHED], default=[*PROBLEMS, *PUBLISHED])
    parser.add_argument("--seeds", nargs="+", type=int, help="in place of those in plan.py")
    parser.add_argument("--max-runs", type=int, help="the cap on model runs of one trial of a peer")
    parser.add_argument("--max-seconds", type=float, help="the cap on CPU time of one trial of a peer")
    parser.add_argument("--resume", action="store_true", help="skip the trials that have a result")
    parser.add_argument("--docs", action="store_true", help="also update docs/comparison.md and the stored results")
    parser.add_argument("--quick", action="store_true", help="only check that everything runs")
    options = parser.parse_args()
    if options.quick and options.docs:
        parser.error("--quick gives no results for --docs")
    if options.quick:
        options.max_runs, options.max_seconds = 1000, 1
    return options


def wanted(options: argparse.Namespace) -> Iterator[Record]:
    """An empty record for each trial."""
    if options.quick:
        yield from (Record(tool, name, 0, goal=goal) for goal, tool, name in QUICK if goal in options.goals)
        return
    own = {"stop": {"dfgmvi": ours.SEEDS}, "wait": {hard.tool(n): plan.OUR_QUEUED_SEEDS for n in WORKERS}}
    for goal in options.goals:
        for tool, seeds in (own.get(goal, {}) | {tool: peer.seeds for tool, peer in plan.PEERS[goal].items()}).items():
            for name in seeds:
                if name in options.problems and tool.startswith(tuple(options.tools)):
                    yield from (Record(tool, name, seed, goal=goal) for seed in options.seeds or range(seeds[name]))


def run(record: Record, options: argparse.Namespace) -> Record:
    if record.tool.startswith("dfgmvi"):
        return hard.wait(record) if record.goal == "wait" else ours.run(record)
    max_runs, max_seconds = plan.caps(record.goal, record.tool, record.problem)
    return job.run(record, options.max_runs or max_runs, options.max_seconds or max_seconds)


def recorded(file: Path, quick: bool) -> list[Record]:
    """The stored results stand in for whatever has not been run here."""
    if quick:
        return trial.load(file)
    return trial.merged(trial.load(STORED), trial.load(file) + hard.published())


def main() -> None:
    options = parse()
    out = ROOT / "out" / ("peers-quick" if options.quick else "peers")
    out.mkdir(parents=True, exist_ok=True)
    file = out / "results.jsonl"
    file.touch()

    # The stored results of dfgmvi are those of another build.
    done = {r.key for r in trial.load(file) + [r for r in trial.load(STORED) if not r.tool.startswith("dfgmvi")]}
    for record in wanted(options):
        if options.resume and record.key in done:
            continue
        r = run(record, options)
        with file.open("a") as results:
            results.write(trial.line(r))
        print(f"{r.problem}, seed {r.seed}, {r.tool}: {r.runs} runs, {r.ended}", file=sys.stderr)

    records = recorded(file, options.quick)
    tables = report.tables(records)
    if "wait" in options.goals and "dfgmvi" in options.tools:
        tables["real run"] = sleeping.table(10, 0.02) if options.quick else sleeping.table(100, 1)
    pages.publish("comparison.md", tables, {"comparison.png": figure.draw(records)}, out, options.docs)
    if options.docs:
        pages.rewrite(pages.README, {"peers": report.headline(records)})
        STORED.write_text("".join(sorted(map(trial.line, records))))


if __name__ == "__main__":
    main()
