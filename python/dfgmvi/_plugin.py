"""The protocol of sdk/model.proto: go-plugin's handshake, and a Model behind gRPC."""

from __future__ import annotations

import hmac
import io
import json
import mmap
import os
import sys
from concurrent.futures import Future, ThreadPoolExecutor
from importlib import resources
from pathlib import Path
from queue import SimpleQueue
from tempfile import TemporaryDirectory
from typing import Any, Callable

import grpc
import numpy as np
from google.protobuf import descriptor_pb2, message_factory

from ._model import Array, Model, explain

_PACKAGE = "dfgmvi.model.v1"
_KINDS = {"prediction": 1, "residual": 2, "log_likelihood": 3}
_SERVING = b"\x08\x01"  # grpc.health.v1.HealthCheckResponse(status=SERVING)

# model.binpb is model.proto, compiled. Unlike a generated module it suits any version of protobuf, and cannot
# collide with a model.proto of the user's.
_files = descriptor_pb2.FileDescriptorSet.FromString(resources.files(__package__).joinpath("model.binpb").read_bytes())
_messages = {name.rpartition(".")[2]: message for name, message in message_factory.GetMessages(_files.file).items()}


class _Service:
    """Translates between the messages and a Model."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._shared: Array = np.empty(0)

    def configure(self, request: Any) -> Any:
        model = self._model
        model.configure(json.loads(request.options_json or "{}"), list(request.observations))
        self._shared = _accept(request.shared_memory)
        response = _messages["ConfigureResponse"](
            kind=_KINDS[model.kind],
            parameters=model.parameters,
            outputs=model.outputs,
            files=model.files(request.dir),
            shared_memory=self._shared.size > 0,
        )
        if model.kind == "residual":
            mean, sd = model.start(len(request.parameters))
            response.start_mean.extend(mean.tolist())
            response.start_sd.extend(sd.tolist())
        return response

    def evaluate(self, request: Any) -> Any:
        size = request.count * request.dimension
        points = self._shared[:size] if request.shared else np.fromiter(request.points, float)
        results = self._model.evaluate(points.reshape(request.count, request.dimension))

        response = _messages["EvaluateResponse"](sizes=[0 if isinstance(r, str) else len(r) for r in results])
        outputs = [np.empty(0)]
        for index, result in enumerate(results):
            if isinstance(result, str):
                response.failures.add(index=index, reason=result)
            else:
                outputs.append(result)
        values = np.concatenate(outputs)
        if request.shared and size + len(values) <= len(self._shared):
            self._shared[size : size + len(values)] = values
            response.shared = True
        else:
            response.values.extend(values.tolist())
        return response


def _accept(offer: Any) -> Array:
    """Map the host's shared memory, or decline with an empty array."""
    try:
        if offer.token and os.pread(offer.fd, len(offer.token), 0) == offer.token:
            memory = mmap.mmap(offer.fd, offer.size)
            os.close(offer.fd)  # or every simulator would inherit it
            return np.frombuffer(memory, float)
    except (OSError, ValueError):
        pass
    return np.empty(0)


def run(model: Model) -> None:
    """Serve the model until the host calls Shutdown.

    gRPC's threads hand each call to this one. Simulators often need the main thread, for its large stack, for
    signals or for MPI.
    """
    calls: SimpleQueue[tuple[Callable[[Any], Any], Any, Future[Any]] | None] = SimpleQueue()

    def handler(method: Callable[[Any], Any], name: str) -> Any:
        def hand_over(request: Any, context: Any) -> Any:
            reply: Future[Any] = Future()
            calls.put((method, request, reply))
            if (error := reply.exception()) is not None:
                context.abort(grpc.StatusCode.INVALID_ARGUMENT, explain(error))
            return reply.result().SerializeToString()

        return grpc.unary_unary_rpc_method_handler(hand_over, _messages[f"{name}Request"].FromString)

    def shutdown(*_: object) -> bytes:
        calls.put(None)
        return b""

    service = _Service(model)
    services = {
        f"{_PACKAGE}.Model": {
            "Configure": handler(service.configure, "Configure"),
            "Evaluate": handler(service.evaluate, "Evaluate"),
        },
        "plugin.GRPCController": {"Shutdown": grpc.unary_unary_rpc_method_handler(shutdown)},
        "grpc.health.v1.Health": {"Check": grpc.unary_unary_rpc_method_handler(lambda *_: _SERVING)},
    }
    secret = os.environ.get("DFGMVI_SECRET")
    server = grpc.server(
        ThreadPoolExecutor(2),  # one is free for Shutdown while the model runs
        handlers=[grpc.method_handlers_generic_handler(*entry) for entry in services.items()],
        interceptors=[_Guard(secret)] if secret else None,
        options=[("grpc.max_receive_message_length", -1), ("grpc.max_send_message_length", -1)],
    )
    with TemporaryDirectory(dir=os.environ.get("PLUGIN_UNIX_SOCKET_DIR")) as folder:
        if secret:
            address = f"tcp|127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"
        else:
            server.add_insecure_port(f"unix:{Path(folder, 'model')}")
            address = f"unix|{Path(folder, 'model')}"
        server.start()
        _shake_hands(address)
        while call := calls.get():
            method, request, reply = call
            try:
                reply.set_result(method(request))
            except BaseException as error:  # with no reply, the host would wait for ever
                reply.set_exception(error)
        server.stop(grace=0.1).wait()


class _Guard(grpc.ServerInterceptor):  # type: ignore[misc]
    """Any user of the machine can reach a port, so a call without the host's secret finds no method."""

    def __init__(self, secret: str) -> None:
        self._secret = secret.encode()

    def intercept_service(self, continuation: Callable[[Any], Any], details: Any) -> Any:
        given = dict(details.invocation_metadata).get("dfgmvi-secret", "")
        return continuation(details) if hmac.compare_digest(given.encode(), self._secret) else None


def _shake_hands(address: str) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A crash keeps the model's last words, and no locale makes a print raise.
            stream.reconfigure(line_buffering=True, errors="backslashreplace")
    os.write(1, b"1|1|%s|grpc\n" % os.fsencode(address))
    os.dup2(2, 1)  # go-plugin has no use for the rest
