"""How time, memory and files grow with the parameters, and with the observations.

The mathematics of an iteration needs K n^2 (n + m) time and K n (n + m) memory, for
n parameters and m observations. The history needs K n numbers.
"""

from __future__ import annotations

import argparse
from collections.abc import Callable

import measure
import pages

COMPONENTS = 4


def many_parameters(n: int, iterations: int) -> measure.Run:
    return measure.run(measure.four_modes(n, COMPONENTS, iterations))


def many_observations(m: int, iterations: int) -> measure.Run:
    problem = f"""
[model]
plugin = "wide"

[[parameters]]
name = "theta"
size = 10
prior = "normal"
mean = 0
sd = 1

[observations]
file = "data.csv"
sd = 1

[method]
preset = "paper"
components = {COMPONENTS}
iterations = {iterations}
"""
    return measure.run(problem, {"data.csv": "name,value\n" + "".join(f"y{i},{i % 7 / 7}\n" for i in range(m))})


def compare(
    name: str, run: Callable[[int, int], measure.Run], sizes: dict[int, int], time_power: int, memory_power: int
) -> str:
    """Each size is run twice, so that the difference leaves out the start and the end."""
    rows = []
    times, peaks = [], []
    for size, iterations in sizes.items():
        short, long = run(size, 2), run(size, 2 + iterations)
        times.append((long.cpu_seconds - short.cpu_seconds) / iterations)
        peaks.append(long.host_bytes)
        checkpoint = long.file_bytes["checkpoint.h5"]
        history = (checkpoint - short.file_bytes["checkpoint.h5"]) / iterations
        megabytes = [f"{long.host_bytes / 1e6:.0f}", f"{long.estimated_bytes / 1e6:.0f}", f"{checkpoint / 1e6:.1f}"]
        rows.append([f"{size:,}", f"{1e3 * times[-1]:.1f}", *megabytes, f"{history / 1e3:.1f}"])
    factor = max(sizes) / min(sizes)
    header = [name, "ms an iteration", "peak MB", "MB expected", "checkpoint, MB", "history an iteration, kB"]
    return (
        f"{pages.table(header, rows)}\n\n"
        f"Time grew {times[1] / times[0]:.0f}-fold, where the arithmetic grows {factor**time_power:.0f}-fold. "
        f"Memory grew {peaks[1] / peaks[0]:.1f}-fold, where the arrays grow {factor**memory_power:.0f}-fold."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--quick", action="store_true", help="only check that it runs")
    parser.add_argument("--docs", action="store_true", help="also update docs/benchmarks.md")
    options = parser.parse_args()
    parameters = {20: 200, 200: 20} if options.quick else {100: 500, 1000: 15}
    observations = {500: 200, 5000: 50} if options.quick else {10_000: 300, 100_000: 40}
    text = compare("parameters", many_parameters, parameters, 3, 2)
    text += "\n\n" + compare("observations", many_observations, observations, 1, 1)
    print(text)
    if options.docs:
        pages.rewrite(measure.ROOT / "docs/benchmarks.md", {"size": text})


if __name__ == "__main__":
    main()
