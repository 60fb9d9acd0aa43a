"""One tool's run on one problem from one seed: its caps, its record, and where that is kept."""

from __future__ import annotations

import json
import math
import signal
import time
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path

import numpy as np

from . import density
from .problems import Exact, Problem
from .score import Array
from .served import Served
from .workers import WORKERS, batch_time, run_times

# The cell errors for which the tables give the model runs needed.
TARGETS = (0.2, 0.1)
# The quantile errors for which they give the time waited.
WAIT_TARGETS = (0.1, 0.05)
# No fitted density brings points with a greater cell error down to a target.
WORTH_FITTING = 0.7


@dataclass
class Record:
    tool: str
    problem: str
    seed: int
    curve: list[tuple[int, float]] = field(default_factory=list)
    """Model runs and the cell error after them."""
    runs: int = 0
    ended: str = "finished"
    """By the tool's own rule; or "accurate", "run cap", "CPU cap" or "numerical error"."""
    cpu_seconds: float = 0
    verdict: str = ""
    """What the tool says of its answer."""
    goal: str = "reach"
    """The trial ends at a cell error ("reach"), by the tool's own rule ("stop"), or at a quantile error ("wait")."""
    quantile_error: float | None = None
    waits: list[tuple[float, list[float]]] = field(default_factory=list)
    """A quantile error, and the time waited for it by each number of WORKERS."""

    @property
    def key(self) -> tuple[str, str, str, int]:
        return self.goal, self.tool, self.problem, self.seed

    def wait_for(self, target: float, workers: int) -> float:
        times = [waited[WORKERS.index(workers)] for error, waited in self.waits if error <= target]
        return min(times, default=math.inf)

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
    """Counts a tool's model runs, and ends it at the least of TARGETS. Scoring is not charged to the tool."""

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
        except np.linalg.LinAlgError:
            self.record.ended = "numerical error"
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
        self.record.cpu_seconds = round(time.process_time() - began, 2)

    def charge(self, theta: Array) -> None:
        runs = self.record.runs + theta.size // self.problem.dimension
        if runs > self.max_runs:
            raise Ended("run cap")
        self.record.runs = runs

    def restart(self) -> None:
        """What follows is a run of its own."""
        self.record.runs = 0

    def log_likelihood(self, theta: Array) -> Array:
        self.charge(theta)
        return self.problem.log_likelihood(theta)

    def report(self, theta: Array, weights: Array | None = None) -> None:
        timer = signal.setitimer(signal.ITIMER_PROF, 0)
        self.score(theta, np.ones(len(theta)) if weights is None else weights)
        signal.setitimer(signal.ITIMER_PROF, *timer)

    def score(self, theta: Array, weights: Array) -> None:
        assert isinstance(self.problem, Exact)
        error = self.problem.error(theta, weights)
        self.record.curve.append((self.record.runs, round(error, 4)))
        if error <= min(TARGETS):
            raise Ended("accurate")


class StopTrial(Trial):
    """Leaves a tool to stop by itself. Each error is the least among its points and the densities fitted to them."""

    _last: tuple[Array, Array] | None = None

    def run(self, sample: Callable[[Trial], None], max_seconds: float) -> None:
        super().run(sample, max_seconds)
        if self._last is None:
            return
        answers, reference = self._answers(*self._last), Served(self.problem.name)
        self.record.quantile_error = round(min(reference.quantile_error(*answer) for answer in answers), 4)
        if isinstance(self.problem, Exact):
            error = min(self.problem.error(*answer) for answer in answers)
            self.record.curve[-1] = self.record.curve[-1][0], round(error, 4)

    def score(self, theta: Array, weights: Array) -> None:
        self._last = theta, weights
        if isinstance(self.problem, Exact):
            error = self.problem.error(theta, weights)
            if min(TARGETS) < error < WORTH_FITTING and self.record.runs_to_reach(min(TARGETS)) == math.inf:
                error = min(self.problem.error(*answer) for answer in self._answers(theta, weights))
            self.record.curve.append((self.record.runs, round(error, 4)))

    @staticmethod
    def _answers(theta: Array, weights: Array) -> list[tuple[Array, Array]]:
        return [(theta, weights), *((draws, np.ones(len(draws))) for draws in density.smoothed(theta, weights))]


class WaitTrial(Trial):
    """Adds up how long workers would take over each batch, and ends the tool at the least of WAIT_TARGETS."""

    def __init__(self, record: Record, problem: Problem, max_runs: int) -> None:
        super().__init__(record, problem, max_runs)
        self._reference, self._rng = Served(problem.name), np.random.default_rng(record.seed)
        self._waited = np.zeros(len(WORKERS))

    def charge(self, theta: Array) -> None:
        super().charge(theta)
        times = run_times(self._rng, theta.size // self.problem.dimension).tolist()
        self._waited += [batch_time(times, min(workers, len(times))) for workers in WORKERS]

    def restart(self) -> None:
        super().restart()
        self._waited[:] = 0

    def score(self, theta: Array, weights: Array) -> None:
        error = round(self._reference.quantile_error(theta, weights), 4)
        if all(error < before for before, _ in self.record.waits):
            self.record.waits.append((error, self._waited.round(1).tolist()))
        if error <= min(WAIT_TARGETS):
            raise Ended("accurate")


TRIALS = {"reach": Trial, "stop": StopTrial, "wait": WaitTrial}


def ladder(first: float, last: float, ratio: float) -> Iterator[int]:
    while first < last:
        yield round(first)
        first *= ratio
    yield round(last)


def load(file: Path) -> list[Record]:
    return [Record(**json.loads(line)) for line in file.read_text().splitlines()]


def merged(stored: list[Record], fresh: list[Record]) -> list[Record]:
    """A later record of a trial replaces an earlier one. For dfgmvi it replaces every seed, lest two builds mix."""
    rebuilt = {r.key[:3] for r in fresh if r.tool.startswith("dfgmvi")}
    return list({r.key: r for r in [*(r for r in stored if r.key[:3] not in rebuilt), *fresh]}.values())


def line(record: Record) -> str:
    fields = {name: value for name, value in asdict(record).items() if value not in (None, [], "")}
    return json.dumps(fields, separators=(",", ":")) + "\n"
