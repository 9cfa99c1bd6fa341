"""A pulse generator that answers each trigger with a burst."""

from collections.abc import Mapping

from wakelab.drivers import Address, DeviceError, RigContext, Synchronizer, SynchronizerKind, TextLink, Train


class AcmeDriver(Synchronizer):
    def __init__(self, keys: "AcmeKind", rig: RigContext) -> None:
        self.name = f"Acme at {keys.address}"
        self._link = TextLink(self.name, keys.address, keys.timeout)

    def connect(self) -> Mapping[str, str]:
        self._link.open()
        return {"model": self._ask("ID?")}

    def close(self) -> None:
        self._link.close()

    def problems(self, train: Train) -> list[str]:
        late = [
            pulse for pulse in train.pulses if train.count > 1 and pulse.delay + pulse.width >= train.period
        ]
        return [f"the pulse on {pulse.output} outlasts its frame; ask for fewer frames" for pulse in late]

    def arm(self, train: Train) -> None:
        if problems := self.problems(train):
            raise DeviceError(self.name, problems[0])
        pulses = " ".join(f"{pulse.output},{pulse.delay:.9f},{pulse.width:.9f}" for pulse in train.pulses)
        self._ask(f"ARM {train.edge} {train.count} {train.period:.9f} {pulses}")

    def off(self) -> None:
        self._ask("OFF")

    def _ask(self, command: str) -> str:
        reply = self._link.ask(command)
        if reply.startswith("ERROR"):
            raise DeviceError(self.name, reply.removeprefix("ERROR "))
        return reply


class AcmeKind(SynchronizerKind):
    title = "Acme"
    example = {"outputs": {"camera": "A"}}
    assumptions = {"It answers each line of text with one line": "ROLE"}

    address: Address | None = None

    def driver(self, rig: RigContext) -> AcmeDriver:
        return AcmeDriver(self, rig)
