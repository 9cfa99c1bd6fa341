"""Device roles, the kinds that play them, and the checks that hold a driver to its role."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
