"""The Navier-Stokes forward map in NumPy: the yardstick for plugins/navierstokes."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.fft import irfft2, rfft2

Array = NDArray[Any]

VISCOSITY, DRIFT = 0.01, 2 * np.pi


def initial(theta: Array, grid: int) -> Array:
    reach = range(-int(np.sqrt(len(theta))) - 1, int(np.sqrt(len(theta))) + 2)
    waves = sorted(((a, b) for a in reach for b in reach), key=lambda w: w[0] ** 2 + w[1] ** 2)[1:]
    x = 2 * np.pi * np.arange(grid) / grid
    field = np.zeros((grid, grid))
    for value, (a, b) in zip(theta, waves):
        shape = (np.sin if (b, a) > (0, 0) else np.cos)(a * x[:, np.newaxis] + b * x)
        field += value / (np.sqrt(2) * np.pi * (a * a + b * b)) * shape
    return field


def forward(theta: Array, grid: int, steps: int, *, first_order: bool = False) -> Array:
    """The 70 outputs, by RK4 with exact drift and viscosity, or by the first-order steps of the paper's authors."""
    k1, k2 = np.fft.fftfreq(grid, 1 / grid)[:, np.newaxis], np.arange(grid // 2 + 1)[np.newaxis, :]
    kk, keep = k1**2 + k2**2, (np.abs(k1) < grid / 3) & (k2 < grid / 3)
    inverse = 1 / np.where(kk == 0, np.inf, kk)
    source = rfft2(np.tile(-4 * np.sin(4 * 2 * np.pi * np.arange(grid) / grid)[:, np.newaxis], (1, grid)))
    factors = np.stack(np.broadcast_arrays(1j * k2 * inverse, -1j * k1 * inverse, 1j * k1, 1j * k2))

    def slope(w: Array) -> Array:
        v1, v2, w1, w2 = irfft2(factors * w, (grid, grid))
        result: Array = source - keep * rfft2(v1 * w1 + v2 * w2)
        return result

    x1, x2 = 2 * np.pi * np.arange(1, 8) / 16, 2 * np.pi * 3 * np.arange(1, 6) / 32
    along1, along2 = 2j * np.sin(x1[:, np.newaxis] * k1.T), np.exp(1j * k2.T * x2) * np.where(k2.T == 0, 1, 2)
    h, w, outputs = 0.5 / steps, keep * rfft2(initial(theta, grid)), []
    half = np.exp((-VISCOSITY * kk - 1j * k2 * DRIFT) * h / 2)
    for step in range(1, steps + 1):
        a = slope(w)
        if first_order:
            w = w + h * (a - (VISCOSITY * kk + 1j * k2 * DRIFT) * w) / (1 + VISCOSITY * kk * h / 2)
        else:
            b = slope(half * (w + h / 2 * a))
            c = slope(half * w + h / 2 * b)
            d = slope(half * half * w + h * half * c)
            w = half * half * w + h / 6 * (half * half * a + 2 * half * (b + c) + d)
        if step in (steps // 2, steps):
            outputs.append((along1 @ w @ along2).real.T.ravel() / grid**2)
    return np.concatenate(outputs)
