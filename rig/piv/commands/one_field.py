"""The `wakelab piv` commands that look at one field."""

import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from xarray import Dataset

from wakelab.analysis.linear import ValidityWarning
from wakelab.analysis.piv import NoVortexError, Vortex, find_vortex, profile, survey_thrust
from wakelab.analysis.piv.vortex import Method
from wakelab.rig.piv.commands.inputs import Inputs, Result, check_maps, point, sliced, some_slices
from wakelab.rig.piv.fields import Fields, Quantity, as_stored, axis_names, derived, in_pixels
from wakelab.rig.piv.figures import draw_fields, draw_lines, draw_vortex
from wakelab.rig.piv.measures import mean_flow
from wakelab.rig.plan import InputError, quantity, table

MEASURES = "x", "y", "circulation", "core_radius"
METHODS: tuple[Method, ...] = "fit", "square"
PIXELS = "in the file's own pixels, circulation and vorticity are positive from its +x towards its +y"


def _units(field: Dataset) -> tuple[str, str]:
    return ("px", "frame") if in_pixels(field) else ("m", "s")


def _near(field: Dataset, texts: tuple[str, str]) -> tuple[float, float]:
    if not in_pixels(field):
        return point("--near", texts)
    try:
        return float(texts[0].removesuffix("px")), float(texts[1].removesuffix("px"))
    except ValueError:
        raise InputError("--near: the field is in pixels, so write it like --near 200 240") from None


def _measured(vortex: Vortex | None) -> dict[str, float]:
    return {name: getattr(vortex, name) if vortex else math.nan for name in MEASURES}


def _relative(values: dict[str, float], scales: dict[str, float]) -> dict[str, float]:
    chord, speed = scales["chord"], scales["speed"] or math.nan
    lengths = {f"{name}_over_c": values[name] / chord for name in ("x", "y", "core_radius")}
    return lengths | {"circulation_over_Uc": values["circulation"] / (speed * chord)}


def vortex(
    inputs: Inputs,
    method: Method,
    sign: int,
    near: tuple[str, str] | None,
    phase: float | None,
) -> Result:
    fields = inputs.open(allow_pixels=True)
    field = fields.at(phase)
    found = find_vortex(field, sign=sign, near=_near(field, near) if near else None, method=method)
    other, notes = METHODS[method == "fit"], [PIXELS] * in_pixels(field)
    try:
        check = find_vortex(
            field, sign=int(np.sign(found.circulation)), near=(found.x, found.y), method=other
        )
        if math.dist((check.x, check.y), (found.x, found.y)) > 2 * max(check.core_radius, found.core_radius):
            raise NoVortexError("It finds another vortex.")
    except NoVortexError as error:
        check = None
        notes.append(f"the {other} gives no result. {error}")
    both = {method: _measured(found), other: _measured(check)}
    if inputs.run:
        both = {name: values | _relative(values, inputs.scales()) for name, values in both.items()}
    length, time = _units(field)
    units = dict.fromkeys(MEASURES, length) | {"circulation": f"{length}^2/{time}"}
    if inputs.figure:
        draw_vortex(fields, field, found, inputs.figure)
    keys = list(both[method])
    rows: list[list[object]] = [
        ["", *both, ""],
        *([key, *(values[key] for values in both.values()), units.get(key, "")] for key in keys),
    ]
    columns: dict[str, Any] = {"method": list(both)} | {
        key: [row[key] for row in both.values()] for key in keys
    }
    where = {"phase": float(field.phase)} if fields.averaged else {}
    document = {**both[method], "method": method, **where, "fit": both["fit"], "square": both["square"]}
    return inputs.finished(
        fields,
        Result(
            document, [f"{fields.name}  {fields.caption(field)}".strip(), *table(rows)], columns, units, notes
        ),
    )


def show(inputs: Inputs, name: Quantity, phases: Sequence[float] | None, slices: Sequence[str]) -> Result:
    whole = inputs.open_whole(allow_pixels=True)
    if whole.volume and name == "q" and "q" not in whole.data:
        whole = Fields(as_stored(whole.data), whole.name)
    planes = [sliced(whole, text) for text in slices] or some_slices(
        whole, 1 if whole.averaged and not phases else 4
    )
    fields = planes[0]
    chosen: Sequence[float | None] = phases or (fields.spread() if fields.averaged else [None])
    shown = [plane.at(phase) for phase in chosen for plane in planes]
    check_maps(shown)
    if len(set(map(axis_names, shown))) > 1:
        raise InputError("the slices of one figure must all be across the same axis")
    assert inputs.figure
    draw_fields(fields, shown, name, inputs.figure)
    x, y = np.meshgrid(fields.data.x, fields.data.y)
    drawn = [float(field.phase) for field in shown if fields.averaged]
    cuts = [field.attrs["slice"] for field in shown if whole.volume]
    values = np.ravel([derived(field, name) for field in shown])
    columns: dict[str, Any] = {
        **({"phase": np.repeat(drawn, x.size)} if drawn else {}),
        **({"slice": np.repeat(cuts, x.size).tolist()} if cuts else {}),
        **{axis: np.tile(grid.ravel(), len(shown)) for axis, grid in (("x", x), ("y", y))},
        **{part: np.ravel([field[part].where(field.valid) for field in shown]) for part in "uv"},
        name: values,
    }
    length, time = _units(shown[0])
    units = dict.fromkeys("xy", length) | dict.fromkeys("uv", f"{length}/{time}")
    units[name] = f"1/{time}" + "^2" * (name == "q")
    least, most = float(np.fmin.reduce(values)), float(np.fmax.reduce(values))
    document = {"figure": inputs.figure, "quantity": name, "phase": drawn, "min": least, "max": most}
    document |= {"slice": cuts} if cuts else {}
    line = f"{inputs.figure}: {name} from {least:.4g} to {most:.4g} {units[name]}"
    return inputs.finished(fields, Result(document, [line], columns, units, [PIXELS] * in_pixels(shown[0])))


def thrust(inputs: Inputs, x: str, speed: str | None, density: str | None, phase: float | None) -> Result:
    fields, place = inputs.open(), quantity("--x", x, "m")
    stream, rho = inputs.given("speed", speed, "m/s"), inputs.given("density", density, "kg/m^3")
    field = mean_flow(fields) if phase is None else fields.at(phase)
    with warnings.catch_warnings(record=True, action="always", category=ValidityWarning) as caught:
        force = survey_thrust(field, place, speed=stream, density=rho)
    y, u = profile(field, place)
    document = {"thrust": force, "x": place, "speed": stream, "density": rho}
    if inputs.run:
        document["thrust_coefficient"] = force / (0.5 * rho * stream**2 * inputs.scales()["chord"])
    units = {"thrust": "N/m", "x": "m", "speed": "m/s", "density": "kg/m^3", "y": "m", "u": "m/s"}
    if inputs.figure:
        curves = {
            f"at x = {1e3 * place:g} mm: thrust {force:.4g} N/m": u,
            "free stream": np.full_like(u, stream),
        }
        draw_lines(fields, "y (mm)", 1e3 * y, {"u (m/s)": curves}, inputs.figure)
    lines = table([[name, value, units.get(name, "")] for name, value in document.items()])
    doubts = [str(warning.message) for warning in caught or ()]
    note = "thrust per unit span, negative for drag; pressure and velocity fluctuations are left out"
    return inputs.finished(
        fields, Result({**document, "y": y, "u": u}, lines, {"y": y, "u": u}, units, [note], doubts)
    )
