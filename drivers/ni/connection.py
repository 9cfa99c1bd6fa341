"""The way to NI-DAQmx that every NI driver shares: channel, tasks and errors."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from wakelab.drivers.address import parse_address
from wakelab.drivers.errors import DeviceError, LinkError
from wakelab.drivers.ni import codes
from wakelab.drivers.supervision import checkpoint, supervised_by

T = TypeVar("T")

_CHANNEL_OPTIONS = (
    ("grpc.max_receive_message_length", -1),  # the default of 4 MiB is half a million samples
    ("grpc.max_send_message_length", -1),
    ("grpc.enable_http_proxy", 0),
    ("grpc.use_local_subchannel_pool", 1),  # a new channel must not inherit an old one's dead connection
)


class NiConnection:
    """The local driver if `address` is None, otherwise the gRPC device server at "host:port".

    Use whatever `task`, `device` and `system` return inside `with connection.errors(name)`.
    """

    def __init__(self, address: str | None, timeout: float = 0.5) -> None:
        if address is not None:
            parse_address(address)
        self.address = address
        self._channel: Any = None
        self._timeout = timeout
        self._names: dict[int, str] = {}
        self._cleared: set[str] = set()  # names under which the server is known to hold no task

    def open(self) -> None:
        """Make a fresh channel. The server is first contacted by the next call."""
        self.close()
        self._cleared.clear()
        if self.address is not None:
            import grpc

            from wakelab.drivers.ni.deadlines import ChannelWithDeadlines

            channel = grpc.insecure_channel(f"dns:///{self.address}", _CHANNEL_OPTIONS)
            self._channel = ChannelWithDeadlines(channel, self._timeout)

    def close(self) -> None:
        if self._channel is not None:
            self._channel.close()
            self._channel = None

    def system(self) -> Any:
        from nidaqmx.system import System

        return System(self._options(""))

    def device(self, name: str) -> Any:
        from nidaqmx.system import Device

        return Device(name, grpc_options=self._options(""))

    def chassis(self, name: str) -> str | None:
        """The name of the CompactDAQ chassis that holds a module, or None for any other device."""
        from nidaqmx.errors import DaqError

        with suppress(DaqError):
            return str(self.device(name).compact_daq_chassis_device.name) or None
        return None

    def identity(self, name: str) -> dict[str, str]:
        device = self.device(name)
        return {
            "model": device.product_type,
            "serial": f"{optional(lambda: device.serial_num) or 0:08X}",
            "driver": ".".join(map(str, self.system().driver_version)),
        }

    def task(self, resource: str) -> Any:
        """An empty `nidaqmx.Task`, named after what it will reserve, such as "Dev1/ctr0"."""
        self.clear_stray(resource)
        return exchange(self._open_task, _task_name(resource))

    def clear_stray(self, resource: str) -> None:
        """A server keeps the tasks of a host that was killed. Their fixed names find them."""
        name = _task_name(resource)
        if self.address is not None and name not in self._cleared:
            exchange(lambda: self.clear(self._open_task(name)))

    def clear(self, task: Any) -> None:
        """Clearing a task also stops it."""
        if (name := self._names.pop(id(task), None)) is not None:
            task.close()
            self._cleared.add(name)

    def release(self, tasks: Iterable[Any]) -> None:
        """Clear tasks, with no checkpoint. Never raises: `task` deals with any that are left behind."""
        from nidaqmx.errors import Error

        self._renew_patience()
        for task in tasks:
            with suppress(Error), supervised_by(None):
                self.clear(task)

    @contextmanager
    def errors(self, device: str) -> Iterator[None]:
        """Turn what `nidaqmx` raises into a `DeviceError` that names `device`."""
        from nidaqmx import errors

        if self.address is not None and self._channel is None:
            raise LinkError(device, "is not connected")
        self._renew_patience()
        try:
            yield
        except errors.DaqError as error:
            raise DeviceError(device, codes.describe(error.error_code, str(error))) from error
        except errors.RpcError as error:
            raise _server_error(device, error) from error
        except errors.Error as error:
            raise LinkError(
                device, f"cannot use NI-DAQmx on this computer; install it or give a server address ({error})"
            ) from error

    def _open_task(self, name: str) -> Any:
        from nidaqmx import Task

        self._cleared.discard(name)
        task = Task(name, grpc_options=self._options(name))
        self._names[id(task)] = name  # asking the task would be one more call to the server
        return task

    def _renew_patience(self) -> None:
        if self._channel is not None:
            self._channel.missed = False

    def _options(self, session: str) -> Any:
        from nidaqmx import GrpcSessionOptions

        return None if self.address is None else GrpcSessionOptions(self._channel, session)


def _task_name(resource: str) -> str:
    return "wakelab_" + re.sub(r"\W", "_", resource)


def exchange(call: Callable[..., T], *arguments: Any) -> T:
    """A checkpoint, and then a call that no other may part.

    A server's channel has a checkpoint before each call anyway. The local driver has no channel, so the calls
    that reach the hardware, and may take their time, all come through here.
    """
    checkpoint()
    with supervised_by(None):
        return call(*arguments)


def optional(read_property: Callable[[], T]) -> T | None:
    """A property's value, or None where this kind of device does not have it."""
    from nidaqmx.errors import DaqError

    try:
        return exchange(read_property)
    except DaqError as error:
        if error.error_code not in codes.NO_SUCH_PROPERTY:
            raise
        return None


def _server_error(device: str, error: Any) -> DeviceError:
    status = error.rpc_code.name
    if status == "DEADLINE_EXCEEDED":
        return LinkError(device, "the device server did not answer in time; check it and the network")
    if status in ("UNAVAILABLE", "CANCELLED"):
        return LinkError(device, "cannot reach the device server; check its address, and that it is running")
    return DeviceError(device, f"the device server failed with {status}: {error.description}")
