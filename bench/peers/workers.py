"""Simulated workers, by the rule that bench/hard/waiting.go applies to dfgmvi."""

from __future__ import annotations

import heapq
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .score import Array

WORKERS = (1, 10, 100, 1000)
LOG_SD = 0.5


def run_times(rng: np.random.Generator, count: int) -> Array:
    """Lognormal, with a mean of 1."""
    return rng.lognormal(-(LOG_SD**2) / 2, LOG_SD, count)


def batch_time(times: Iterable[float], workers: int) -> float:
    """When the last run ends, if each worker takes the next as soon as it is free."""
    busy_until = [0.0] * workers
    for time in times:
        heapq.heapreplace(busy_until, busy_until[0] + time)
    return max(busy_until)


class Span(NamedTuple):
    """One real model run."""

    began: float
    seconds: float

    @property
    def ended(self) -> float:
        return self.began + self.seconds


def batches(spans: Iterable[Span]) -> list[list[Span]]:
    """A batch is over when no run is going."""
    groups: list[list[Span]] = []
    busy_until = -np.inf
    for span in sorted(spans):
        if span.began > busy_until:
            groups.append([])
        groups[-1].append(span)
        busy_until = max(busy_until, span.ended)
    return groups
