"""The tables of docs/comparison.md."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from statistics import median, median_high

import pages
from pages import rounded

from . import hard
from .plan import QUEUED, REACH, SMALL, STOP, WAIT
from .problems import PROBLEMS, PUBLISHED
from .trial import TARGETS, WAIT_TARGETS, Record
from .workers import WORKERS

STOPPED = (*SMALL, *PUBLISHED)
STOP_LABELS = {"dfgmvi": "dfgmvi"} | {tool: peer.label for tool, peer in STOP.items()}
HEADLINED = ("dfgmvi", "pyvbmc", "pocomc-lean", "nautilus-lean", "emcee-de")
LABELS = STOP_LABELS | {tool: peer.label for tool, peer in REACH.items()}


def seeds_of(records: Sequence[Record], goal: str, tool: str, problem: str) -> list[Record]:
    return [r for r in records if r.key[:3] == (goal, tool, problem)]


def spread(values: Sequence[float]) -> str:
    """The median, and the worst if there are several."""
    if len(values) < 2:
        return f"{values[0]:.2f}" if values else ""
    return f"{median(values):.2f} ({max(values):.2f})"


def ending(r: Record) -> str:
    if r.ended == "CPU cap":
        return f"cap of {rounded(r.cpu_seconds)} s"
    if r.ended == "run cap":
        return f"cap of {rounded(r.runs)} runs"
    if r.ended == "numerical error":
        return "a numerical error"
    if r.tool.startswith("es-mda"):
        return "no rule"
    return f"`{r.verdict}`" if r.verdict else "its rule"


def stopping_table(records: Sequence[Record]) -> str:
    rows = []
    for problem in STOPPED:
        block, absent = [], []
        for tool, label in STOP_LABELS.items():
            if not (seeds := seeds_of(records, "stop", tool, problem)):
                absent.append(label)
                continue
            endings = Counter(map(ending, seeds))
            block.append(
                [
                    f"**{label}**" if tool == "dfgmvi" else label,
                    f"{median(r.runs for r in seeds):,.0f}",
                    spread([r.quantile_error for r in seeds if r.quantile_error is not None]) or "no answer",
                    spread([r.curve[-1][1] for r in seeds if r.curve]),
                    ", ".join(f"{n} {how}" if len(endings) > 1 else how for how, n in endings.most_common()),
                    str(len(seeds)),
                ]
            )
        if absent:
            block.append(["; ".join(absent), "not run", "", "", "", ""])
        rows += [[f"**{problem}**" if i == 0 else "", *row] for i, row in enumerate(block)]
    return pages.table(["problem", "tool", "model runs", "quantile error", "cell error", "ended by", "seeds"], rows)


def headline(records: Sequence[Record]) -> str:
    """The stopping table in brief, for the README."""

    def cell(seeds: Sequence[Record]) -> str:
        errors = [r.quantile_error for r in seeds if r.quantile_error is not None]
        if not errors:
            return "no answer" if seeds else "not run"
        capped = " by a cap" if any(r.ended.endswith("cap") for r in seeds) else ""
        return f"{rounded(median(r.runs for r in seeds))}{capped}: {median(errors):.2f}"

    rows = [[problem, *(cell(seeds_of(records, "stop", tool, problem)) for tool in HEADLINED)] for problem in STOPPED]
    return pages.table(["problem", *(STOP_LABELS[tool] for tool in HEADLINED)], rows)


def needed(seeds: Sequence[Record], target: float) -> float:
    return median_high(r.runs_to_reach(target) for r in seeds) if seeds else math.inf


def better_trials(records: Sequence[Record], tool: str, problem: str, target: float) -> list[Record]:
    """Of the trials to the tool's own stop and those to an error, the set that needed fewer runs."""
    sets = (seeds_of(records, goal, tool, problem) for goal in ("stop", "reach"))
    return min(filter(None, sets), key=lambda seeds: needed(seeds, target), default=[])


def ratio_table(records: Sequence[Record]) -> str:
    rows = []
    for problem in SMALL:
        for target in TARGETS:
            runs = {tool: needed(better_trials(records, tool, problem, target), target) for tool in LABELS}
            ours, best = runs.pop("dfgmvi"), min(runs, key=runs.__getitem__)
            cells = [rounded(n) if n < math.inf else "not reached" for n in (runs[best], ours)]
            ratio = f"{ours / runs[best]:.2f}" if max(ours, runs[best]) < math.inf else ""
            rows.append([problem, str(target), LABELS[best] if runs[best] < math.inf else "none", *cells, ratio])
    return pages.table(["problem", "cell error", "best peer", "its runs", "dfgmvi's runs", "ratio"], rows)


def entry(seeds: Sequence[Record], target: float) -> str:
    if not seeds:
        return "not run"
    if (runs := needed(seeds, target)) < math.inf:
        return rounded(runs)
    missed = [r for r in seeds if r.runs_to_reach(target) == math.inf]
    errors = [min(error for _, error in r.curve) for r in missed if r.curve]
    least = f"{median(errors):.2f}" if errors else "no answer"
    typical = sorted(missed, key=lambda r: r.runs)[len(missed) // 2]
    return f"*{least}*" if typical.ended == "finished" else f"*{least}, {ending(typical)}*"


def needs_table(records: Sequence[Record], target: float) -> str:
    rows = [
        [LABELS[tool], *(entry(better_trials(records, tool, problem, target), target) for problem in PROBLEMS)]
        for tool in ["dfgmvi", *(tool for tool in STOP if tool not in REACH), *REACH]
    ]
    return pages.table(["tool", *PROBLEMS], rows)


def waited(settings: Sequence[Sequence[Record]], target: float, workers: int) -> str:
    """By the setting whose median is the least."""
    times = [median_high(r.wait_for(target, workers) for r in seeds) for seeds in settings if seeds]
    if not times:
        return "not run"
    return rounded(min(times)) if min(times) < math.inf else "not reached"


def waiting_table(records: Sequence[Record]) -> str:
    tools = {
        "**dfgmvi**, `batch` = workers": {workers: [hard.tool(workers)] for workers in WORKERS},
        "**dfgmvi**, no `batch`": {workers: [hard.tool(1)] for workers in WORKERS},
    }
    for label in dict.fromkeys(peer.label for peer in WAIT.values()):
        tools[label] = {workers: [tool for tool, peer in WAIT.items() if peer.label == label] for workers in WORKERS}
    rows = []
    for problem in QUEUED:
        for i, (label, by_workers) in enumerate(tools.items()):
            row = [f"**{problem}**" if i == 0 else "", label]
            for workers, names in by_workers.items():
                settings = [seeds_of(records, "wait", tool, problem) for tool in names]
                row.append(" / ".join(dict.fromkeys(waited(settings, target, workers) for target in WAIT_TARGETS)))
            rows.append(row)
    return pages.table(["problem", "tool", "1 worker", *(f"{workers:,}" for workers in WORKERS[1:])], rows)


def tables(records: Sequence[Record]) -> dict[str, str]:
    return {
        "stopping": stopping_table(records),
        "ratios": ratio_table(records),
        f"runs to {max(TARGETS)}": needs_table(records, max(TARGETS)),
        "waiting": waiting_table(records),
    }
