"""One tool on one problem from one seed: the piece of work that a process of the pool takes."""

from __future__ import annotations

import contextlib
import io
import warnings

from . import ours
from .problems import PROBLEMS
from .samplers import PEERS
from .trial import Record, Trial

# In 100 dimensions no peer is near an answer by the usual caps, which would only lengthen the benchmark.
SECONDS_IN_MANY_DIMENSIONS = 10


def run(seed: int, name: str, tool: str, max_runs: int | None, max_seconds: float | None) -> list[Record]:
    problem = PROBLEMS[name]
    small = problem.dimension <= 10
    max_runs = max_runs or (100_000 if small else 2_000_000)
    if tool == "dfgmvi":
        return ours.run(problem, seed, max_runs)
    peer, record, noise = PEERS[tool], Record(tool, name, seed), io.StringIO()
    max_seconds = max_seconds or (peer.max_seconds if small else SECONDS_IN_MANY_DIMENSIONS)
    # Some tools print a traceback for the exception that ends them.
    with warnings.catch_warnings(), contextlib.redirect_stdout(noise), contextlib.redirect_stderr(noise):
        warnings.simplefilter("ignore")
        Trial(record, problem, max_runs).run(peer.sample, max_seconds)
    return [record]
