"""One tool's run on one problem from one seed: its caps, its record, and where that is kept."""

from __future__ import annotations

import json
import math
import signal
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path

import numpy as np

from .problems import Problem
from .score import Array

# The errors for which the tables give the model runs needed.
TARGETS = (0.2, 0.1)


@dataclass
class Record:
    tool: str
    problem: str
    seed: int
    curve: list[tuple[int, float]] = field(default_factory=list)
    """Model runs and the error after them."""
    runs: int = 0
    ended: str = "finished"
    """By the tool's own rule; or "accurate", "run cap" or "CPU cap"."""
    cpu_seconds: float = 0
    verdict: str = ""

    def runs_to_reach(self, target: float) -> float:
        """Where the curve falls to the target, with straight lines between its points on logarithmic axes.

        A peer need only touch the target. dfgmvi must stay there, so that one lucky run does not count.
        """
        misses = [error > target for _, error in self.curve]
        if False in misses and not self.tool.startswith("dfgmvi"):
            misses = misses[: misses.index(False)]
        last = max((i for i, missed in enumerate(misses) if missed), default=-1)
        if last == len(self.curve) - 1:
            return math.inf
        if last < 0:
            return self.curve[0][0]
        (before, above), (runs, error) = self.curve[last : last + 2]
        return float(before * (runs / before) ** (math.log(above / target) / math.log(above / error)))


class Ended(Exception):
    """Stops a tool from outside. The text is the reason."""


class Trial:
    """Counts a tool's model runs and scores its answers. Scoring is not charged to the tool."""

    def __init__(self, record: Record, problem: Problem, max_runs: int) -> None:
        self.record, self.problem, self.max_runs = record, problem, max_runs

    def run(self, sample: Callable[[Trial], None], max_seconds: float) -> None:
        """A timer enforces the CPU cap, since a tool may go minutes between two model runs."""

        def expire(*_: object) -> None:
            raise Ended("CPU cap")

        signal.signal(signal.SIGPROF, expire)
        began = time.process_time()
        try:
            # It repeats, in case the tool swallows the exception.
            signal.setitimer(signal.ITIMER_PROF, max_seconds, 1)
            sample(self)
        except Ended as reason:
            self.record.ended = str(reason)
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
        self.record.cpu_seconds = round(time.process_time() - began, 2)

    def charge(self, theta: Array) -> None:
        runs = self.record.runs + theta.size // self.problem.dimension
        if runs > self.max_runs:
            raise Ended("run cap")
        self.record.runs = runs

    def log_likelihood(self, theta: Array) -> Array:
        self.charge(theta)
        return self.problem.log_likelihood(theta)

    def report(self, theta: Array, weights: Array | None = None) -> None:
        timer = signal.setitimer(signal.ITIMER_PROF, 0)
        error = self.problem.error(theta, np.ones(len(theta)) if weights is None else weights)
        self.record.curve.append((self.record.runs, round(error, 4)))
        if error <= min(TARGETS):
            raise Ended("accurate")
        signal.setitimer(signal.ITIMER_PROF, *timer)


def ladder(first: float, last: float, ratio: float) -> Iterator[int]:
    while first < last:
        yield round(first)
        first *= ratio
    yield round(last)


def load(files: Iterable[Path]) -> list[Record]:
    """A later record of the same trial replaces an earlier one."""
    records = (Record(**json.loads(line)) for file in files for line in file.read_text().splitlines())
    return list({(r.tool, r.problem, r.seed): r for r in records}.values())


def line(record: Record) -> str:
    return json.dumps(asdict(record), separators=(",", ":")) + "\n"
