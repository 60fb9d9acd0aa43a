"""A posterior as the dfgmvi program shows it, so that Python needs no second copy of the tables and plots."""

from __future__ import annotations

import base64
import html
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from . import _binary

# Of the report's plots, those that a notebook shows.
_PLOTS = {
    "marginals": "Prior against posterior",
    "pairs": "Pairs of parameters",
    "fit": "Fit to the data",
}


def summary(posterior: bytes) -> str:
    with _result_folder(posterior) as folder:
        return _binary.output("summary", folder)


def fresh_draws(posterior: bytes, count: int, seed: int) -> list[str]:
    """Return lines of CSV without their header."""
    with _result_folder(posterior) as folder:
        return _binary.output("sample", folder, "--mixture", "-n", str(count), "--seed", str(seed)).splitlines()[
            -count:
        ]


def page(posterior: bytes, report: Path) -> str:
    """Return HTML with no script and no style sheet, which every notebook viewer shows."""
    with _result_folder(posterior) as folder:
        parts = [f"<pre>{html.escape(_binary.output('summary', folder))}</pre>"]
        _binary.output("report", folder, "--plots", folder)
        for name, title in _PLOTS.items():
            if (plot := folder / f"{name}.svg").exists():
                source = "data:image/svg+xml;base64," + base64.b64encode(plot.read_bytes()).decode()
                parts.append(f'<h4>{title}</h4><img alt="{title}" style="max-width: 100%" src="{source}">')
    if report.exists():
        parts.append(f"<p>More plots, and how to read them: <code>{html.escape(str(report))}</code></p>")
    return "\n".join(parts)


@contextmanager
def _result_folder(posterior: bytes) -> Iterator[Path]:
    """The folder that the posterior came from may have moved on since."""
    with TemporaryDirectory() as folder:
        Path(folder, "posterior.h5").write_bytes(posterior)
        yield Path(folder)
