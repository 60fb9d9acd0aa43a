"""Write the PEST case in case/, with observations from a true aquifer that is drawn from the prior.

Build case/aquifer first, and run this from its own folder. The result is in the repository already.
"""

import subprocess
from pathlib import Path

import numpy as np

SIDE, WIDTH, CORRELATION_LENGTH = 50, 100, 1200
HEAD_SD, FLOW_SD = 0.25, 150
# The bounds lie three sds either side of the median, a factor apart from it.
PRIORS = {"recharge": (3e-4, 2), "riverbed": (150, 5), "k": (10, 20)}
CASE = Path("case")

cells = {f"k_{i + 1:02}_{j + 1:02}": (WIDTH * i + 50, WIDTH * j + 50) for j in range(SIDE) for i in range(SIDE)}
heads = [f"head_{i:02}_{j:02}" for j in range(5, SIDE, 8) for i in range(5, SIDE, 8)]
flows = ["baseflow_south", "baseflow_north"]
forecasts = ["well_drawdown", "wetland_drawdown", "wetland_head", "baseflow_north_future"]
sites = [[f"site_{i:02}_{j:02}" for i in range(2 - j % 2, SIDE + 1, 2)] for j in range(1, SIDE + 1)]


def write(path: Path, *lines: str) -> None:
    path.write_text("\n".join(lines) + "\n")


def parameter(name: str, group: str) -> str:
    median, factor = PRIORS[group]
    return f"{name},log,factor,{median:g},{median / factor:g},{median * factor:g},{group}"


def true_parameters(rng: np.random.Generator) -> dict[str, float]:
    points = np.array(list(cells.values()))
    correlation = np.exp(-np.linalg.norm(points[:, None] - points, axis=2) / CORRELATION_LENGTH)
    scores = np.clip([*rng.standard_normal(2), *np.linalg.cholesky(correlation) @ rng.standard_normal(SIDE**2)], -3, 3)
    groups = {"recharge": "recharge", "riverbed": "riverbed", **dict.fromkeys(cells, "k")}
    return {name: PRIORS[g][0] * PRIORS[g][1] ** (z / 3) for (name, g), z in zip(groups.items(), scores)}


def run(parameters: dict[str, float]) -> dict[str, float]:
    write(CASE / "aquifer.in", *map(str, parameters.values()))
    subprocess.run("./aquifer", cwd=CASE, check=True)
    last_words = [line.split()[-1] for line in (CASE / "aquifer.out").read_text().splitlines()]
    for name in ("aquifer.in", "aquifer.out"):
        (CASE / name).unlink()
    return dict(zip(heads + flows + forecasts, (float(word) for word in last_words if not word.isalpha())))


rng = np.random.default_rng(9)  # whose aquifer lies within the bounds
truth = true_parameters(rng)
outputs = run(truth)
write(Path("truth.csv"), ",".join(truth), ",".join(f"{value:.5g}" for value in truth.values()))

write(Path("cells.csv"), "name,x,y", *(f"{name},{x},{y}" for name, (x, y) in cells.items()))

fields = [f"~{name:14}~" for name in truth]
write(CASE / "aquifer.tpl", "ptf ~", *fields[:2], *(" ".join(fields[i : i + 5]) for i in range(2, len(fields), 5)))
write(
    CASE / "aquifer.ins",
    "pif ~",
    "~HEADS TODAY~",
    *(f"l1 [{name}]9:26" for name in heads),
    *(f"l1 [{name}]32:49" for name in flows),
    "~WITH THE PLANNED WELL~",
    *(f"l1 [{name}]32:49" for name in forecasts),
    "~COULD BE DRILLED~",
    *("l1 " + " ".join(f"!{name}!" for name in row) for row in sites),
)
write(
    CASE / "parameters.csv",
    "parnme,partrans,parchglim,parval1,parlbnd,parubnd,pargp",
    parameter("recharge", "recharge"),
    parameter("riverbed", "riverbed"),
    *(parameter(name, "k") for name in cells),
)
write(
    CASE / "observations.csv",
    "obsnme,obsval,weight,obgnme",
    *(f"{name},{outputs[name] + HEAD_SD * rng.standard_normal():.2f},{1 / HEAD_SD:g},heads" for name in heads),
    *(f"{name},{outputs[name] + FLOW_SD * rng.standard_normal():.0f},{1 / FLOW_SD:g},flows" for name in flows),
    *(f"{name},0,0,forecasts" for name in forecasts),
    *(f"{name},0,0,sites" for row in sites for name in row),
)
