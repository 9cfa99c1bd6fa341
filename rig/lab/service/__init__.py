"""The engine as a process of its own, which neither waits for its client nor outlives it by more than a stop."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
