"""The model of problem.toml, in Python."""

import dfgmvi


def line(point, spacing):
    level, slope = point
    if level > 100:
        raise ValueError("the level is off the scale")
    return {"before": level - slope * spacing, "now": level, "after": level + slope * spacing}


dfgmvi.serve(line, parameters=["level", "slope"], outputs=["before", "now", "after"], kind="prediction")
