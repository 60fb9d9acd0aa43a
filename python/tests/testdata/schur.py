"""Print schur.json: what pyEMU's Schur analysis says of a linear model. 'make pyemu-figures' runs this.

pyEMU pins an older NumPy than the tests use, so it has an environment of its own.
"""

import itertools
import json

import numpy as np
import pyemu

SLOPES = np.random.default_rng(3).standard_normal((9, 4)).round(2)
OUTPUTS, PARAMETERS = [f"y{i}" for i in range(9)], [f"p{j}" for j in range(4)]
PRIOR_SDS, NOISE, NEW_NOISE = [1.0, 2.0, 0.5, 1.0], 0.5, 0.8


def variances(added: tuple[str, ...]) -> dict[str, float]:
    names = ["y0", "y1", *added]
    schur = pyemu.Schur(
        jco=pyemu.Jco(SLOPES[[OUTPUTS.index(name) for name in names]], names, PARAMETERS),
        parcov=pyemu.Cov(np.diag(PRIOR_SDS) ** 2, PARAMETERS),
        obscov=pyemu.Cov(np.diag([NOISE] * 2 + [NEW_NOISE] * len(added)) ** 2, names),
        forecasts=pyemu.Matrix(SLOPES[7:].T, PARAMETERS, OUTPUTS[7:]),
    )
    return {**schur.posterior_forecast, **dict(zip(PARAMETERS, np.diag(schur.posterior_parameter.as_2d)))}


removed = {
    " ".join(added): {of: round(1 - after / variances(())[of], 4) for of, after in variances(added).items()}
    for size in (1, 2)
    for added in itertools.combinations(OUTPUTS[2:7], size)
}
problem = {"slopes": SLOPES.tolist(), "prior_sds": PRIOR_SDS, "noise": NOISE, "new_noise": NEW_NOISE}
print(json.dumps({"pyemu": pyemu.__version__, **problem, "removed": removed}))
