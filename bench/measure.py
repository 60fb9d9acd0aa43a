"""Times a whole `dfgmvi run`, and measures its memory. Linux only."""

from __future__ import annotations

import contextlib
import json
import os
import re
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


@dataclass
class Run:
    seconds: float
    cpu_seconds: float
    """Of dfgmvi and its plugins, on all cores."""
    checkpoint_seconds: float
    posterior_seconds: float
    host_bytes: int
    """The peak resident memory of dfgmvi."""
    total_bytes: int
    """The sum of the peaks of dfgmvi and every process that it started, shared pages counted in each."""
    estimated_bytes: int
    file_bytes: dict[str, int]


def run(problem: str, files: dict[str, str] | None = None) -> Run:
    """Run a problem file with the given text, in a temporary folder."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for file, text in {"problem.toml": problem, **(files or {})}.items():
            (folder / file).write_text(text)
        peaks: dict[int, int] = {}
        ended = threading.Event()
        began = time.perf_counter()
        command = [str(ROOT / "bin/dfgmvi"), "run", "problem.toml", "--quiet"]
        with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL) as process:
            watcher = threading.Thread(target=_watch, args=(process.pid, peaks, ended))
            watcher.start()
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - began
            ended.set()
            watcher.join()
        if status != 0:
            raise SystemExit(f"dfgmvi failed on:\n{problem}")
        peaks[process.pid] = 1024 * usage.ru_maxrss
        events = {e["message"]: e for e in map(json.loads, (folder / "out/log.jsonl").read_text().splitlines())}
        return Run(
            seconds,
            usage.ru_utime + usage.ru_stime,
            events["Finished"]["checkpoint_seconds"],
            events["Finished"]["posterior_seconds"],
            peaks[process.pid],
            sum(peaks.values()),
            events["Started"]["expected_bytes"],
            {path.name: sum(f.stat().st_size for f in (path, *path.glob("*"))) for path in (folder / "out").iterdir()},
        )


def _watch(pid: int, peaks: dict[int, int], ended: threading.Event) -> None:
    while not ended.wait(0.25):
        for descendant in _descendants(pid):
            with contextlib.suppress(OSError):
                if found := re.search(r"VmHWM:\s*(\d+) kB", Path(f"/proc/{descendant}/status").read_text()):
                    peaks[descendant] = 1024 * int(found[1])


def _descendants(pid: int) -> Iterator[int]:
    children: dict[int, list[int]] = {}
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError):
            children.setdefault(int(stat.read_text().rpartition(")")[2].split()[1]), []).append(int(stat.parent.name))
    waiting = [pid]
    while waiting:
        for child in children.get(waiting.pop(), []):
            waiting.append(child)
            yield child


def four_modes(dimension: int, components: int, iterations: int) -> str:
    return f"""
[model]
plugin = "analytic"
options = {{ case = "four-modes", dimension = {dimension} }}

[method]
preset = "paper"
components = {components}
iterations = {iterations}
"""
