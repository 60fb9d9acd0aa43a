"""Checks the simulated workers against the built binary, on a lynx-hare model that really takes its time."""

from __future__ import annotations

import json
import math
import statistics
import subprocess
import tempfile
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pages

from .ours import BINARY
from .problems import LynxHare
from .workers import Span, batch_time, batches, run_times

REPEATS = 100


class Sleeper(ThreadingHTTPServer):
    """As much of a UM-Bridge server as the plugin needs. It notes when each run begins and ends."""

    request_queue_size = 1024

    def __init__(self, mean_seconds: float) -> None:
        super().__init__(("127.0.0.1", 0), Handler)
        self.problem, self.mean_seconds, self._rng = LynxHare(), mean_seconds, np.random.default_rng(0)
        self.spans: list[Span] = []

    def evaluate(self, point: list[float]) -> list[float]:
        began, seconds = time.perf_counter(), self.mean_seconds * float(run_times(self._rng, 1)[0])
        with np.errstate(all="ignore"):
            outputs = np.exp(self.problem.simulate(np.log(point), np.exp))
        time.sleep(max(0, began + seconds - time.perf_counter()))
        self.spans.append(Span(began, seconds))
        return list(outputs)


class Handler(BaseHTTPRequestHandler):
    server: Sleeper

    def do_GET(self) -> None:
        self._reply({"protocolVersion": 1.0, "models": ["forward"]})

    def do_POST(self) -> None:
        request = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        self._reply({"output": [self.server.evaluate(request["input"][0])]})

    def _reply(self, body: object) -> None:
        self.send_response(200)
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())

    def log_message(self, *_: object) -> None:
        pass


def run(workers: int, mean_seconds: float) -> tuple[float, list[Span]]:
    """The wall time of the whole command, and its model runs."""
    with Sleeper(mean_seconds) as server, tempfile.TemporaryDirectory() as folder:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        options = (
            f'url = "http://127.0.0.1:{server.server_port}", parallel = true, input_sizes = [6], output_sizes = [42]'
        )
        settings = ['model.plugin="umbridge"', f"model.options={{ {options} }}", f"method.batch={workers}"]
        command = [BINARY, "run", str(LynxHare.FOLDER / "problem.toml"), "--out", str(Path(folder) / "out"), "--quiet"]
        command += ["--workers", str(workers), *(word for setting in settings for word in ("--set", setting))]
        began = time.perf_counter()
        try:
            subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
            return time.perf_counter() - began, server.spans
        finally:
            server.shutdown()


def table(workers: int, mean_seconds: float) -> str:
    seconds, spans = run(workers, mean_seconds)
    groups, rng = batches(spans), np.random.default_rng(0)
    same = sum(batch_time((span.seconds for span in group), workers) for group in groups)
    fresh = [sum(batch_time(run_times(rng, len(group)), workers) for group in groups) for _ in range(REPEATS)]
    busy = sum(max(span.ended for span in group) - group[0].began for group in groups)
    rounds = sum(math.ceil(len(group) / workers) for group in groups)
    rows = [
        ["simulated, with fresh run times", f"{statistics.mean(fresh):.1f} ± {statistics.stdev(fresh):.1f}"],
        ["simulated, with the times that were slept", f"{same / mean_seconds:.1f}"],
        ["real, while any model run was going", f"{busy / mean_seconds:.1f}"],
        ["real, the whole command", f"{seconds / mean_seconds:.1f}"],
    ]
    title = f"{len(spans):,} runs of {mean_seconds:g} s in {rounds} rounds, on {workers} workers"
    return pages.table([title, "mean run times"], rows)
