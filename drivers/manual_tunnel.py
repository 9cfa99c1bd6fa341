"""A tunnel whose speed a person sets."""

from collections.abc import Callable, Mapping

from wakelab.drivers.kinds import FlowKind, RigContext


class ManualTunnel:
    name = "tunnel"

    def __init__(self, ask_for: Callable[[float], None]) -> None:
        """`ask_for` returns once somebody has confirmed that the flow is steady at that speed."""
        self._ask_for = ask_for
        self._confirmed: float | None = None

    def connect(self) -> Mapping[str, str]:
        return {"model": "set by hand"}

    def close(self) -> None:
        self._confirmed = None

    def set_speed(self, speed: float) -> None:
        if speed != self._confirmed:
            self._confirmed = None
            self._ask_for(speed)
            self._confirmed = speed

    def service(self, measured: float | None) -> None:
        pass

    def settled(self) -> bool:
        return True

    def stop(self) -> None:
        """Nothing here can stop the flow. Somebody may, so the speed is asked for again next time."""
        self._confirmed = None


class ManualKind(FlowKind):
    title = "Set by hand"

    def driver(self, rig: RigContext) -> ManualTunnel:
        return ManualTunnel(rig.ask_for_speed)
