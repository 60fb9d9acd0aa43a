"""The engine's step and a whole run, side by side with the NumPy step, at n = 100 and K = 40."""

from __future__ import annotations

import argparse
import os
import re
import subprocess
import sys
from statistics import median

import measure
import pages

DIMENSION, COMPONENTS = 100, 40


def numpy_step(iterations: int, threads: int | None) -> float:
    environment = os.environ | ({"OPENBLAS_NUM_THREADS": str(threads)} if threads else {})
    command = [
        sys.executable,
        str(measure.ROOT / "bench/numpy_step.py"),
        *map(str, (COMPONENTS, DIMENSION, iterations)),
    ]
    return float(subprocess.check_output(command, env=environment))


def engine_step(iterations: int) -> float:
    command = ["go", "test", "./engine", "-run=^$", "-bench=^BenchmarkStep$", f"-benchtime={iterations}x"]
    return 1e-9 * float(re.findall(r"([\d.]+) ns/op", subprocess.check_output(command, cwd=measure.ROOT, text=True))[0])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="only check that it runs")
    parser.add_argument("--docs", action="store_true", help="also update docs/benchmarks.md")
    options = parser.parse_args()
    rounds, iterations = (1, 10) if options.quick else (3, 200)

    # Taking turns spreads any other load on the machine over all of them.
    serial, steps, runs = [], [], []
    for _ in range(rounds):
        serial.append(numpy_step(iterations // 5, threads=1))
        steps.append(engine_step(iterations // 2))
        runs.append(measure.run(measure.four_modes(DIMENSION, COMPONENTS, iterations)))

    threaded = numpy_step(3, threads=None)  # briefly: on a busy machine it is many times slower
    numpy = min(median(serial), threaded)
    whole = median(run.seconds for run in runs)
    times = {
        "NumPy step, one BLAS thread": median(serial),
        "NumPy step, default BLAS threads": threaded,
        "dfgmvi step": median(steps),
        f"dfgmvi run of {iterations} iterations, with plugins, checkpoints and report": whole / iterations,
    }
    rows = [[name, f"{1e3 * seconds:.1f}", f"{numpy / seconds:.1f}"] for name, seconds in times.items()]
    host, total = max(run.host_bytes for run in runs), max(run.total_bytes for run in runs)
    checkpoints = median(run.checkpoint_seconds / run.seconds for run in runs)
    posteriors = median(run.posterior_seconds / run.seconds for run in runs)
    text = (
        f"{pages.table(['', 'ms an iteration', 'speed'], rows)}\n\n"
        f"The run peaks at {host / 1e6:.0f} MB, or {total / 1e6:.0f} MB with its plugins. "
        f"Checkpoints take {checkpoints:.1%} of it, and writing the posterior {posteriors:.0%}."
    )
    print(text)
    if options.docs:
        pages.rewrite(measure.ROOT / "docs/benchmarks.md", {"speed": text})


if __name__ == "__main__":
    main()
