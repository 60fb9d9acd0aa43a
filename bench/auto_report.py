"""Tabulates the accuracy of the auto preset: from ./bench/auto, and on lynx and hare through the built binaries."""

from __future__ import annotations

import argparse
import json
import subprocess
import tempfile
from statistics import median
from typing import Any

import numpy as np
import pages
from measure import ROOT

# Means and sds: by importance sampling for known noise, and from posteriordb for unknown noise.
LYNX_HARE = {
    "problem.toml": (
        [0.5546, 0.0283, 0.786, 0.0236, 34.16, 5.871],
        [0.0522, 0.0035, 0.0713, 0.0029, 2.85, 0.489],
    ),
    "unknown-noise.toml": (
        [0.5469, 0.02775, 0.8001, 0.02409, 34.04, 5.936, 0.248, 0.251],
        [0.0631, 0.00415, 0.0894, 0.00353, 2.92, 0.531, 0.0433, 0.0436],
    ),
}


def summary(problem: str, seed: int) -> Any:
    binary = str(ROOT / "bin/dfgmvi")
    with tempfile.TemporaryDirectory() as out:
        run = [binary, "run", str(ROOT / "examples" / problem), "--out", out, "--seed", str(seed), "--quiet"]
        subprocess.run(run, check=True, stdout=subprocess.DEVNULL)
        return json.loads(subprocess.check_output([binary, "summary", out, "--json"]))


def in_process(quick: bool) -> dict[str, str]:
    text = subprocess.check_output(["go", "run", "./bench/auto", f"-quick={quick}"], cwd=ROOT, text=True)
    sections = (section.partition("\n") for section in text.split("\n## ")[1:])
    return {name: table.strip() for name, _, table in sections}


def lynx_hare(seeds: int) -> str:
    rows = []
    for problem, (means, sds) in LYNX_HARE.items():
        results = [summary(f"lynxhare/{problem}", seed) for seed in range(seeds)]
        found = np.array([[(p["mean"], p["sd"]) for p in result["parameters"]] for result in results])
        mean_error = np.median((np.abs(found[..., 0] - means) / sds).max(axis=1))
        sd_error = np.median(np.abs(found[..., 1] / sds - 1).max(axis=1))
        runs = [result["model_runs"] for result in results]
        good = sum(result["verdict"] == "good" for result in results)
        errors = [f"{mean_error:.2f}", f"{sd_error:.0%}"]
        rows.append([problem, str(median(runs)), str(max(runs)), *errors, f"{good} of {seeds}"])
    return pages.table(["problem", "runs", "most runs", "worst mean, in sd", "worst sd", "`good`"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--quick", action="store_true", help="only check that the benchmark runs")
    mode.add_argument("--docs", action="store_true", help="also update docs/benchmarks.md")
    options = parser.parse_args()
    tables = in_process(options.quick) | {"lynx-hare": lynx_hare(1 if options.quick else 5)}
    out = ROOT / "out" / ("auto-quick" if options.quick else "auto")
    out.mkdir(parents=True, exist_ok=True)
    pages.publish("benchmarks.md", tables, {}, out, options.docs)
