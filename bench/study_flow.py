"""The paper's Navier-Stokes inversion: the figures and the table of docs/navier-stokes.md."""

from __future__ import annotations

import argparse
import runpy
import subprocess
import time
from pathlib import Path

import pages
from measure import ROOT

FOLDER = ROOT / "examples/navierstokes"


def run(out: Path, seed: int, iterations: int) -> float:
    """Return the seconds that it took."""
    command = [str(ROOT / "bin/dfgmvi"), "run", str(FOLDER / "problem.toml"), f"--out={out}", "--overwrite", "--quiet"]
    began = time.perf_counter()
    subprocess.run(
        [*command, f"--seed={seed}", f"--set=method.iterations={iterations}"], check=True, stdout=subprocess.DEVNULL
    )
    return time.perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="the folder for the results")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--quick", action="store_true", help="only check that it runs")
    mode.add_argument("--docs", action="store_true", help="also update docs/navier-stokes.md and its figures")
    options = parser.parse_args()
    seeds, short, full = (1, 1, 2) if options.quick else (5, 50, 200)
    out, example = options.out.resolve(), runpy.run_path(str(FOLDER / "figures.py"))

    rows = []
    for seed in range(seeds):
        run(out / "short", seed, short)
        result = example["read"](out / "short")
        misfits = result.history["misfit"][-1]
        errors = [example["relative_error"](result.means, example[side]).min() for side in ("TRUTH", "MIRROR")]
        rows.append([str(seed), *(f"{value:.2f}" for value in (misfits.min(), misfits.max(), *errors))])
    header = ["seed", "best misfit", "worst misfit", "least error to the truth", "to its mirror image"]

    print(f"Navier-Stokes: {full} iterations took {run(out / 'full', 0, full):.0f} s")
    result = example["read"](out / "full")
    figures = {f"navier-stokes-{name}.png": example[name](result) for name in ("fields", "convergence", "marginals")}
    pages.publish("navier-stokes.md", {"seeds": pages.table(header, rows)}, figures, out, options.docs)


if __name__ == "__main__":
    main()
