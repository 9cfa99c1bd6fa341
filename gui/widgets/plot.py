"""A plot that follows the theme."""

import html
from typing import Any

import numpy as np
import pyqtgraph
from numpy.typing import NDArray
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor

from wakelab.gui.theme import THEME

Floats = NDArray[np.float64]
DASHES = Qt.PenStyle.SolidLine, Qt.PenStyle.DashLine, Qt.PenStyle.DotLine, Qt.PenStyle.DashDotLine


class Plot(pyqtgraph.PlotWidget):  # type: ignore[misc]
    """Axis titles carry their units, as in "pitch (deg)". Colours are numbers into the theme's curves."""

    def __init__(self, x: str = "", y: str = "", *, legend: bool = False) -> None:
        super().__init__(enableMenu=False)
        self.getPlotItem().ctrlMenu.setParent(self, Qt.WindowType.Popup)  # or it would outlive the plot
        self._pens: dict[Any, tuple[int | str, int, float]] = {}
        self._fills: dict[Any, int | str] = {}
        self._titles = x, y
        self._legend = self.addLegend(offset=(-4, 2), colCount=4, verSpacing=-6) if legend else None
        for side in ("left", "bottom"):
            self.getAxis(side).enableAutoSIPrefix(False)
        self.getAxis("left").setWidth(58)
        self.showGrid(x=True, y=True, alpha=0.12)
        THEME.changed.connect(self._restyle)
        self._restyle()

    def set_titles(self, x: str, y: str) -> None:
        self._titles = x, y
        self._restyle()

    def curve(self, colour: int | str = 0, name: str = "", *, dashes: int = 0, width: float = 1.0) -> Any:
        """`colour` may also name one of the theme's, such as "muted". Pens over 1 px wide are slow on long curves."""
        curve = pyqtgraph.PlotDataItem(name=html.escape(name) or None, antialias=width > 1, connect="finite")
        self._pens[curve] = colour, dashes, width
        self._style_curve(curve)
        self.addItem(curve)
        return curve

    def band(self, colour: int | str = 0) -> tuple[Any, Any]:
        """Two unseen curves, lower and upper, with the space between them shaded."""
        edges = pyqtgraph.PlotCurveItem(pen=None), pyqtgraph.PlotCurveItem(pen=None)
        fill = pyqtgraph.FillBetweenItem(*edges)
        self._fills[fill] = colour
        for item in (fill, *edges):
            self.addItem(item)
        self._style_fill(fill)
        return edges

    def remove_all(self) -> None:
        self._pens.clear()
        self._fills.clear()
        self.clear()

    @staticmethod
    def colour(colour: int | str) -> QColor:
        curves = THEME.colours.curves
        return QColor(
            getattr(THEME.colours, colour) if isinstance(colour, str) else curves[colour % len(curves)]
        )

    def _style_curve(self, curve: Any) -> None:
        colour, dashes, width = self._pens[curve]
        curve.setPen(pyqtgraph.mkPen(self.colour(colour), width=width, style=DASHES[dashes % len(DASHES)]))
        curve.opts.update(symbolBrush=pyqtgraph.mkBrush(self.colour(colour)), symbolPen=None)

    def _style_fill(self, fill: Any) -> None:
        shade = self.colour(self._fills[fill])
        shade.setAlpha(70)
        fill.setBrush(shade)

    def _restyle(self) -> None:
        colours = THEME.colours
        self.setBackground(colours.card)
        for side, title in zip(("bottom", "left"), self._titles, strict=True):
            axis = self.getAxis(side)
            axis.setPen(colours.muted)
            axis.setTextPen(colours.muted)
            axis.setLabel(html.escape(title), color=colours.text)
        if self._legend is not None:
            self._legend.setLabelTextColor(colours.text)
            for _, text in self._legend.items:
                text.setText(text.text)
        for curve in self._pens:
            self._style_curve(curve)
        for fill in self._fills:
            self._style_fill(fill)
