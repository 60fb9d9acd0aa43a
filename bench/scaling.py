"""How time, memory and files grow with the parameters, and with the observations.

The mathematics of an iteration needs K n^2 (n + m) time and K n (n + m) memory, for
n parameters and m observations. The history needs K n numbers.
"""

from __future__ import annotations

import argparse
from collections.abc import Callable

import measure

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
) -> None:
    """Each size is run twice, so that the difference leaves out the start and the end."""
    print(f"\n{name:>12}  ms/iteration  start and end  peak memory  estimate  checkpoint  history/iteration")
    times, peaks = [], []
    for size, iterations in sizes.items():
        short, long = run(size, 2), run(size, 2 + iterations)
        times.append((long.cpu_seconds - short.cpu_seconds) / iterations)
        peaks.append(long.host_bytes)
        checkpoint = long.file_bytes["checkpoint.h5"]
        history = (checkpoint - short.file_bytes["checkpoint.h5"]) / iterations
        ends = short.cpu_seconds - 2 * times[-1]
        print(
            f"{size:12,}{1e3 * times[-1]:14.1f}{ends:13.1f} s{long.host_bytes / 1e6:10.0f} MB"
            f"{long.estimated_bytes / 1e6:7.0f} MB{checkpoint / 1e6:9.1f} MB{history / 1e3:16.1f} kB"
        )
    factor = max(sizes) / min(sizes)
    print(
        f"time grew {times[1] / times[0]:.0f}x, where the mathematics needs {factor**time_power:.0f}x; "
        f"memory {peaks[1] / peaks[0]:.1f}x, where it needs {factor**memory_power:.0f}x"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--quick", action="store_true", help="only check that it runs")
    quick = parser.parse_args().quick
    print(f'preset "paper", K = {COMPONENTS}; times are processor time, over all cores')
    compare("parameters", many_parameters, {20: 200, 200: 20} if quick else {100: 500, 1000: 15}, 3, 2)
    compare("observations", many_observations, {500: 200, 5000: 50} if quick else {10_000: 300, 100_000: 40}, 1, 1)


if __name__ == "__main__":
    main()
