"""One peer on one problem from one seed."""

from __future__ import annotations

import contextlib
import io
import warnings

from .plan import PEERS
from .problems import PROBLEMS, Published
from .trial import TRIALS, Record


def run(record: Record, max_runs: int, max_seconds: float) -> Record:
    """Fills in a record that has only its key."""
    problem, noise = PROBLEMS.get(record.problem) or Published(record.problem), io.StringIO()
    # Some tools print a traceback for the exception that ends them.
    with warnings.catch_warnings(), contextlib.redirect_stdout(noise), contextlib.redirect_stderr(noise):
        warnings.simplefilter("ignore")
        TRIALS[record.goal](record, problem, max_runs).run(PEERS[record.goal][record.tool].sample, max_seconds)
    return record
