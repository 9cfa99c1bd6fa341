"""What a study needs to draw figures like a report's."""

from wakelab.rig.plan import abscissa
from wakelab.rig.results import MODEL_NAMES, row_of
from wakelab.rig.results.figures import band, panels, title

__all__ = ["MODEL_NAMES", "abscissa", "band", "panels", "row_of", "title"]
