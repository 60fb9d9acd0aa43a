"""Load the posterior in the folder given, use all that it offers, and print its moments."""

import json
import sys

import dfgmvi
import numpy as np
from scipy import stats

posterior = dfgmvi.load(path=sys.argv[1])
assert isinstance(posterior, dfgmvi.Posterior)
assert posterior.verdict == "good", posterior.warnings
assert isinstance(posterior.weighted, bool)
assert dfgmvi.__version__

# Under normal priors, the mixture's coordinates are the natural ones.
point = posterior.means[0]
np.testing.assert_allclose(posterior.to_natural(coordinates=point), point)
np.testing.assert_allclose(posterior.from_natural(x=point), point)
components = zip(posterior.weights, posterior.means, posterior.covariances)
density = sum(weight * stats.multivariate_normal.pdf(point, mean, spread) for weight, mean, spread in components)
np.testing.assert_allclose(posterior.logpdf(x=point, natural=False), np.log(density))
assert posterior.sample(n=5, seed=1, mixture=True).shape == (5, 2)
assert set(posterior.names) <= set(posterior.to_arviz().posterior.data_vars)

draws = posterior.sample(4000, 1)
moments = [{"name": name, "mean": x.mean(), "sd": x.std()} for name, x in zip(posterior.names, draws.T)]
print(json.dumps({"parameters": moments}))
