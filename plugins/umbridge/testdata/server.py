"""Models behind the real umbridge package. Prints its URL, and serves until standard input closes."""

import math
import os
import socket
import sys
import threading

import numpy as np
import umbridge
from aiohttp import web


class Model(umbridge.Model):
    def __init__(self, name, inputs, outputs, f, evaluate=True):
        super().__init__(name)
        self.inputs, self.outputs, self.f, self.evaluate = inputs, outputs, f, evaluate

    def get_input_sizes(self, config):
        return self.inputs

    def get_output_sizes(self, config):
        return self.outputs(config)

    def supports_evaluate(self):
        return self.evaluate

    def __call__(self, parameters, config):
        return self.f(*parameters, **config)


def decay(point, times=8):
    amount, rate = point
    return [[amount * math.exp(-rate * t) for t in range(1, times + 1)]]


def vectors(first, second):
    (a, b), (c,) = first, second
    odd = {1: math.nan, 2: math.inf, 3: -math.inf, 4: None, 5: "0", 6: True}
    if c == 7:
        return [[a], [b]]
    return [[np.float64(a) + b], [odd.get(c, a / c), c]]


def run_on_loopback(app, port):
    """serve_models has no argument for the address, and would listen on all of them."""
    listener = socket.create_server(("127.0.0.1", 0))
    print(f"http://127.0.0.1:{listener.getsockname()[1]}", flush=True)
    run_app(app, sock=listener, print=None)


run_app, web.run_app = web.run_app, run_on_loopback
threading.Thread(target=lambda: (sys.stdin.read(), os._exit(0)), daemon=True).start()
umbridge.serve_models(
    [
        Model("decay", [2], lambda config: [config.get("times", 8)], decay),
        Model("vectors", [2, 1], lambda config: [1, 2], vectors),
        Model("gradients", [1], lambda config: [1], None, evaluate=False),
    ]
)
