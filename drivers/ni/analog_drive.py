"""A fan or pump drive that takes its reference from an NI analog output."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from wakelab.drivers.errors import DeviceError, LinkError
from wakelab.drivers.ni.connection import NiConnection, exchange, optional
from wakelab.drivers.supervision import supervised_by


class AnalogDrive:
    """Plays the `Drive` role. Nothing comes back from the motor, so a trip goes unseen.

    `run_line` is a digital line that is high while the drive is to run. `address` is that of a device server.
    """

    name = "analog drive"

    def __init__(
        self,
        output: str,
        *,
        full_volts: float = 10.0,
        run_line: str | None = None,
        address: str | None = None,
        timeout: float = 0.5,
    ) -> None:
        if not re.fullmatch(r"/?[\w-]+/ao\d+", output):
            raise ValueError(f'output must be one analog output, such as "Dev1/ao0", not {output!r}')
        if run_line is not None and not re.fullmatch(r"/?[\w-]+/port\d+/line\d+", run_line):
            raise ValueError(f'run_line must be one line, such as "Dev1/port1/line4", not {run_line!r}')
        if not 0 < full_volts <= 10:
            raise ValueError(f"full_volts must be above 0 V and at most 10 V, not {full_volts:g} V")
        self._output, self._full_volts, self._run_line = output, full_volts, run_line
        self._device = output.lstrip("/").partition("/")[0]
        self._address, self._timeout = address, timeout
        self._connection: NiConnection | None = None
        self._tasks: dict[str, Any] = {}
        self._writers: dict[str, Callable[[float, float], Any]] = {}

    def connect(self) -> Mapping[str, str]:
        self.close()
        try:
            self._connection = NiConnection(self._address, self._timeout)
        except ValueError as error:
            raise DeviceError(self.name, str(error)) from None
        self._connection.open()
        with self._connection.errors(self.name):
            device = self._connection.device(self._device)
            return {
                "model": device.product_type,
                "serial": f"{optional(lambda: device.serial_num) or 0:08X}",
                "output": self._output,
            }

    def close(self) -> None:
        """The outputs keep their last values."""
        if self._connection is not None:
            self._connection.release(self._tasks.values())
            self._connection.close()
        self._connection, self._tasks, self._writers = None, {}, {}

    def command(self, share: float) -> None:
        if not 0 <= share <= 1:
            raise DeviceError(self.name, f"the command must be from 0 to 1 of full speed, not {share:g}")
        self._write(self._output, float(share * self._full_volts))
        if self._run_line is not None:
            self._write(self._run_line, True)

    def at_command(self) -> bool:
        """All that can be known is that the device still answers."""
        connection = self._connected()
        with connection.errors(self.name):
            return bool(exchange(lambda: connection.device(self._device).product_type))

    def stop(self) -> None:
        with supervised_by(None):
            try:
                if self._run_line is not None:
                    self._write(self._run_line, False)
            finally:
                self._write(self._output, 0.0)

    def _connected(self) -> NiConnection:
        if self._connection is None:
            raise LinkError(self.name, "is not connected")
        return self._connection

    def _write(self, channel: str, value: float) -> None:
        from nidaqmx.errors import Error

        connection = self._connected()
        with connection.errors(self.name):
            try:
                write = self._writers.get(channel) or self._make_writer(connection, channel)
                exchange(write, value, self._timeout)
            except Error:
                self._writers.pop(channel, None)  # so that the next write starts afresh
                raise

    def _make_writer(self, connection: NiConnection, channel: str) -> Callable[[float, float], Any]:
        """A stream writer takes one exchange, where `Task.write` takes several."""
        from nidaqmx import stream_writers

        if channel in self._tasks:  # it failed, or is half made
            connection.release([self._tasks.pop(channel)])
        task = self._tasks[channel] = connection.task(channel)
        if channel == self._output:
            task.ao_channels.add_ao_voltage_chan(channel, min_val=0.0, max_val=self._full_volts)
            write = stream_writers.AnalogSingleChannelWriter(task.out_stream, True).write_one_sample
        else:
            task.do_channels.add_do_chan(channel)
            write = stream_writers.DigitalSingleChannelWriter(task.out_stream, True).write_one_sample_one_line
        self._writers[channel] = write
        return self._writers[channel]
