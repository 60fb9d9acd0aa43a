"""A set-up by pyEMU's PstFrom goes through dfgmvi and back into pyEMU, with no edit by hand."""

from __future__ import annotations

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyemu
import pytest

PROGRAM = Path(__file__).resolve().parents[2] / "bin/dfgmvi"
SIDE = 8

# Each of four heads falls with the mean log conductivity of two rows. The model applies PstFrom's
# multipliers itself: its forward_run.py would take a second a run to import pyEMU.
MODEL = """
import math
k = [[math.log(float(cell)) for cell in line.split()] for line in open("mult/hk_inst0_grid.csv")]
heads = [10 - sum(k[i] + k[i + 1]) / 16 for i in (0, 2, 4, 6)]
open("heads.csv", "w").write("time,north,south\\n1,%r,%r\\n2,%r,%r\\n3,%r,%r\\n" % (*heads, k[0][0], k[7][7]))
"""


def set_up(folder: Path) -> tuple[pyemu.Pst, pyemu.Cov]:
    """Return the control file, and the prior that pyEMU gives it."""
    model, template = folder / "model", folder / "template"
    model.mkdir()
    np.savetxt(model / "hk.txt", np.ones((SIDE, SIDE)))
    (model / "heads.csv").write_text("time,north,south\n1,10.5,10.2\n2,9.9,9.5\n3,0,0\n")
    (model / "model.py").write_text(MODEL)
    grid = pyemu.helpers.SpatialReference(delr=np.full(SIDE, 100.0), delc=np.full(SIDE, 100.0), xll=0, yll=0)
    variograms = [pyemu.geostats.ExpVario(0.6, 900, 2, 30, "near"), pyemu.geostats.SphVario(0.4, 3000, name="far")]
    structure = pyemu.geostats.GeoStruct(variograms=variograms, transform="log")
    setup = pyemu.utils.PstFrom(model, template, spatial_reference=grid, echo=False)
    setup.add_parameters(
        "hk.txt", "grid", par_name_base="hk", pargp="hk", geostruct=structure, lower_bound=0.1, upper_bound=10
    )
    setup.add_observations("heads.csv", index_cols="time", use_cols=["north", "south"], prefix="head")
    structure.to_struct_file(str(template / "hk.struct"))
    pst = setup.build_pst()
    pst.observation_data["weight"] = np.where(pst.observation_data.obsnme.str.endswith("time:3"), 0.0, 20.0)
    pst.model_command = [f"{sys.executable} -S model.py"]
    pst.write(str(template / "case.pst"), version=2)
    return pst, setup.build_prior(fmt="none", sigma_range=4)


def test_from_pstfrom_to_ensembles(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    def dfgmvi(command: str) -> str:
        return subprocess.run([PROGRAM, *command.split()], stdout=subprocess.PIPE, text=True, check=True).stdout

    monkeypatch.chdir(tmp_path)
    pst, prior = set_up(tmp_path)
    dfgmvi("init study --from template/case.pst")
    dfgmvi("run study/problem.toml --out out --quiet --max-runs 220 --set method.realisations=50")
    Path("par.csv").write_text(dfgmvi("sample out --ensemble --outputs obs.csv"))
    parameters = pyemu.ParameterEnsemble.from_csv(pst, "par.csv")
    outputs = pyemu.ObservationEnsemble.from_csv(pst, "obs.csv")
    assert list(parameters.index) == list(outputs.index) == [*map(str, range(50)), "base"]
    assert sorted(parameters.columns) == sorted(pst.par_names)
    assert sorted(outputs.columns) == sorted(pst.obs_names)

    # An output that was not fitted is that of the same realisation's parameters.
    corner = outputs.loc[:, [name for name in pst.obs_names if name.endswith("north_time:3")]]
    first = [name for name in pst.par_names if "_i:0_j:0_" in name]
    np.testing.assert_allclose(corner.values, np.log(parameters.loc[:, first].values), atol=1e-6)

    summary = json.loads(dfgmvi("summary out --json"))
    phi = summary["phi"]
    np.testing.assert_allclose(outputs.phi_vector, [r["total"] for r in [*phi["realisations"], phi["best"]]], atol=1e-6)
    assert summary["quality"] == "approximate"
    assert outputs.phi_vector.median() < 8 < 100 < phi["rounds"][0]["total"]

    # The data say little of the differences between neighbours, so those keep the spread of pyEMU's prior.
    logs, covariance = np.log10(pd.DataFrame(parameters._df).drop("base")), prior.to_dataframe()
    left, right = ([name for name in pst.par_names if f"_j:{j}_" not in name] for j in (SIDE - 1, 0))
    stated = np.mean([covariance.at[a, a] + covariance.at[b, b] - 2 * covariance.at[a, b] for a, b in zip(left, right)])
    assert np.var(logs[left].to_numpy() - logs[right].to_numpy()) == pytest.approx(stated, rel=0.3)
    assert stated < 0.2 * 2 * covariance.iat[0, 0]  # as it would be without the field
