"""A dfgmvi plugin. Put your simulator in the place of simulate."""

import math
from collections.abc import Iterable

import dfgmvi

TIMES = range(1, 9)


def simulate(point: Iterable[float]) -> list[float]:
    """Return the outputs at one point, a NumPy array. An exception fails that point alone."""
    amount, rate = point
    return [amount * math.exp(-rate * t) for t in TIMES]


if __name__ == "__main__":
    dfgmvi.serve(
        simulate,
        parameters=["amount", "rate"],  # as in problem.toml
        outputs=[f"c{t}" for t in TIMES],  # as in data.csv
    )
