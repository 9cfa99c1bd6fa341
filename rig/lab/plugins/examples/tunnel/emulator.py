"""The device's side of the link. Write it from the device's manual, without looking at the driver."""

from wakelab.rig import TextEmulator


class AcmeEmulator(TextEmulator):
    def answer(self, line: str) -> str:
        match line.split():
            case ["ID?"]:
                return "Acme 1"
            case ["RUN", percent]:
                self.device.command(float(percent) / 100)
            case ["STEADY?"]:
                return "1" if self.device.at_command() else "0"
            case ["STOP"]:
                self.device.stop()
            case _:
                return "ERROR unknown command"
        return "OK"
