"""The gRPC side: NI's method names, how errors travel, and what a bad link does to a call."""

import re
import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import grpc
from nidaqmx._stubs import nidaqmx_pb2 as protocol

from wakelab.simulators.ni.attributes import get_attribute, set_attribute
from wakelab.simulators.ni.board import Board
from wakelab.simulators.ni.configuring import CALLS, Reply
from wakelab.simulators.ni.errors import DriverError, SessionError
from wakelab.simulators.ni.reading import READS, Reader
from wakelab.simulators.ni.writing import OUTPUT_CALLS
from wakelab.simulators.transport import LOOPBACK, Link
from wakelab.simulators.world import World

SERVICE = protocol.DESCRIPTOR.services_by_name["NiDAQmx"]
GETTER = re.compile(
    r"Get(SystemInfo|Device|PhysicalChan|Task|Chan|Timing|Buffer|Read|Trig|Write)Attribute\w+"
)
SETTER = re.compile(r"Set(Chan|Timing|Buffer|Read|Trig)Attribute\w+")
CONCURRENT_CALLS = 32
SILENCE_POLL = 0.005

Handler = Callable[[Any, Any], Reply]
"""Takes a request and its gRPC context."""


class Service:
    """Listens on a loopback port that the system picks. Methods without a handler are UNIMPLEMENTED."""

    def __init__(self, world: World, board: Board) -> None:
        self.link = Link()
        self.received: deque[tuple[float, str]] = deque(maxlen=5000)
        self._world = world
        self._board = board
        self._closed = threading.Event()
        self._threads = ThreadPoolExecutor(CONCURRENT_CALLS, thread_name_prefix="DAQ emulator")
        methods = {
            method.name: grpc.unary_unary_rpc_method_handler(
                partial(self._serve, method.name, handler, getattr(protocol, method.output_type.name)),
                getattr(protocol, method.input_type.name).FromString,
            )
            for method in SERVICE.methods
            if (handler := self._handler(method.name))
        }
        handlers = [grpc.method_handlers_generic_handler(SERVICE.full_name, methods)]
        self._server = grpc.server(self._threads, handlers, options=[("grpc.so_reuseport", 0)])
        self.address = f"{LOOPBACK}:{self._server.add_insecure_port(f'{LOOPBACK}:0')}"
        self._server.start()

    def close(self) -> None:
        self._closed.set()
        self._server.stop(grace=1.0).wait()  # without grace, gRPC clients log the shutdown to stderr
        self._threads.shutdown(wait=False)

    def _handler(self, method: str) -> Handler | None:
        if method in READS:
            return lambda request, context: self._reader(context).read(method, request)
        if method == "WaitUntilTaskDone":
            return lambda request, context: self._reader(context).wait_until_done(request)
        if GETTER.fullmatch(method):
            return partial(self._at_once, get_attribute)
        if SETTER.fullmatch(method):
            return partial(self._at_once, set_attribute)
        call = CALLS.get(method) or OUTPUT_CALLS.get(method)
        return partial(self._at_once, call) if call else None

    def _reader(self, context: Any) -> Reader:
        return Reader(self._world, self._board, lambda: self._connected(context))

    def _at_once(self, call: Callable[[Board, Any, float], Reply], request: Any, context: Any) -> Reply:
        with self._world.frozen() as now:
            return call(self._board, request, now)

    def _serve(self, method: str, handler: Handler, response: Any, request: Any, context: Any) -> bytes:
        self._cross_link(context)
        self.received.append((self._world.now(), method))
        try:
            reply = _serialise(response, handler(request, context) or {})
        except DriverError as error:
            read = [("ni-samps-per-chan-read", "0")] if method in READS else []
            trailer = [("ni-error", str(error.code.value)), *read]
            self._fail(context, grpc.StatusCode.UNKNOWN, str(error), trailer)
        except SessionError as error:
            self._fail(context, grpc.StatusCode[error.status], str(error), [])
        except NotImplementedError as error:
            self._fail(context, grpc.StatusCode.UNIMPLEMENTED, f"The emulator lacks {error}.", [])
        self._cross_link(context, self.link.delay)
        return reply

    def _fail(self, context: Any, status: Any, message: str, trailer: list[tuple[str, str]]) -> None:
        """End the call with an error, by raising."""
        self._cross_link(context, self.link.delay)
        context.set_trailing_metadata(trailer)
        context.abort(status, message)

    def _cross_link(self, context: Any, delay: float = 0.0) -> None:
        """Hold a request or a reply as long as the link does, and drop it if the client is gone by then."""
        if delay:
            self._world.delay(delay)
        while self.link.silent and self._connected(context):
            self._closed.wait(SILENCE_POLL)
        if not self._connected(context):
            context.abort(grpc.StatusCode.UNAVAILABLE, "The connection was lost.")

    def _connected(self, context: Any) -> bool:
        return not (self.link.cut or self._closed.is_set()) and bool(context.is_active())


def _serialise(response: Any, fields: dict[str, Any]) -> bytes:
    """Doubles are appended as one packed field, which is far faster than filling the message with them."""
    packed = b""
    if "value" in fields and "value_raw" in response.DESCRIPTOR.fields_by_name:
        fields["value_raw"] = fields["value"]
    if (array := fields.pop("read_array", None)) is not None:
        if array.dtype.kind == "f":
            key = response.READ_ARRAY_FIELD_NUMBER << 3 | 2  # wire type 2: a length, then bytes
            packed = _varint(key) + _varint(array.nbytes) + array.tobytes()
        else:
            fields["read_array"] = array.tolist()
    return bytes(response(**fields).SerializeToString()) + packed


def _varint(number: int) -> bytes:
    return bytes([number]) if number < 0x80 else bytes([number & 0x7F | 0x80]) + _varint(number >> 7)
