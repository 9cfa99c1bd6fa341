"""The journal, the run file's raw part and safe writing: bytes, and no physics."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
