from .own_figures import (
    MODEL_NAMES as MODEL_NAMES,
    abscissa as abscissa,
    band as band,
    panels as panels,
    row_of as row_of,
    title as title,
)
from .sections import Section as Section
from .writing import Report as Report, write_report as write_report
