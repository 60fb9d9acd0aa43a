"""Puts the dfgmvi program and its plugins into the wheel.

`make dist` names a folder of static programs in DFGMVI_STAGE, and their wheel tag in DFGMVI_PLATFORM. Any other build,
as from a git URL, compiles them for this machine if it can, and otherwise goes without: `serve` and `load` need none,
and `calibrate` says how to get them.
"""

from __future__ import annotations

import os
import platform
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_WITHOUT = """\
dfgmvi: installing the Python package without the dfgmvi program, which cannot be built here: {reason}
To build it takes Linux, Go, a C compiler, HDF5 and OpenBLAS: see docs/install.md. The Linux wheel and the tarball of
'make dist' carry it ready-made."""


class Programs(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._scratch = TemporaryDirectory()
        if version == "editable":  # which uses the clone's bin/
            return
        if named := os.environ.get("DFGMVI_STAGE"):
            stage, system = Path(named), os.environ.get("DFGMVI_PLATFORM", f"manylinux_2_17_{platform.machine()}")
        elif reason := self._compile():
            self.app.display_warning(_WITHOUT.format(reason=reason))
            return
        else:
            stage, system = Path(self._scratch.name), f"linux_{platform.machine()}"
        build_data["pure_python"] = False
        build_data["tag"] = f"py3-none-{system}"
        build_data["shared_scripts"] = {str(program): program.name for program in (stage / "bin").iterdir()}
        licences = f"dfgmvi-{self.metadata.version}.dist-info/licenses/LICENSES.txt"
        build_data["force_include"][str(stage / "LICENSES.txt")] = licences

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()

    def _compile(self) -> str | None:
        """Build the programs, or return why not."""
        clone = Path(self.root).parent
        if sys.platform != "linux" or not (clone / "go.mod").exists():
            return "this is not Linux, or the Go source is missing"
        done = subprocess.run(
            ["sh", "scripts/stage.sh", self._scratch.name], cwd=clone, capture_output=True, text=True, errors="replace"
        )
        return (done.stderr.strip() or "the build failed") if done.returncode else None
