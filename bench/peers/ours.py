"""dfgmvi itself: the built binary with its default preset, once for each cap on model runs."""

from __future__ import annotations

import json
import math
import subprocess
import tempfile
from pathlib import Path

import dfgmvi
import numpy as np
from measure import ROOT

from .problems import Problem
from .trial import TARGETS, Record

BINARY = str(ROOT / "bin/dfgmvi")
ANSWERS = {"dfgmvi": "dfgmvi, mixture", "dfgmvi-draws": "dfgmvi, draws"}

# Enough that the noise of drawing adds little to the error, which the peers'
# weighted points do not suffer either.
DRAWS = 40_000


def run(problem: Problem, seed: int, max_runs: int) -> list[Record]:
    """Score both of its answers: the fitted mixture, and the draws that `dfgmvi sample` prints."""
    records = [Record(answer, problem.name, seed, ended="run cap") for answer in ANSWERS]
    with tempfile.TemporaryDirectory() as folder:
        out = f"{folder}/out"
        command = [BINARY, "run", *problem.arguments(Path(folder)), "--out", out, "--overwrite", "--quiet"]
        command += ["--seed", str(seed), "--workers", "1", "--set", 'method.preset="auto"']
        command += ["--set", f"method.draws={DRAWS if problem.dimension <= 10 else DRAWS // 2}"]
        cap = max(62.5, 10 * problem.dimension)
        while True:
            subprocess.run([*command, "--max-runs", str(round(cap))], stdout=subprocess.DEVNULL, check=True)
            summary = json.loads(subprocess.check_output([BINARY, "summary", out, "--json"]))
            posterior = dfgmvi.load(out)
            for record in records:
                theta = posterior.from_natural(posterior.sample(DRAWS, seed, mixture=record.tool == "dfgmvi"))
                record.runs, record.verdict = summary["model_runs"], summary["verdict"]
                record.curve.append((record.runs, round(problem.error(theta, np.ones(DRAWS)), 4)))
                if summary["stop_reason"] != "max_runs":
                    record.ended = "finished"
            if cap == max_runs:
                return records
            # Short steps while the error is falling to the targets, so that interpolating flatters it little.
            falling = records[0].curve[-1][1] > min(TARGETS)
            cap = min(cap * (math.sqrt(2) if falling else 3), max_runs)
            if records[0].ended == "finished":  # A cap that is near still shapes the run.
                cap = max_runs
