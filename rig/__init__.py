"""Rigs, motions, campaigns and runs.

Here and in the packages below, `__init__.pyi` lists the names that others may use. Each is imported when it is
first used, so that a command waits only for what it needs.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
