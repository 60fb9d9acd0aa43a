"""Finding the dfgmvi program, which does all the calibrating."""

from __future__ import annotations

import os
import shutil
import subprocess
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

_ADVICE = """\
this copy of the Python package came without the dfgmvi program, and there is none on the PATH. Do one of these:
  - install the Linux wheel, which carries it: pip install --force-reinstall dfgmvi-*linux*.whl
  - unpack dfgmvi-*-linux-*.tar.gz, and put its folder bin on the PATH
  - in a clone, with Go and a C compiler: make install PREFIX=$HOME/.local
'make dist' builds the first two. DFGMVI_BINARY can name a program that is elsewhere"""
_PLACES = [("bin", "dfgmvi"), ("Scripts", "dfgmvi.exe"), ("bin", "dfgmvi.exe")]


def find() -> str:
    """Return the absolute path of the program, preferring the one that came with this package."""
    if named := os.environ.get("DFGMVI_BINARY"):
        if not (found := shutil.which(named)):
            raise FileNotFoundError(f"DFGMVI_BINARY is {named!r}, which is not a program: correct it, or unset it")
        return str(Path(found).absolute())
    for candidate in _candidates():
        if found := shutil.which(candidate):
            return str(Path(found).absolute())
    raise FileNotFoundError(_ADVICE)


def _candidates() -> Iterator[str]:
    home = Path(__file__).resolve().parent.parent
    for distribution in metadata.distributions(name="dfgmvi", path=[str(home)]):
        yield from (str(file.locate()) for file in distribution.files or () if file.parts[-2:] in _PLACES)
    yield from (str(home.joinpath(*place)) for place in _PLACES)  # after pip install --target
    if (home / "pyproject.toml").exists():
        yield str(home.parent / "bin/dfgmvi")  # in a clone, after make build
    yield "dfgmvi"


def output(*arguments: str | os.PathLike[str]) -> str:
    """Run a command that ends by itself, and return what it prints."""
    done = subprocess.run([find(), *arguments], capture_output=True, encoding="utf-8", errors="replace")
    if done.returncode:
        raise RuntimeError(done.stderr.strip())
    return done.stdout
