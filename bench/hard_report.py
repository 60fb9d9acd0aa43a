"""Runs ./bench/hard on the problems that have a reference, and tabulates how they end and whether `quality` holds."""

from __future__ import annotations

import argparse
import json
import os
import subprocess
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from statistics import median
from typing import Any, NamedTuple

import pages
from measure import ROOT

Record = dict[str, Any]

EVERYDAY = ["lynx-hare", "lynx-hare-noise", "enzyme", "oral-dose", "growth", "wave", "epidemic", "two-tracers"]
EVERYDAY += ["two-lines"]
PLANE = ["gaussian", "four-modes", "circle", "banana", "double-banana"]
NIST = ["Bennett5", "BoxBOD", "Chwirut1", "ENSO", "Gauss1", "Hahn1", "Lanczos3", "MGH10", "MGH17", "Misra1a"]
NIST += ["Nelson", "Rat43", "Thurber"]
PUBLISHED = ["membrane", "navier-stokes", "Boehm", "Crauste", "Elowitz", "Zheng"]
NEED_DATA = {*NIST, *PUBLISHED} - {"navier-stokes"}
GENERATED = [f"generated:{i}" for i in range(120)]
SEEDS = 5
# These could go on for longer than anyone waits.
CAPS = {"Crauste": 150_000, "Elowitz": 100_000, "Zheng": 100_000}
BATCHES = dict.fromkeys(["epidemic", "two-tracers", "wave", "lynx-hare"], (0, 100)) | {"membrane": (0, 1000)}
# Where `quality` changes, as shares of the runs that a problem takes with no cap.
SHARES = (0.4, 0.55, 0.7, 0.85)

HEADLINES = {
    "the membrane benchmark": ["membrane"],
    "the paper's Navier-Stokes inversion": ["navier-stokes"],
    **{f"{name}, from PEtab's collection": [name] for name in PUBLISHED[2:]},
    f"{len(NIST)} of NIST's regressions": NIST,
    "lynx and hare": ["lynx-hare"],
    "everyday models, such as an epidemic and an oral dose": EVERYDAY[2:],
}


class Job(NamedTuple):
    problem: str
    seed: int
    cap: int = 0
    batch: int = 0


class Runner:
    """Keeps each finished run in a file, so that a stopped benchmark can go on."""

    def __init__(self, options: argparse.Namespace) -> None:
        self.out = ROOT / "out" / ("hard-quick" if options.quick else "hard")
        self.out.mkdir(parents=True, exist_ok=True)
        self.file, self.binary, self.options = self.out / "runs.jsonl", self.out / "hard", options
        if not options.resume:
            self.file.unlink(missing_ok=True)
        self.file.touch()
        if not (options.resume and self.binary.exists()):
            subprocess.run(["go", "build", "-o", str(self.binary), "./bench/hard"], cwd=ROOT, check=True)

    def stored(self) -> dict[Job, Record]:
        records = map(json.loads, self.file.read_text().splitlines())
        return {Job(r["problem"], r["seed"], r["cap"], r["batch"]): r for r in records}

    def run(self, jobs: Sequence[Job]) -> list[Record]:
        stored = self.stored()
        wanted = [job for job in jobs if job not in stored and self._is_wanted(job)]
        with ThreadPoolExecutor(self.options.jobs) as pool:
            list(pool.map(self._launch, wanted))
        stored = self.stored()
        return [stored[job] for job in jobs if job in stored]

    def _is_wanted(self, job: Job) -> bool:
        chosen = not self.options.only or job.problem.partition(":")[0] in self.options.only
        possible = job.problem not in NEED_DATA or "DFGMVI_DATA" in os.environ
        return chosen and possible and job.seed < self.options.seeds

    def _launch(self, job: Job) -> None:
        flags = ["-seeds", str(job.seed), "-cap", str(job.cap), "-batch", str(job.batch), "-out", str(self.file)]
        subprocess.run([str(self.binary), *flags, job.problem], cwd=ROOT, check=True)


def spread(records: Sequence[Record], value: Callable[[Record], float | None], form: str) -> str:
    """The median, and the largest if there are several."""
    values = [v for v in map(value, records) if v is not None]
    if len(values) < 2:
        return format(values[0], form) if values else ""
    return f"{median(values):{form}} ({max(values):{form}})"


def qualities(records: Sequence[Record]) -> str:
    given = [r.get("quality") or "error" for r in records]
    return ", ".join(f"{given.count(q)} {q}" for q in ("good", "approximate", "poor", "error") if q in given)


def by_problem(records: Iterable[Record]) -> dict[str, list[Record]]:
    groups: dict[str, list[Record]] = {}
    for record in records:
        groups.setdefault(record["problem"], []).append(record)
    return groups


def endings(records: Sequence[Record]) -> str:
    rows = [
        [
            name,
            str(group[0]["dimension"]),
            spread(group, lambda r: r["runs"], ",.0f"),
            qualities(group),
            spread(group, lambda r: r["quantile_error"], ".2f"),
            spread(group, lambda r: r["mean_error"], ".2f"),
            spread(group, lambda r: r["engine_seconds"], ".0f"),
            spread(group, lambda r: r["peak_bytes"] / 1e6, ".0f"),
        ]
        for name, group in by_problem(records).items()
    ]
    header = ["problem", "parameters", "runs", "`quality`", "quantile error", "mean error", "engine seconds", "MB"]
    return pages.table(header, rows)


def figures(records: Sequence[Record]) -> str:
    def each(group: Sequence[Record], name: str, form: str) -> str:
        return ", ".join(format(r["figures"][name], form) for r in group)

    rows = []
    for name, group in by_problem(r for r in records if r.get("figures")).items():
        if "truth_side" in group[0]["figures"]:
            rows.append([name, "weight of the truth's side", each(group, "truth_side", ".2f"), "0.5"])
        elif "nll" in group[0]["figures"]:
            published = each(group[:1], "nll_published", ".1f")
            rows.append([name, "negative log likelihood of the best run", each(group, "nll", ".1f"), published])
    return pages.table(["problem", "figure", "by seed", "exact, or published"], rows)


def keeps_promise(r: Record) -> bool:
    if r["quality"] == "good":
        return bool(r["quantile_error"] <= 0.2)
    return bool(r["mean_error"] <= 0.3 and abs(r["sd_ratio"] - 1) <= 0.25)


def promises(records: Sequence[Record]) -> str:
    def row(name: str, group: Sequence[Record]) -> list[str]:
        cells = [name, str(len(group))]
        for quality in ("good", "approximate"):
            given = [r for r in group if r["quality"] == quality]
            cells += [str(len(given)), str(sum(map(keeps_promise, given)))]
        return [*cells, str(sum(r["quality"] not in ("good", "approximate") for r in group))]

    def kind(r: Record) -> str:
        return f"generated: {r['kind']}" if r["problem"] in GENERATED else "all above"

    judged = [r for r in records if r["quantile_error"] is not None]
    rows = [row(name, [r for r in judged if kind(r) == name]) for name in sorted({kind(r) for r in judged})]
    rows.append(row("**all**", judged))
    return pages.table(["problems", "results", "`good`", "kept", "`approximate`", "kept", "`poor`"], rows)


def waiting(records: Sequence[Record]) -> str:
    rows = []
    for name, group in by_problem(records).items():
        for batch in sorted({r["batch"] for r in group}):
            own = [r for r in group if r["batch"] == batch]
            cells = [name, str(batch or "none"), f"{median(r['runs'] for r in own):,.0f}", qualities(own)]
            for workers in ("1", "10", "100", "1000"):
                time, rounds = (median(r[figure][workers] for r in own) for figure in ("waiting", "rounds"))
                cells.append(f"{time:,.0f} ({rounds:,.0f})" if batch in (0, int(workers)) else "")
            rows.append(cells)
    return pages.table(["problem", "`batch`", "runs", "`quality`", "1 worker", "10", "100", "1,000"], rows)


def headline(records: Sequence[Record]) -> str:
    """For the README. A row of several problems has the range of their medians."""

    def span(groups: Sequence[Sequence[Record]], key: str, form: Callable[[float], str]) -> str:
        medians = [median(r[key] for r in group) for group in groups if group[0][key] is not None]
        return " to ".join(dict.fromkeys(map(form, (min(medians), max(medians))))) if medians else "no reference"

    rows = []
    for label, names in HEADLINES.items():
        if groups := list(by_problem(r for r in records if r["problem"] in names).values()):
            sizes, runs = span(groups, "dimension", "{:.0f}".format), span(groups, "runs", pages.rounded)
            given = qualities([r for group in groups for r in group])
            rows.append([label, sizes, runs, given, span(groups, "quantile_error", "{:.2f}".format)])
    return pages.table(["problem", "parameters", "model runs", "`quality`, by seed", "error"], rows)


def capped(uncapped: Sequence[Record], each: int) -> list[Job]:
    """Jobs that stop the first seed of each problem short, at each of the shares in turn."""
    firsts = [r for r in uncapped if r["seed"] == 0 and r["quantile_error"] is not None and not r["cap"]]
    return [
        Job(r["problem"], 0, max(1, int(r["runs"] * SHARES[(i + k * len(SHARES) // each) % len(SHARES)])))
        for i, r in enumerate(firsts)
        for k in range(each)
    ]


def measure(runner: Runner, quick: bool) -> dict[str, str]:
    def seeds(names: Sequence[str]) -> list[Record]:
        return runner.run([Job(name, seed, CAPS.get(name, 0)) for seed in range(SEEDS) for name in names])

    if quick:
        records = runner.run([Job("enzyme", 0), Job("enzyme", 0, 150)])
        return {"small": endings(records[:1]), "promises": promises(records), "waiting": waiting(records[:1])}
    small, generated = seeds(EVERYDAY + PLANE), runner.run([Job(name, 0) for name in GENERATED])
    cut = runner.run(capped(small, 4) + capped(generated, 2))
    nist, published = seeds(NIST), seeds(PUBLISHED)
    cut += runner.run(capped(nist + published, 2))
    wide = [
        Job(name, seed, 0, batch) for name, batches in BATCHES.items() for batch in batches for seed in range(SEEDS)
    ]
    print(promises(small + nist + published + generated + cut))
    if runner.options.docs:
        pages.rewrite(pages.README, {"headline": headline(small + nist + published)})
    return {
        "waiting": waiting(runner.run(wide)),
        "published": endings(published),
        "figures": figures(published),
        "nist": endings(nist),
        "small": endings(small),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--quick", action="store_true", help="only check that the benchmark runs")
    mode.add_argument("--docs", action="store_true", help="also update docs/benchmarks.md and the README")
    parser.add_argument("--resume", action="store_true", help="keep the runs, and the build, of the last time")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="make new runs of these problems alone")
    parser.add_argument("--seeds", type=int, default=SEEDS, help="make new runs of this many seeds alone")
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time")
    arguments = parser.parse_args()
    hard = Runner(arguments)
    pages.publish("benchmarks.md", measure(hard, arguments.quick), {}, hard.out, arguments.docs)
