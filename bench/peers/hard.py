"""dfgmvi's records from ./bench/hard, which has the published models and simulates workers."""

from __future__ import annotations

import json
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from measure import ROOT

from .problems import PUBLISHED
from .trial import Record
from .workers import WORKERS

BINARY = ROOT / "out/peers/hard"
RUNS = ROOT / "out/hard/runs.jsonl"


def tool(workers: int) -> str:
    """The name of dfgmvi with method.batch set for so many workers."""
    return f"dfgmvi-{workers}"


def published(file: Path = RUNS) -> list[Record]:
    """The runs with default settings that 'make bench-hard' has made, which are too dear to make twice."""
    runs = map(json.loads, file.read_text().splitlines() if file.exists() else [])
    wanted = (run for run in runs if run["problem"] in PUBLISHED and not run["cap"] and not run["batch"])
    return [_measured(Record("dfgmvi", run["problem"], run["seed"], goal="stop"), run) for run in wanted]


def wait(record: Record) -> Record:
    """Fills in a record that has only its key."""
    batch = {tool(workers): workers if workers > 1 else 0 for workers in WORKERS}[record.tool]
    with tempfile.NamedTemporaryFile() as file:
        flags = ["-seeds", str(record.seed), "-batch", str(batch), "-out", file.name]
        subprocess.run([str(BINARY), *flags, record.problem], stdout=subprocess.DEVNULL, check=True)
        run = json.load(file)
    if run["quantile_error"] is not None:
        record.waits = [(round(run["quantile_error"], 4), [round(run["waiting"][str(n)], 1) for n in WORKERS])]
    return _measured(record, run)


def _measured(record: Record, run: dict[str, Any]) -> Record:
    record.runs, record.verdict = run["runs"], run["quality"] or "error"
    if run["quantile_error"] is not None:
        record.quantile_error = round(run["quantile_error"], 4)
    return record
