"""dfgmvi itself: the built binary with its default preset, under rising caps on model runs and then under none."""

from __future__ import annotations

import json
import math
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import dfgmvi
import numpy as np
from measure import ROOT

from .density import DRAWS
from .plan import SMALL
from .problems import PROBLEMS, Exact
from .score import Array
from .served import Served
from .trial import TARGETS, Record

BINARY = str(ROOT / "bin/dfgmvi")
SEEDS = dict.fromkeys(PROBLEMS, 3) | {"four-modes-100": 1}


class Answer(NamedTuple):
    runs: int
    quality: str
    draws: Array
    """Those that `dfgmvi sample` prints."""
    error: float
    """The cell error of the draws or of the mixture, whichever is less: a peer too has its points and a density."""


def run(record: Record) -> Record:
    """Fills in a record that has only its key."""
    problem = PROBLEMS[record.problem]
    final = answer(problem, record.seed)
    record.runs, record.verdict = final.runs, final.quality
    if record.problem in SMALL:
        record.quantile_error = round(Served(record.problem).quantile_error(final.draws, np.ones(len(final.draws))), 4)
    cap = max(62.5, 10 * problem.dimension)
    while cap < final.runs and record.runs_to_reach(min(TARGETS)) == math.inf:
        capped = answer(problem, record.seed, "--max-runs", str(round(cap)))
        record.curve.append((capped.runs, capped.error))
        cap *= 2
    record.curve.append((final.runs, final.error))
    return record


def answer(problem: Exact, seed: int, *options: str) -> Answer:
    count = DRAWS if problem.dimension <= 10 else DRAWS // 2
    with tempfile.TemporaryDirectory() as folder:
        out = f"{folder}/out"
        command = [BINARY, "run", *problem.arguments(Path(folder)), "--out", out, "--quiet", "--seed", str(seed)]
        command += ["--workers", "1", "--set", 'method.preset="auto"', "--set", f"method.draws={count}", *options]
        subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
        summary = json.loads(subprocess.check_output([BINARY, "summary", out, "--json"]))
        posterior = dfgmvi.load(out)
        draws, mixture = (posterior.from_natural(posterior.sample(count, seed, mixture=m)) for m in (False, True))
    error = min(problem.error(theta, np.ones(count)) for theta in (draws, mixture))
    return Answer(summary["model_runs"], summary["quality"], draws, round(error, 4))
