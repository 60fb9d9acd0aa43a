"""Bayesian calibration of slow simulators: the Python side of dfgmvi."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._calibrate import calibrate
    from ._posterior import Posterior, load
    from ._serve import serve

__version__ = "0.3.0"
__all__ = ["Posterior", "calibrate", "load", "serve"]

# A name's module is imported on first use, so that loading a posterior needs no
# gRPC, and a served model does not wait for SciPy and HDF5.
_MODULES = {"Posterior": "._posterior", "calibrate": "._calibrate", "load": "._posterior", "serve": "._serve"}


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if not TYPE_CHECKING:  # A type checker would take any misspelt name for an attribute.

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_MODULES[name], __name__), name)
