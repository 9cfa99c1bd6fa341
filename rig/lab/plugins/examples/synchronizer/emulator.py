"""The device's side of the link. Write it from the device's manual, without looking at the driver."""

from wakelab.drivers import Pulse, Train
from wakelab.rig import TextEmulator


class AcmeEmulator(TextEmulator):
    def answer(self, line: str) -> str:
        match line.split():
            case ["ID?"]:
                return "Acme 1"
            case ["ARM", edge, count, period, *settings]:
                parts = (setting.split(",") for setting in settings)
                pulses = tuple(Pulse(output, float(delay), float(width)) for output, delay, width in parts)
                self.device.arm(
                    Train(pulses, int(count), float(period), "rising" if edge == "rising" else "falling")
                )
            case ["OFF"]:
                self.device.off()
            case _:
                return "ERROR unknown command"
        return "OK"
