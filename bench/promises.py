"""Whether `quality` and the stated bound hold on generated problems, and what reuse saves."""

from __future__ import annotations

import argparse
import json
import subprocess
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median
from typing import Any

import pages
from measure import ROOT

Record = dict[str, Any]

# crossed.FirstReported: the seeds below it are for tuning.
FIRST = 100_000
STUDIED = ["lynx-hare", "enzyme", "oral-dose", "growth", "wave", "epidemic", "two-tracers", "two-lines"]


def collect(out: Path, name: str, commands: Sequence[Sequence[str]], keep: bool) -> list[Record]:
    """Run the commands, two at a time, each into a file of its own."""

    def run(number: int) -> None:
        with (out / f"{name}-{number}.jsonl").open("w") as file:
            subprocess.run(["go", "run", *commands[number]], cwd=ROOT, stdout=file, check=True)

    if not keep:
        for old in out.glob(f"{name}-*.jsonl"):
            old.unlink()
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(run, range(len(commands))))
    return [json.loads(line) for file in sorted(out.glob(f"{name}-*.jsonl")) for line in file.read_text().splitlines()]


def generated(count: int, *flags: str) -> list[list[str]]:
    middle = FIRST + count // 2
    return [["./bench/promises", *flags, span] for span in (f"{FIRST}-{middle - 1}", f"{middle}-{FIRST + count - 1}")]


def kept(records: Sequence[Record], quality: str) -> str:
    given = [r for r in records if r["quality"] == quality]
    return f"{sum(r['kept'] for r in given)} of {len(given)}"


def promise_cells(records: Sequence[Record]) -> list[str]:
    runs = [r["runs"] for r in records if not r["cap"] and r["runs"]]
    return [
        str(len(records)),
        kept(records, "good"),
        kept(records, "approximate"),
        str(sum(r["quality"] == "poor" for r in records)),
        str(sum(r["score"]["MissedMode"] and r["quality"] != "poor" for r in records)),
        f"{median(runs):,.0f}" if runs else "",
    ]


HEADER = ["problems", "`good` kept", "`approximate` kept", "`poor`", "missed modes", "median runs"]


def by_feature(records: Sequence[Record]) -> str:
    features = sorted({feature for r in records for feature in r["features"]})
    rows = [[feature, *promise_cells([r for r in records if feature in r["features"]])] for feature in features]
    return pages.table(["feature", *HEADER], [*rows, ["**all**", *promise_cells(records)]])


def beside_release(records: Sequence[Record], release: Sequence[Record]) -> str:
    shared = {r["seed"] for r in records} & {r["seed"] for r in release}
    versions = {"this version": records, "0.2.0": release}
    rows = [[name, *promise_cells([r for r in own if r["seed"] in shared])] for name, own in versions.items()]
    return pages.table(["on the same problems", *HEADER], rows)


def share(part: Sequence[Any], whole: Sequence[Any]) -> str:
    return f"{len(part)} of {len(whole)}"


def bound(records: Sequence[Record]) -> str:
    def error(r: Record) -> float:
        return float(r["score"]["QuantileError"])

    stated = [r for r in records if r["stated"] >= 0 and r["quality"] != "poor"]
    plain = [r for r in records if r["well_behaved"] and not r["cap"]]
    accurate = [r for r in records if r["cap"] in (200, 400) and error(r) < 0.1]
    resumed = [r for r in records if r.get("one_more")]
    rows = [
        ["the error is within the stated bound", share([r for r in stated if error(r) <= r["stated"]], stated)],
        ["median bound", f"{median(r['stated'] for r in stated):.3f}"],
        ["median error", f"{median(map(error, stated)):.3f}"],
        ["well-behaved problems with no cap end `good`", share([r for r in plain if r["quality"] == "good"], plain)],
        [
            "under a cap of 200 or 400, an error under 0.1 is called `poor`",
            share([r for r in accurate if r["quality"] == "poor"], accurate),
        ],
        ["one more run changes the `quality`", share([r for r in resumed if r["one_more"] != r["quality"]], resumed)],
    ]
    return pages.table(["figure", "measured"], rows)


def reused(records: Sequence[Record]) -> str:
    def row(name: str, group: Sequence[Record]) -> list[str]:
        fresh = [r["fresh"] for r in group]
        dearer = [r for r in group if r["runs"] > 1.2 * r["fresh"]["runs"]]
        runs = [f"{median(r['runs'] for r in own):,.0f}" for own in (group, fresh)]
        return [name, str(len(group)), kept(group, "good"), kept(fresh, "good"), *runs, str(len(dearer))]

    rows = [row(name, [r for r in records if r["change"] == name]) for name in sorted({r["change"] for r in records})]
    header = ["change", "problems", "`good` kept", "afresh", "median new runs", "afresh", "over 20% dearer"]
    return pages.table(header, [*rows, row("**all**", records)])


def changes(records: Sequence[Record]) -> str:
    names, rows = list(dict.fromkeys(r["change"] for r in records)), []
    for problem in dict.fromkeys(r["problem"] for r in records):
        own = [r for r in records if r["problem"] == problem]
        rows.append([problem, f"{median(r['first'] for r in own):,.0f}"])
        for name in names:
            group = [r for r in own if r["change"] == name]
            right = [r for r in group if r["quality"] == "good" and r["error"] <= 0.1]
            rows[-1].append(f"{median(r['runs'] for r in group):,.0f} ({share(right, group)})")
    return pages.table(["problem", "first calibration", *names], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--quick", action="store_true", help="only check that the benchmark runs")
    mode.add_argument("--docs", action="store_true", help="also update the docs and the README")
    parser.add_argument("--keep", action="store_true", help="make the tables from the runs of the last time")
    parser.add_argument("--problems", type=int, default=1000, help="the number of generated problems")
    options = parser.parse_args()
    out = ROOT / "out" / ("promises-quick" if options.quick else "promises")
    out.mkdir(parents=True, exist_ok=True)
    if options.quick:
        print(by_feature(collect(out, "fresh", [["./bench/promises", "8"]], keep=False)))
        return
    fresh = collect(out, "fresh", generated(options.problems), options.keep)
    tables = {"features": by_feature(fresh), "bound": bound(fresh)}
    # These come from the same command, built in a checkout of that release.
    if release := collect(out, "release", [], keep=True):
        tables["release"] = beside_release(fresh, release)
    pages.publish("benchmarks.md", tables, {}, out, options.docs)
    if options.docs:
        line = f"On {len(fresh):,} generated problems, `good` kept its promise in {kept(fresh, 'good')} results"
        pages.rewrite(pages.README, {"promises": f"{line}, and `approximate` in {kept(fresh, 'approximate')}."})
    tables = {
        "changes": changes(collect(out, "changes", [["./bench/changes", name] for name in STUDIED], options.keep)),
        "generated": reused(collect(out, "reuse", generated(options.problems // 10, "-reuse"), options.keep)),
    }
    pages.publish("reuse.md", tables, {}, out, options.docs)


if __name__ == "__main__":
    main()
