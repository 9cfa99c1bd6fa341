"""What drivers raise."""


class DeviceError(Exception):
    """A device refused, failed or reported a fault. The message names the device and the cause."""

    def __init__(self, device: str, cause: str) -> None:
        super().__init__(device, cause)
        self.device = device
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.device}: {self.cause}"


class LinkError(DeviceError):
    """The device cannot be reached or has stopped answering, so its state is unknown."""


class LimitError(DeviceError):
    """A limit that protects the hardware was reached. Trying again is not safe until a person has looked."""


class EmergencyStop(LimitError):
    """A person stopped the rig, or a motor was found switched off. Nothing moves again until a person says so."""


class CalibrationError(ValueError):
    """A calibration file cannot be used."""
