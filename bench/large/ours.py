"""Runs of the dfgmvi program, with default settings but for the cap."""

from __future__ import annotations

import os
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
from measure import ROOT

from .field import Array, Field, Score, centres

PROGRAM, MODEL = ROOT / "bin/dfgmvi", ROOT / "out/large/model"


def write(folder: Path, cells: int, length: float, observed: Array, noise: float, windows: int = 0) -> None:
    """Write a problem on so many cells. Any beyond the largest square start another row."""
    side = int(np.sqrt(cells))
    points = np.vstack([centres(side), centres(side)[: 2 * side] + np.array([1, 0])])[:cells]
    (folder / "points.csv").write_text(
        "name,x,y\n" + "".join(f"a[{i + 1}],{x},{y}\n" for i, (x, y) in enumerate(points))
    )
    (folder / "data.csv").write_text("name,value\n" + "".join(f"y{i + 1},{y}\n" for i, y in enumerate(observed)))
    field = (
        f'[[prior.fields]]\nparameters = "a[*]"\ncoordinates = "points.csv"\nmodel = "exponential"\nlength = {length}'
    )
    (folder / "problem.toml").write_text(f"""
[model]
plugin = "{MODEL}"
workers = 1
options = {{ windows = {windows} }}

[[parameters]]
name = "a"
size = {cells}
prior = "lognormal"
median = 1
log_sd = 1

{field if length else ""}

[observations]
file = "data.csv"
sd = {noise}
""")


@dataclass(frozen=True)
class Cost:
    cpu_seconds: float
    """Of dfgmvi itself, on all cores, without the model's."""
    peak_bytes: int
    checkpoint_bytes: int
    posterior_bytes: int
    quality: str


def calibrate(folder: Path, runs: int, seed: int) -> Cost:
    command = [str(PROGRAM), "run", "problem.toml", "--quiet", f"--max-runs={runs}", f"--seed={seed}"]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL) as process:
        os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT)  # Until it is reaped, its own time can be read.
        user, system = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()[11:13]
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise SystemExit(f"dfgmvi failed on:\n{(folder / 'problem.toml').read_text()}")
    with h5py.File(folder / "out/posterior.h5") as file:
        quality = file.attrs["quality"]
    checkpoint, posterior = ((folder / "out" / name).stat().st_size for name in ("checkpoint.h5", "posterior.h5"))
    return Cost(
        (int(user) + int(system)) / os.sysconf("SC_CLK_TCK"), 1024 * usage.ru_maxrss, checkpoint, posterior, quality
    )


def run(field: Field, runs: int, seed: int) -> tuple[Score, str]:
    """Return the score and the quality that dfgmvi claims."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write(folder, field.side**2, field.length, field.observed, field.noise)
        quality = calibrate(folder, runs, seed).quality
        with h5py.File(folder / "out/posterior.h5") as file:
            draws = file["unconstrained_posterior/coordinates"][0]
            return field.score(file["mixture/means"][0], file["mixture/sds"][0], draws), quality


def at_scale(cells: int, observations: int, runs: int) -> Cost:
    """Calibrate to the means over windows of one smooth field, at any number of cells."""
    noise = 0.05
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write(folder, cells, 0.25, np.zeros(observations), noise, observations)
        x, y = centres(int(np.sqrt(cells))).T
        truth = np.resize(np.exp(np.sin(5 * x) * np.cos(4 * y) + 0.5 * np.sin(11 * x * y) + 0.3), cells)
        (folder / "truth.csv").write_text(
            ",".join(f"a[{i + 1}]" for i in range(cells)) + "\n" + ",".join(map(str, truth)) + "\n"
        )
        table = subprocess.run(
            [PROGRAM, "eval", "problem.toml", "truth.csv"], cwd=folder, capture_output=True, text=True, check=True
        )
        header, row = (line.split(",") for line in table.stdout.splitlines())
        exact = np.array([float(value) for heading, value in zip(header, row) if heading.startswith("y")])
        write(
            folder,
            cells,
            0.25,
            exact + noise * np.random.default_rng(0).standard_normal(observations),
            noise,
            observations,
        )
        return calibrate(folder, runs, 0)
