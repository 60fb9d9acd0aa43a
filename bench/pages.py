"""Puts measured tables and figures where people read them."""

from __future__ import annotations

import re
import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path

from matplotlib.figure import Figure
from measure import ROOT
from PIL import Image

README = ROOT / "README.md"
# Okabe and Ito's colours, which stay distinct under colour blindness.
BLACK, ORANGE, SKY, GREEN, BLUE, RED, PINK = "#000000", "#E69F00", "#56B4E9", "#009E73", "#0072B2", "#D55E00", "#CC79A7"


def rounded(value: float) -> str:
    """To two significant digits."""
    return f"{float(f'{value:.2g}'):,.0f}"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    rule = ["---"] + ["---:"] * (len(header) - 1)
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, rule, *rows])


def rewrite(path: Path, parts: dict[str, str]) -> None:
    """Each part replaces what stands between `<!-- NAME -->` and `<!-- end -->`."""
    text = path.read_text()
    for name, body in parts.items():
        found = re.search(f"<!-- {re.escape(name)} -->(.*?)<!-- end -->", text, re.DOTALL)
        if not found:
            raise SystemExit(f"{path} has no place for a table: add the lines <!-- {name} --> and <!-- end -->")
        text = f"{text[: found.start(1)]}\n\n{body}\n\n{text[found.end(1) :]}"
    path.write_text(text)


def publish(page: str, tables: dict[str, str], figures: dict[str, Figure], out: Path, docs: bool) -> None:
    """Print the tables, and save them and the figures in out.

    With docs, they also go into docs/PAGE.
    """
    text = "".join(f"## {name}\n\n{body}\n\n" for name, body in tables.items())
    (out / "tables.md").write_text(text)
    for name, figure in figures.items():
        figure.savefig(out / name, dpi=100)
        with Image.open(out / name) as image:
            small = image.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
        small.save(out / name, optimize=True)
    print(f"{text}The tables and figures are in {out.relative_to(ROOT)}")
    if not docs:
        return
    rewrite(ROOT / "docs" / page, tables)
    (ROOT / "docs/img").mkdir(exist_ok=True)
    for name in figures:
        shutil.copy(out / name, ROOT / "docs/img")
