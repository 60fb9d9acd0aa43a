"""Calibrates the Freyberg model on MODFLOW 6, as `dfgmvi init` imports it, with default settings but for the cap.

The case is benchmarks/mf6_freyberg/template of usgs/pestpp. Its prior ensemble is not public, so one is drawn from the
variogram of its covariance file: exponential, with a length of 1000 in space and in time.
"""

from __future__ import annotations

import argparse
import io
import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import h5py
import numpy as np
import pages
import pandas as pd
from measure import ROOT
from scipy import stats

OUT = ROOT / "out/modflow"
# These observations have the weight 0, and their values are the truth.
FORECASTS = {"headwater_20171130": -321.87, "tailwater_20161130": -115.89, "trgw_0_9_1_20161130": 34.834}
# The seeds of the ensemble and of the calibration.
PAIRS = [(77, 2), *((100 + i, i) for i in range(1, 10))]
CELL, LENGTH, REALISATIONS = 250.0, 1000.0, 300


@dataclass(frozen=True)
class Result:
    phi: float
    """The median over the corrected draws."""
    quality: str
    forecast_error: float
    """The largest of the three, in posterior sds."""
    months: float
    cells: float
    """The most by which a field's mean correlation between neighbours differs from the ensemble's."""
    seconds: float
    """The processor time of dfgmvi for each model run."""


def place(name: str) -> tuple[str, float, float]:
    """A parameter's field and coordinates. Wells and recharge vary in time."""
    parts = name.split("_")
    if name.startswith(("wel", "rch")):
        return "_".join(parts[:-1]), float(parts[-1]), 0.0
    return "_".join(parts[:-2]), CELL * int(parts[-1]), -CELL * int(parts[-2])


def prepare(case: Path, folder: Path, seed: int) -> pd.DataFrame:
    """Make the case runnable, and return its parameters."""
    shutil.copytree(case, folder, copy_function=shutil.copyfile, dirs_exist_ok=True)
    folder.chmod(0o755)
    solver, control = folder / "freyberg6.ims", folder / "freyberg6_run.pst"
    solver.write_text(solver.read_text().replace("HCLOSE", "DVCLOSE"))  # MODFLOW renamed them
    control.write_text(control.read_text().replace("prior.jcb", f"prior.csv\nforecasts {','.join(FORECASTS)}"))
    table = pd.read_csv(folder / "freyberg6_run.par_data.csv", index_col=0)
    table[["field", "x", "y"]] = [place(name) for name in table.index]
    rng, columns = np.random.default_rng(seed), []
    for _, p in table.groupby("field"):
        x, y, lower, upper = (p[column].to_numpy(float) for column in ("x", "y", "parlbnd", "parubnd"))
        factor = np.linalg.cholesky(np.exp(-np.hypot(x[:, None] - x, y[:, None] - y) / LENGTH))
        z = (factor @ rng.standard_normal((len(p), REALISATIONS))).T
        values = p.parval1.to_numpy() * (upper / lower) ** (z / 4)
        columns.append(pd.DataFrame(np.clip(values, lower, upper), columns=p.index))
    pd.concat(columns, axis=1)[table.index].to_csv(folder / "prior.csv", index_label="real_name", float_format="%.8g")
    return table


def neighbours_error(parameters: pd.DataFrame, prior: pd.DataFrame, draws: pd.DataFrame, step: float) -> float:
    """Compare the correlations of the logarithms at a distance, among the given parameters."""
    errors = []
    for _, p in parameters.groupby("field"):
        at = {(x, y): name for name, x, y in zip(p.index, p.x, p.y)}
        pairs = [(name, at[x + step, y]) for (x, y), name in at.items() if (x + step, y) in at]
        if len(pairs) >= 10:
            first, second = map(list, zip(*pairs))
            scores = [stats.zscore(np.log(values[first + second].to_numpy())) for values in (prior, draws)]
            before, after = (np.mean(z[:, : len(pairs)] * z[:, len(pairs) :]) for z in scores)
            errors.append(abs(after - before))
    return float(max(errors))


def calibrate(program: Path, case: Path, runs: int, ensemble: int, seed: int) -> Result:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def ask(*arguments: str) -> str:
            return subprocess.run([program, *arguments], cwd=folder, capture_output=True, text=True, check=True).stdout

        parameters = prepare(case, folder, ensemble)
        ask("init", "--from", "freyberg6_run.pst")
        command = [
            str(program),
            "run",
            "problem.toml",
            "--quiet",
            "--workers=1",
            f"--max-runs={runs}",
            f"--seed={seed}",
        ]
        with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
            os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT)  # Until it is reaped, its own time can be read.
            user, system = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()[11:13]
        summary = json.loads(ask("summary", "out", "--json"))
        with h5py.File(folder / "out/posterior.h5") as file:
            residuals = (file["posterior_model/y"][0] - file["observed_data/y"][()]) / file["constant_data/sd"][()]
            narrowed = file["mixture/sds"][0] / file["mixture/prior_sd"][()]
        draws = pd.read_csv(io.StringIO(ask("sample", "out", "--ensemble")), index_col=0).drop("base", errors="ignore")
        prior, uninformed = pd.read_csv(folder / "prior.csv", index_col=0), parameters[narrowed > 0.8]
        months, cells = (neighbours_error(uninformed, prior, draws, step) for step in (1, CELL))
        return Result(
            phi=float(np.median((residuals**2).sum(axis=1))),
            quality=summary["quality"],
            forecast_error=max(abs(f["mean"] - FORECASTS[f["name"]]) / f["sd"] for f in summary["forecasts"]),
            months=months,
            cells=cells,
            seconds=(int(user) + int(system)) / os.sysconf("SC_CLK_TCK") / summary["model_runs"],
        )


def row(runs: int, results: Sequence[Result]) -> list[str]:
    phis = [r.phi for r in results]
    return [
        str(runs),
        f"{statistics.median(phis):.0f} ({min(phis):.0f} to {max(phis):.0f})",
        f"{sum(r.quality == 'approximate' for r in results)} of {len(results)}",
        f"{max(r.forecast_error for r in results):.1f}",
        f"{max(r.months for r in results):.2f}",
        f"{max(r.cells for r in results):.2f}",
        f"{statistics.median(r.seconds for r in results):.2f} s",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, default=ROOT / "bin/dfgmvi")
    parser.add_argument("--runs", type=int, nargs="+", default=[300, 150])
    parser.add_argument("--pairs", type=int, nargs="+", default=[len(PAIRS)], help="how many, for each number of runs")
    parser.add_argument("--resume", action="store_true", help=f"keep the results in {OUT.relative_to(ROOT)}")
    parser.add_argument("--docs", action="store_true", help="write the table into docs/pest.md")
    options = parser.parse_args()
    case = Path(os.environ.get("DFGMVI_DATA", "")) / "pest-cases/freyberg6"
    if not case.is_dir():
        print("Skipped: set DFGMVI_DATA to a folder that has the case in pest-cases/freyberg6.")
        return
    OUT.mkdir(parents=True, exist_ok=True)
    rows = []
    for i, runs in enumerate(options.runs):
        results = []
        for ensemble, seed in PAIRS[: options.pairs[min(i, len(options.pairs) - 1)]]:
            kept = OUT / f"{runs}-{ensemble}-{seed}.json"
            if not (options.resume and kept.exists()):
                kept.write_text(json.dumps(asdict(calibrate(options.program.resolve(), case, runs, ensemble, seed))))
            results.append(Result(**json.loads(kept.read_text())))
            print(kept.stem, results[-1], file=sys.stderr)
        rows.append(row(runs, results))
    header = ["runs", "median phi", "`approximate`", "forecast error", "months", "cells", "own time a run"]
    pages.publish("pest.md", {"freyberg": pages.table(header, rows)}, {}, OUT, options.docs)


main()
