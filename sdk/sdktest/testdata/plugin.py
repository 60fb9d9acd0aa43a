"""A plugin written against model.proto alone, with no SDK.

Its option "flaw" makes it break the contract in one way.
"""

import json
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import grpc

sys.dont_write_bytecode = True
sys.path.append(str(Path(__file__).parents[2]))
messages, services = grpc.protos_and_services("model.proto")


class Model(services.ModelServicer):
    runs = 0

    def Configure(self, request, context):
        options = json.loads(request.options_json)
        self.flaw = options.pop("flaw", None)
        if options:
            context.abort(grpc.StatusCode.INVALID_ARGUMENT, f"unknown options {list(options)}")
        return messages.ConfigureResponse(
            kind=messages.KIND_RESIDUAL if self.flaw == "no start" else messages.KIND_PREDICTION,
            parameters=["a", "a" if self.flaw == "same names" else "b"],
            outputs=["sum", "ratio"],
            files=["absent"] if self.flaw == "missing file" else [],
        )

    def Evaluate(self, request, context):
        response = messages.EvaluateResponse()
        for i in range(request.count):
            a, b = request.points[2 * i : 2 * i + 2]
            self.runs += 1
            drift = {"history": self.runs, "batch": request.count, "process": os.getpid()}
            if b == 0 and self.flaw != "raises":
                response.sizes.append(0)
                response.failures.add(index=i, reason="b is zero")
            else:
                response.sizes.append(2)
                response.values.extend([a + b + 1e-9 * drift.get(self.flaw, 0), a / b])
        if self.flaw == "short reply":
            del response.values[-1]
        return response


path = Path(os.environ["PLUGIN_UNIX_SOCKET_DIR"], "model")
server = grpc.server(ThreadPoolExecutor(1))
services.add_ModelServicer_to_server(Model(), server)
server.add_insecure_port(f"unix:{path}")
server.start()
print(f"1|1|unix|{path}|grpc", flush=True)
server.wait_for_termination()
