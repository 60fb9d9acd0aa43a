"""The Navier-Stokes plugin beside NumPy: speed, use of two cores, and accuracy over the prior."""

from __future__ import annotations

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy loads: idle threads would count as CPU time

import argparse
import csv
import re
import resource
import subprocess
import tempfile
import time
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import numpy as np
from measure import ROOT
from numpy_flow import Array, forward

# Built by mk/flow.mk: the solver with no host around it.
BARE = ROOT / "bin/navierstokes.test"


@dataclass
class Evaluation:
    outputs: Array
    """NaN where the solve failed."""
    seconds: float
    cpu_seconds: float
    """Of the host and its plugins together."""


def children_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def evaluate(points: Array, workers: int, **options: int) -> Evaluation:
    """Time the whole of `dfgmvi eval`, with its start and its CSV."""
    with tempfile.TemporaryDirectory() as folder:
        table, problem = Path(folder, "points.csv"), ROOT / "examples/navierstokes/problem.toml"
        np.savetxt(table, points, "%.6f", ",", header=",".join(f"theta[{i + 1}]" for i in range(128)), comments="")
        command = [str(ROOT / "bin/dfgmvi"), "eval", str(problem), str(table), "--quiet", f"--workers={workers}"]
        command += [f"--set=model.options.{key}={value}" for key, value in options.items()]
        began, cpu = time.perf_counter(), children_cpu()
        text = subprocess.check_output(command, text=True)
        seconds, cpu = time.perf_counter() - began, children_cpu() - cpu
    rows = list(csv.reader(text.splitlines()))[1:]
    return Evaluation(np.array([[float(cell or "nan") for cell in row[:-1]] for row in rows]), seconds, cpu)


def bare(processes: int, solves: int) -> tuple[float, float]:
    """The solves a second of so many processes together, and the transforms' percentage."""
    command = [str(BARE), "-test.run=^$", "-test.bench=Solve", "-test.cpu=1", f"-test.benchtime={solves}x"]
    started = [subprocess.Popen(command, stdout=subprocess.PIPE, text=True) for _ in range(processes)]
    found = [re.findall(r"([\d.]+) ns/op\s+([\d.]+) %transforms", p.communicate()[0])[0] for p in started]
    return sum(1e9 / float(nanoseconds) for nanoseconds, _ in found), float(found[0][1])


def numpy_seconds(points: Array, grid: int, steps: int, *, first_order: bool = False) -> float:
    began = time.process_time()
    for theta in points:
        forward(theta, grid, steps, first_order=first_order)
    return (time.process_time() - began) / len(points)


def speed(points: Array, rounds: int) -> None:
    times: dict[str, list[float]] = defaultdict(list)
    workers, processes, shares = [], [], []
    for _ in range(rounds):  # Taking turns spreads any other load on the machine over all of them.
        times["NumPy, the authors' 128², 2,500 steps"].append(numpy_seconds(points[:1], 128, 2500, first_order=True))
        times["NumPy, RK4, 64², 12 steps"].append(numpy_seconds(points[:30], 64, 12))
        times["NumPy, RK4, 64², 18 steps"].append(numpy_seconds(points[:30], 64, 18))
        one, two = evaluate(points, workers=1), evaluate(points, workers=2)
        times["plugin, RK4, 64², 18 steps"].append(one.cpu_seconds / len(points))
        workers.append(one.seconds / two.seconds)
        (alone, share), (together, _) = bare(1, len(points) // 2), bare(2, len(points) // 2)
        processes.append(together / alone)
        shares.append(share)
    np.testing.assert_allclose(one.outputs[0], forward(points[0], 64, 18), atol=1e-10, err_msg="not the same scheme")
    ours = median(times["plugin, RK4, 64², 18 steps"])
    print(f"{f'Navier-Stokes; medians of {rounds}':40}{'CPU ms/solve':>13}{'/ plugin':>10}")
    for name, seconds in times.items():
        print(f"{name:40}{1e3 * median(seconds):13.2f}{median(seconds) / ours:10.1f}")
    print(f"\nshare of a solve in the transforms: {median(shares):.0f}%")
    print(f"two workers over one: {median(workers):.2f}; two processes with no host over one: {median(processes):.2f}")


def accuracy(points: Array, checked: Array, tolerance: float, **options: int) -> None:
    errors = np.nan_to_num(np.abs(evaluate(points, 2, **options).outputs - checked).max(axis=1), nan=np.inf)
    name = ", ".join(f"{key} {value}" for key, value in options.items()) or "defaults"
    print(
        f"{name}: median error {np.median(errors):.1e}, largest {errors.max():.1e};"
        f" {np.sum(errors > tolerance)} of {len(points)} draws over {tolerance:.0e}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="only check that it runs")
    parser.add_argument("--only", choices=["speed", "accuracy"])
    arguments = parser.parse_args()
    rounds, timed, usual, fine = (1, 50, 20, 1) if arguments.quick else (3, 3000, 1000, 20)
    points = np.random.default_rng(0).normal(0, np.sqrt(2) * np.pi, (timed, 128)).round(6)
    if arguments.only != "accuracy":
        speed(points, rounds)
    if arguments.only != "speed":
        accuracy(points[:usual], evaluate(points[:usual], 2, grid=128, steps=48).outputs, 5e-3)
        accuracy(points[:fine], evaluate(points[:fine], 2, grid=256, steps=320).outputs, 1e-6, grid=192, steps=200)


if __name__ == "__main__":
    main()
