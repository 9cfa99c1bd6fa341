"""Pre-flight, and running one case on connected devices. It owns the safety of the rig."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
