"""The device's side of the link. Write it from the device's manual, without looking at the driver."""

import numpy as np

from wakelab.rig import TextEmulator


class AcmeEmulator(TextEmulator):
    def answer(self, line: str) -> str:
        match line.split():
            case ["ID?"]:
                return "Acme 1"
            case ["ARM", rate, triggered]:
                return str(self.device.arm(float(rate), triggered=triggered == "1").rate)
            case ["TAKE", most]:
                block = self.device.read(int(most), 0.0)
                rows = np.vstack((block.volts, block.counts, block.lines)).T.tolist()
                return " ".join(",".join(f"{value:.10g}" for value in row) for row in rows)
            case ["DISARM"]:
                self.device.disarm()
            case _:
                return "ERROR unknown command"
        return "OK"
