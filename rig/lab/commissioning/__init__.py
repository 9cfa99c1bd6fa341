"""First contact with a rig: look at everything, and only then, if a person agrees, move a little."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
