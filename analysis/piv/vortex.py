"""Finding one vortex in a field."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Literal

from wakelab.analysis.piv.candidates import candidates, mended
from wakelab.analysis.piv.grid import Grid, as_plane, as_point, time_unit
from wakelab.analysis.piv.lamb_oseen import NoVortexError, Vortex
from wakelab.analysis.piv.vortex_fit import MIN_VECTORS, Vectors, fit_vortex, require_swirl
from wakelab.analysis.piv.vortex_square import square_vortex

if TYPE_CHECKING:
    from xarray import Dataset

Method = Literal["fit", "square"]
TRIES = 5
HIDDEN_CORE = 1.5
"""With no vector within this many core radii, the swirl is that of a point vortex and says nothing of rc."""


def find_vortex(
    field: Dataset,
    *,
    sign: int = 0,
    near: tuple[float, float] | None = None,
    method: Method = "fit",
    radius: float | None = None,
) -> Vortex:
    """The vortex with the fastest swirl, or the one closest to `near`; `NoVortexError` if there is none.

    `sign` is 1 for counter-clockwise, −1 for clockwise and 0 for either. `radius` limits the fitted region,
    or the half-side of the square.
    """
    check_options(sign, method, radius)
    point = None if near is None else as_point(near, "point `near`")
    grid = as_plane(field)
    time_unit(grid)
    return vortex_in(grid, sign, point, method, radius)


def vortex_in(
    grid: Grid, sign: int, point: tuple[float, float] | None, method: Method, radius: float | None
) -> Vortex:
    vectors = Vectors.of(grid)
    if (count := vectors.places.shape[1]) < MIN_VECTORS:
        raise NoVortexError(
            f"No vortex can be found in {count} valid vectors: at least {MIN_VECTORS} are needed."
        )
    whole = mended(grid)
    starts = candidates(whole, sign)
    if point is not None:
        starts.sort(key=lambda start: math.dist((start.x, start.y), point))
    measure = partial(fit_vortex, starts) if method == "fit" else partial(square_vortex, whole)
    reasons = []
    for start in starts[:TRIES]:
        try:
            return _confirmed(grid, vectors, measure(vectors, start, radius), start.sign)
        except NoVortexError as reason:
            reasons.append(
                f"The likeliest peak of vorticity is at ({start.x:.4g}, {start.y:.4g}), but {reason}."
            )
    kind = {1: "counter-clockwise ", -1: "clockwise ", 0: ""}[sign]
    raise NoVortexError(
        f"No {kind}vortex found. {reasons[0] if reasons else f'The field has no {kind}vorticity.'}"
    )


def check_options(sign: int, method: str, radius: float | None) -> None:
    if sign not in (-1, 0, 1):
        raise ValueError(
            f"The sign must be 1 (counter-clockwise), -1 (clockwise) or 0 (either), not {sign!r}."
        )
    if method not in ("fit", "square"):
        raise ValueError(f"The method must be 'fit' or 'square', not {method!r}.")
    if radius is not None and not radius > 0:
        raise ValueError(f"The radius must be a positive length, not {radius}.")


def _confirmed(grid: Grid, vectors: Vectors, vortex: Vortex, sign: int) -> Vortex:
    if not grid.holds(vortex.x, vortex.y):
        raise NoVortexError("its centre is outside the field")
    if sign * vortex.circulation <= 0:
        raise NoVortexError("the flow around it turns the other way")
    if 2 * vortex.core_radius > max(axis[-1] - axis[0] for axis in grid.axes.values()):
        raise NoVortexError("its core is wider than the field")
    require_swirl(vectors, vortex)
    hidden = vectors.distances(vortex.x, vortex.y).min() > HIDDEN_CORE * vortex.core_radius
    return replace(vortex, core_radius=math.nan) if hidden else vortex
