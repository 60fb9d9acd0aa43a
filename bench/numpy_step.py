"""One DF-GMVI iteration in NumPy: the yardstick for the engine's speed."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cho_solve, solve_triangular
from scipy.special import logsumexp

Array = NDArray[np.float64]


class Mixture(NamedTuple):
    log_weights: Array
    means: Array
    covariances: Array


def four_modes(theta: Array) -> Array:
    """F at each row of theta. Parameters beyond the second are each N(theta1 + theta2, 1)."""
    x, y = theta[:, 0], theta[:, 1]
    plane = np.stack([4.2297 - (x - y) ** 2, 4.2297 - (x + y) ** 2, 0.5 - x, -y], 1)
    return np.hstack([plane, (x + y)[:, None] - theta[:, 2:]])


def start(components: int, dimension: int) -> Mixture:
    means = np.random.default_rng(0).standard_normal((components, dimension))
    return Mixture(np.full(components, -np.log(components)), means, np.tile(np.eye(dimension), (components, 1, 1)))


def step(F: Callable[[Array], Array], q: Mixture, dt: float = 0.5, alpha: float = 1e-3, floor: float = 1e-8) -> Mixture:
    """The next mixture, computed in the frame that each component whitens."""
    logw, m, C = q
    K, n = m.shape
    L = np.linalg.cholesky(C)
    Li = np.stack([solve_triangular(factor, np.eye(n), lower=True) for factor in L])
    cols = alpha * L.transpose(0, 2, 1)
    points = np.concatenate([m[:, None], m[:, None] + cols, m[:, None] - cols], 1)
    V = F(points.reshape(-1, n)).reshape(K, 2 * n + 1, -1)
    c, up, down = V[:, 0], V[:, 1 : n + 1], V[:, n + 1 :]
    B, A = (up - down) / (2 * alpha), (up + down - 2 * c[:, None]) / (2 * alpha**2)
    phi = 0.5 * (c * c).sum(1)

    z = (m[None] - m[:, None]) @ Li.transpose(0, 2, 1)  # z[i, k] = L_i^-1 (m_k - m_i)
    v = z @ Li  # v[i, k] = C_i^-1 (m_k - m_i)
    log_terms = (logw - np.log(np.einsum("kii->ki", L)).sum(1))[:, None] - 0.5 * (z * z).sum(2)
    log_rho = logsumexp(log_terms, 0)
    r = np.exp(log_terms - log_rho)

    means, covariances = np.empty_like(m), np.empty_like(C)
    for k in range(K):
        u = v[:, k] @ L[k]
        u_mean = r[:, k] @ u
        U = np.sqrt(r[:, k])[:, None] * (u - u_mean)
        H = dt * (B[k] @ B[k].T + U.T @ U)
        H[np.diag_indices(n)] += 1 - dt + dt * 6 * (A[k] * A[k]).sum(1)
        R = np.linalg.cholesky(H)
        S = solve_triangular(R, L[k].T, lower=True)
        covariances[k] = S.T @ S
        means[k] = m[k] - dt * L[k] @ cho_solve((R, True), B[k] @ c[k] - u_mean)

    logw = logw - dt * (log_rho + phi)
    w = np.maximum(np.exp(logw - logsumexp(logw)), floor)
    return Mixture(np.log(w / w.sum()), means, covariances)


if __name__ == "__main__":
    import sys
    import time

    components, dimension, iterations = map(int, sys.argv[1:])
    mixture = step(four_modes, start(components, dimension))  # the first call loads LAPACK
    began = time.perf_counter()
    for _ in range(iterations):
        mixture = step(four_modes, mixture)
    print((time.perf_counter() - began) / iterations)
