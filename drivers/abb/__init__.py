"""Variable-frequency drives with the ABB Drives profile."""

from wakelab.drivers.abb.drive import AbbDrive

__all__ = ["AbbDrive"]
