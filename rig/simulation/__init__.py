"""The simulated twin of a rig file. No other part of `rig` knows the simulators."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
