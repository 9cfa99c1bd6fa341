from .averages import (
    MODEL_DASHES as MODEL_DASHES,
    average_panel as average_panel,
    band as band,
    draw_analysis as draw_analysis,
    draw_run as draw_run,
)
from .curves import DASHES as DASHES, Curve as Curve, draw_curves as draw_curves
from .style import (
    COLOURS as COLOURS,
    check_figure_name as check_figure_name,
    mark_simulated as mark_simulated,
    panels as panels,
    plain as plain,
    save as save,
    title as title,
    typeset as typeset,
)
