"""The Galil DMC-40x0, DMC-41x3 and DMC-42x0 motion controllers, over TCP."""

from wakelab.drivers.galil.controller import Galil

__all__ = ["Galil"]
