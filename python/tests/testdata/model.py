"""Serves the model that its argument names."""

import multiprocessing
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import dfgmvi
import helper
import numpy as np

NAMES = {"parameters": ["a", "b"], "outputs": ["sum", "ratio"]}


def pointwise(point, scale=1.0):
    a, b = point
    point[:] = np.nan
    return scale * (a + b), helper.ratio(a, b)


def vectorized(points):
    if (points[:, 1] == 0).any():
        raise ZeroDivisionError("b is zero")
    return np.column_stack([points.sum(axis=1), points[:, 0] / points[:, 1]])


def unruly(point):
    print("x" * 100_000, "\udcff θ", "1|1|unix|elsewhere|grpc")
    os.write(1, b"\xff\n")
    signal.signal(signal.SIGALRM, signal.SIG_IGN)  # only the main thread may
    subprocess.run(["echo", "a child"], check=True)
    child = multiprocessing.get_context("fork").Process(target=print)
    child.start()
    child.join()
    if point[1] == 0:
        sys.exit("STOP \udcff")
    return pointwise(point)


def crashing(point):
    print("last words")
    os.abort()


def stuck(point, report):
    child = subprocess.Popen(["sleep", "1000"])
    Path(report).write_text(f"{os.getpid()} {child.pid}\n")
    time.sleep(1000)


if __name__ == "__main__":
    print("a banner without its newline", end="")
    name = sys.argv[1]
    if name == "residual":
        dfgmvi.serve(lambda x: x, kind="residual", start_mean=[1, 2], start_sd=3)
    elif name == "wide":
        dfgmvi.serve(lambda x: np.tile(x, 8))
    else:
        dfgmvi.serve(globals()[name], **NAMES, vectorized=name == "vectorized")
