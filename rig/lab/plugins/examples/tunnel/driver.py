"""A fan or pump drive that takes its speed in per cent."""

from collections.abc import Mapping

from wakelab.drivers import Address, DeviceError, Drive, RigContext, TextLink, TunnelKind


class AcmeDriver(Drive):
    def __init__(self, keys: "AcmeKind", rig: RigContext) -> None:
        self.name = f"Acme at {keys.address}"
        self._link = TextLink(self.name, keys.address, keys.timeout)

    def connect(self) -> Mapping[str, str]:
        self._link.open()
        return {"model": self._ask("ID?")}

    def close(self) -> None:
        self._link.close()

    def command(self, share: float) -> None:
        if not 0 <= share <= 1:
            raise DeviceError(self.name, f"takes a share from 0 to 1, not {share:g}")
        self._ask(f"RUN {100 * share:.4f}")

    def at_command(self) -> bool:
        return self._ask("STEADY?") == "1"

    def stop(self) -> None:
        self._ask("STOP")

    def _ask(self, command: str) -> str:
        reply = self._link.ask(command)
        if reply.startswith("ERROR"):
            raise DeviceError(self.name, reply.removeprefix("ERROR "))
        return reply


class AcmeKind(TunnelKind):
    title = "Acme"
    assumptions = {"It answers each line of text with one line": "ROLE"}

    address: Address | None = None

    def driver(self, rig: RigContext) -> AcmeDriver:
        return AcmeDriver(self, rig)
