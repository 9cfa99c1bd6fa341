"""What the pulse generators share: identity, re-arming, and getting `off` through."""

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping

from wakelab.drivers.errors import DeviceError, LinkError
from wakelab.drivers.pulses.limits import Limits
from wakelab.drivers.pulses.link import Link
from wakelab.drivers.roles import Train
from wakelab.drivers.supervision import supervised_by

TRIGGER_VOLTS = 1.5
"""Between TTL's highest low and lowest high."""


class Generator(ABC):
    """A `Synchronizer`, given a device's commands. Use it from one thread."""

    _KIND: str
    _MODELS: str
    """Matches the model in the answer to *IDN?."""
    _STOP: str
    """The one command that does most to silence the device."""

    def __init__(self, address: str, limits: Limits, baud: int, timeout: float) -> None:
        self.name = f"{self._KIND} {address}".strip()
        self._limits = limits
        self._link = Link(self.name, address, baud, timeout)
        self._model: str | None = None  # known from `connect` to `close`
        self._armed: Train | None = None  # what the device is known to hold

    def connect(self) -> Mapping[str, str]:
        self._armed = None
        identity = self._open()
        self._model = identity["model"]
        return identity

    def close(self) -> None:
        self._model = self._armed = None
        self._link.close()

    def problems(self, train: Train) -> list[str]:
        return self._limits.problems(self.name, train)

    def arm(self, train: Train) -> None:
        if problems := self._limits.problems("it", train):
            raise DeviceError(self.name, " ".join(problems))
        if self._model is None:
            raise LinkError(self.name, "is not connected")
        old, self._armed = self._armed, None
        try:
            if old and _shape(old) == _shape(train):
                self._retime(self._changes(old, train))
            else:
                self._set_up(train)
        except DeviceError as error:
            # Anything but a refusal goes up at once: the caller has other devices to stop before this one.
            if error.device == self.name and not isinstance(error, LinkError):
                try:
                    self.off()
                except DeviceError as further:
                    if further.device != self.name:
                        raise
            raise
        self._armed = train

    def off(self) -> None:
        self._armed = None
        if self._model is None:
            return
        try:
            self._silence()
        except LinkError as error:
            if error.device != self.name:
                raise
            with supervised_by(None):
                self._open(self._STOP)  # ahead of any question, in case only the replies are being lost
            self._silence()

    def _silence(self) -> None:
        """The first exchange ends all pulses, so the watch may cut the others short."""
        with supervised_by(None):
            self._halt()
        self._disable_outputs()

    def _open(self, *first: str) -> dict[str, str]:
        """The identity marks where stale replies, which a serial port keeps, come to an end."""
        self._link.open()
        with self._link.exchange(*first, "*IDN?") as replies:
            for reply in replies:
                fields = reply.split(",", 3) if "," in reply else ["", reply]
                if re.search(self._MODELS, fields[1]):
                    break
                if len(fields) == 4:
                    raise DeviceError(self.name, f"calls itself {reply!r}, not a {self._KIND}")
        return dict(
            zip(("maker", "model", "serial", "firmware"), map(str.strip, [*fields, "", ""]), strict=False)
        )

    def _changes(self, old: Train, new: Train) -> list[str]:
        """Times that shrink, then the period, then times that grow: every pulse fits its frame throughout."""
        before, after = self._times(old), self._times(new)
        shrinking = {key: value for key, value in after.items() if value < before[key]}
        growing = {key: value for key, value in after.items() if value > before[key]}
        frames = [command for command in self._frames(new) if command not in self._frames(old)]
        return [*timed(shrinking), *frames, *timed(growing)]

    @abstractmethod
    def _retime(self, changes: list[str]) -> None:
        """Run these in order, in as few exchanges as the device allows: the axes are moving."""

    @abstractmethod
    def _set_up(self, train: Train) -> None:
        """Stop, set everything that bears on the outputs, and only then heed triggers."""

    @abstractmethod
    def _halt(self) -> None:
        """End any train and ignore triggers, in one exchange."""

    @abstractmethod
    def _disable_outputs(self) -> None: ...

    @abstractmethod
    def _frames(self, train: Train) -> list[str]:
        """The commands for the period and the count."""

    @abstractmethod
    def _times(self, train: Train) -> dict[str, float]:
        """Each delay and width, by the start of its command."""


def timed(times: Mapping[str, float]) -> list[str]:
    return [f"{command}{seconds:.11f}" for command, seconds in times.items()]


def _shape(train: Train) -> object:
    return {pulse.output for pulse in train.pulses}, train.count > 1, train.edge
