"""One call of calibrate in its result folder: the problem is written there and run, and a failure is raised."""

from __future__ import annotations

import hashlib
import json
import os
import re
import shutil
import signal
import uuid
from pathlib import Path

from . import _child, _problem, _settings, _worker
from ._identity import FUNCTION

_BAD_INPUT = 2
_INTERRUPTED = 128 + signal.SIGINT
_OUT_OF_TIME = 128 + 14  # SIGALRM, which Windows has no name for
# Holds the digest of a result in which no model run succeeded.
_BARREN = "all-failed"


class ModelChangedError(ValueError):
    """The function no longer gives the outputs that the result folder holds."""


def execute(command: list[str], problem: _problem.Problem, job: _worker.Job, out: Path, overwrite: bool) -> None:
    if out.exists() and not out.is_dir():
        raise ValueError(f"out is the file {out}: name a folder")
    earlier = sorted((file.parent for file in out.glob(f"problem-*/{_worker.PICKLE}")), key=os.path.getmtime)
    made = [folder for folder in (out, *out.parents) if not folder.exists()]
    # Each call has a folder of its own, so that a refused one leaves a stopped or a live run as it was.
    folder = out.absolute() / f"problem-{uuid.uuid4().hex[:6]}"
    folder.mkdir(parents=True)
    job.write(folder)
    for name, text in problem.files().items():
        (folder / name).write_text(text, encoding="utf-8")

    # Mending a function that never worked loses nothing.
    afresh = overwrite or any(mark.read_text() == _result_digest(out) for mark in out.glob(f"problem-*/{_BARREN}"))
    if afresh:
        (out / _settings.SAMPLE).unlink(missing_ok=True)
    command = [*command, "--overwrite" if afresh else "--resume", f"--out={out}", str(folder / _problem.FILE)]
    ending = _child.run(command, lambda line: problem.locate(line, folder))
    message = _reword(ending.error, job, earlier)

    if ending.status == 0:
        for old in earlier:
            shutil.rmtree(old, ignore_errors=True)
    elif ending.status == _BAD_INPUT:
        shutil.rmtree(folder)
        for new in made:
            if {path.name for path in new.iterdir()} <= {".lock"}:
                shutil.rmtree(new)
    elif re.match(r"all \d+ model runs failed", ending.error):
        (folder / _BARREN).write_text(_result_digest(out))
        message = message.replace("The run is saved. Call", "Mend the function, and call").removesuffix(
            " to continue it"
        )

    if ending.interrupted or ending.status == _INTERRUPTED:
        raise KeyboardInterrupt(f"the run in {out} is saved: call calibrate again to continue it")
    if ending.status == _BAD_INPUT and "because the model has changed" in message:
        raise ModelChangedError(message)
    if ending.status:
        kind = {_BAD_INPUT: ValueError, _OUT_OF_TIME: TimeoutError}.get(ending.status, RuntimeError)
        raise kind(message or f"dfgmvi ended with the status {ending.status}: call calibrate again to continue the run")


def _result_digest(out: Path) -> str:
    file = out / "posterior.h5"
    return hashlib.sha256(file.read_bytes() if file.exists() else b"").hexdigest()


def _reword(message: str, job: _worker.Job, earlier: list[Path]) -> str:
    """Put the program's advice in the terms of calibrate."""
    message = re.sub(r'^model: plugin "[^"]*": ', "", message)
    message = re.sub(r"Continue it with: dfgmvi resume .*", "Call calibrate again to continue it", message)
    message = message.replace("'dfgmvi run' and another --out, or --overwrite", "another out, or overwrite=True")
    message = re.sub(r"dfgmvi run .* --reuse (.*) --out (.*)", r'calibrate(..., reuse="\1", out="\2")', message)
    message = message.replace("the problem in the problem is", "the problem is")
    changed = f"the model's file {_worker.DIGESTS} has changed"
    if changed in message and earlier:
        before, now = json.loads((earlier[-1] / _worker.DIGESTS).read_text()), job.parcel.digests
        parts = sorted(name for name in before.keys() & now.keys() if before[name] != now[name]) or [FUNCTION]
        subjects = (name if name == FUNCTION else f"{name}, which the function uses," for name in parts)
        message = message.replace(changed, "\n  ".join(f"{subject} has changed" for subject in subjects))
    return message
