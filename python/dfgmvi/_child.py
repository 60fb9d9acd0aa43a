"""Running the dfgmvi program as a child: its progress is shown, and an interrupt reaches it."""

from __future__ import annotations

import re
import shutil
import subprocess
import sys
from contextlib import suppress
from dataclasses import dataclass
from typing import IO, Callable

# Has the kernel send SIGTERM when the parent dies, as a notebook's does on a restart, and then becomes the program.
# Otherwise the run would go on unseen, and hold the lock on its folder.
_TETHER = """\
import os, sys
try:
    import ctypes
    ctypes.CDLL(None).prctl(1, 15)  # PR_SET_PDEATHSIG, SIGTERM
except (ImportError, AttributeError):
    pass
os.execv(sys.argv[1], sys.argv[1:])
"""
_WINDOWS = sys.platform == "win32"  # which has neither that nor a signal that asks
_EVENT = re.compile(r"\d\d:\d\d:\d\d +(?P<progress>\d+% )?")
_ERROR = "dfgmvi: "


@dataclass
class Ending:
    status: int
    error: str
    interrupted: bool


def run(command: list[str], reword: Callable[[str], str], stdout: IO[bytes] | None = None) -> Ending:
    """Run the command to its end. A first interrupt lets it save, and a second kills it."""
    child = subprocess.Popen(
        command if _WINDOWS else [sys.executable, "-I", "-S", "-c", _TETHER, *command],
        stdin=subprocess.DEVNULL,
        stdout=stdout or subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
    )
    assert child.stderr
    screen, interrupted = _Screen(reword), False
    with child:
        try:
            screen.relay(child.stderr)
        except BaseException as error:
            if _WINDOWS and isinstance(error, KeyboardInterrupt):
                with suppress(subprocess.TimeoutExpired):  # From a console, the Ctrl-C has reached it too.
                    child.wait(5)
            child.terminate()
            try:
                screen.relay(child.stderr)
            except BaseException:
                child.kill()
                raise
            if not isinstance(error, KeyboardInterrupt):
                raise
            interrupted = True
        finally:
            screen.erase()
    return Ending(child.returncode, "".join(screen.error).removeprefix(_ERROR).rstrip(), interrupted)


class _Screen:
    """Shows the program's log, with its progress on one line where a line can be written over."""

    def __init__(self, reword: Callable[[str], str]) -> None:
        self._reword = reword
        self.error: list[str] = []
        notebook = "ipykernel" in sys.modules
        self._out = sys.stdout if notebook else sys.stderr  # a notebook paints the other red
        self._width = 200 if notebook else shutil.get_terminal_size().columns - 1 if self._out.isatty() else 0
        self._shown = 0
        self._warnings: set[str] = set()
        self._repeating = False

    def relay(self, lines: IO[str]) -> None:
        for line in map(self._reword, lines):
            if self.error or line.startswith(_ERROR):
                self.error.append(line)
            else:
                self._show(line)

    def _show(self, line: str) -> None:
        if event := _EVENT.match(line):
            # A failure that comes again is shown without its traceback.
            warning = re.sub(r"\d+", "", line)
            self._repeating = warning in self._warnings
            if " WRN " in line:
                self._warnings.add(warning)
        elif self._repeating:
            return
        self.erase()
        if self._width and event and event["progress"]:
            line = line.rstrip()[: self._width]
            self._shown = len(line)
        self._write(line)

    def erase(self) -> None:
        if self._shown:
            self._write("\r" + " " * self._shown + "\r")
            self._shown = 0

    def _write(self, text: str) -> None:
        self._out.write(text)
        self._out.flush()
