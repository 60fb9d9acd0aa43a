"""Prints as TOML what the Python package makes of a posterior, for runtests.jl to compare."""

import sys

import dfgmvi
import numpy as np
import tomli_w

post = dfgmvi.load(sys.argv[1])
figures: dict[str, object] = {"names": post.names, "quality": post.quality}
for name, mixture in ("best", False), ("mixture", True):
    draws = post.sample(20_000, seed=1, mixture=mixture)
    figures[name] = {"mean": draws.mean(axis=0).tolist(), "sd": draws.std(axis=0).tolist()}
if not post.low_rank:
    points = np.vstack([post.sample(20, seed=2, mixture=True), np.full(len(post.names), -1e3)])
    figures |= {"points": points.tolist(), "logpdf": post.logpdf(points).tolist()}
    figures |= {"natural_means": post.to_natural(post.means).tolist(), "covariances": post.covariances.ravel().tolist()}
print(tomli_w.dumps(figures))
