"""Write the files of this folder with pyEMU 1.7.0, which needs an environment of its own.

Each NAME.want.csv is what pyEMU itself holds the matrix to be. Run it here: python make.py
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pyemu

POINTS = [f"k{i}" for i in range(1, 7)]
NAMES = [*POINTS, "rech", "stage", "held"]


def case() -> pyemu.Pst:
    Path("model.tpl").write_text("ptf ~\n" + "".join(f"~{name:24}~\n" for name in NAMES))
    Path("model.ins").write_text("pif ~\n" + "".join(f"l1 !o_{name}!\n" for name in NAMES))
    pst = pyemu.Pst.from_par_obs_names(NAMES, [f"o_{name}" for name in NAMES])
    pst.model_input_data = pd.DataFrame({"pest_file": ["model.tpl"], "model_file": ["model.in"]})
    pst.model_output_data = pd.DataFrame({"pest_file": ["model.ins"], "model_file": ["model.out"]})
    pst.model_command = ["cp model.in model.out"]
    columns = ["partrans", "parval1", "parlbnd", "parubnd"]
    pst.parameter_data.loc[POINTS, columns] = ["log", 5.0, 0.05, 500.0]
    pst.parameter_data.loc["k2", columns] = ["log", 2.0, 0.2, 20.0]
    pst.parameter_data.loc["rech", columns] = ["log", 1e-4, 5e-5, 2e-4]
    pst.parameter_data.loc["stage", columns] = ["none", 10.0, 8.0, 12.0]
    pst.parameter_data.loc["held", columns] = ["fixed", 1.0, 0.5, 2.0]
    return pst


def want(name: str, matrix: pyemu.Matrix) -> None:
    matrix.to_dataframe().to_csv(f"{name}.want.csv")


pst = case()
pst.write("case.pst", version=1)
want("bounds", pyemu.Cov.from_parameter_data(pst))

points = pd.DataFrame({"parnme": POINTS, "x": [0, 100, 250, 0, 120, 400.0], "y": [0, 0, 50, 200, 180, 300.0]})
structure = pyemu.geostats.GeoStruct(variograms=pyemu.geostats.ExpVario(1.0, 300.0), transform="log")
prior = pyemu.helpers.geostatistical_prior_builder(pst, {structure: points}, sigma_range=8)
want("prior", prior)
prior.to_ascii("prior.cov")
prior.to_coo("prior.jcb")
prior.to_binary("classic.jcb")

structure.covariance_matrix(points.x, points.y, points.parnme).to_ascii("points.cov", icode=1)
Path("prior.unc").write_text(
    "START COVARIANCE_MATRIX\nfile points.cov\nvariance_multiplier 0.04\nEND COVARIANCE_MATRIX\n\n"
    "START STANDARD_DEVIATION\nstd_multiplier 2\nrech 0.03\nstage 0.2\nEND STANDARD_DEVIATION\n"
)
want("unc", pyemu.Cov.from_uncfile("prior.unc"))

ensemble = pyemu.ParameterEnsemble.from_gaussian_draw(pst, prior, num_reals=40, rng=np.random.RandomState(1))
ensemble.to_csv("ensemble.csv")
ensemble.to_binary("ensemble.jcb")
ensemble.to_dense("ensemble.bin")
ensemble.transform()
want("ensemble", ensemble.covariance_matrix().get(pst.adj_par_names))

# Smoothing and preferred values, and the covariance that they state by themselves.
pyemu.helpers.zero_order_tikhonov(pst)
pyemu.helpers.first_order_pearson_tikhonov(pst, prior.get(POINTS), reset=False, abs_drop_tol=0.4)
pst.prior_information["weight"] *= 20
pst.write("regularised.pst", version=1)
rows = np.zeros((pst.nprior, pst.npar_adj))
for row, equation, weight in zip(rows, pst.prior_information.equation, pst.prior_information.weight):
    for name in pst.adj_par_names:
        if f"({name})" in equation or f" {name} " in equation:
            row[pst.adj_par_names.index(name)] = -weight if f"- 1.0 * log({name})" in equation else weight
want("regularised", pyemu.Cov(rows.T @ rows, names=pst.adj_par_names).inv)
