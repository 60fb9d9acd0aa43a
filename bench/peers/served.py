"""A problem of internal/lab/posteriors, from the process that ./model builds. Its main.go has the protocol."""

from __future__ import annotations

import json
import struct
import subprocess

import numpy as np
from measure import ROOT

from .score import Array, resampled

BINARY = ROOT / "out/peers/model"
SCORED_DRAWS = 20_000


class Served:
    def __init__(self, name: str) -> None:
        self._process = subprocess.Popen([BINARY, name], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert self._process.stdin and self._process.stdout
        self._requests, self._answers = self._process.stdin, self._process.stdout
        if not (line := self._answers.readline()):
            raise SystemExit(f"{name} cannot be served. Boehm and membrane need DFGMVI_DATA, as in docs/benchmarks.md.")
        description = json.loads(line)
        self.mean, self.sd, self._observations = description["mean"], description["sd"], description["observations"]

    def __del__(self) -> None:
        if hasattr(self, "_process"):
            self._process.kill()
            self._process.wait()

    def log_likelihood(self, theta: Array) -> Array:
        return self._ask(b"L", theta, theta.size // len(self.mean)).reshape(theta.shape[:-1])

    def residuals(self, theta: Array) -> Array:
        return self._ask(b"R", theta, theta.size // len(self.mean) * self._observations).reshape(*theta.shape[:-1], -1)

    def quantile_error(self, theta: Array, weights: Array) -> float:
        return float(self._ask(b"Q", resampled(theta, weights, SCORED_DRAWS), 1)[0])

    def _ask(self, letter: bytes, theta: Array, numbers: int) -> Array:
        self._requests.write(letter + struct.pack("<I", theta.size // len(self.mean)) + theta.astype("<f8").tobytes())
        self._requests.flush()
        return np.frombuffer(self._answers.read(8 * numbers), "<f8", numbers).copy()
