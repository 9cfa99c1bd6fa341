"""From raw samples to signals, averages and figures. The same code serves a live run, a journal and a run file."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
