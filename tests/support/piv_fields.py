"""Vector fields with known answers."""

import numpy as np
import xarray as xr


def field_of(flow, x, y, units=("m", "m/s")):
    """`flow` maps the complex position x + iy to the complex velocity u + iv."""
    velocity = flow(x + 1j * y[:, None]) + np.zeros((len(y), len(x)), complex)
    parts = {"u": velocity.real.copy(), "v": velocity.imag.copy()}
    data = {name: (("y", "x"), values, {"units": units[1]}) for name, values in parts.items()}
    data["valid"] = (("y", "x"), np.isfinite(velocity))
    return xr.Dataset(data, {"x": ("x", x, {"units": units[0]}), "y": ("y", y, {"units": units[0]})})


def lamb_oseen(z, centre, circulation, core):
    r = np.abs(z - centre) + 1e-30
    return 1j * (z - centre) / r * circulation / (2 * np.pi * r) * (1 - np.exp(-((r / core) ** 2)))


def leaning_vortex(start, z, slope=0.5, circulation=0.02, core=0.006):
    """A straight Lamb-Oseen vortex along x = start + slope z, in a stream of 1 m/s."""
    axes = {"z": z, "y": np.linspace(-0.03, 0.03, 21), "x": np.linspace(-0.03, 0.06, 31)}
    z, y, x = np.meshgrid(*axes.values(), indexing="ij")
    cosine = 1 / np.hypot(1, slope)
    swirl = lamb_oseen((x - start - slope * z) * cosine + 1j * y, 0, circulation, core)
    parts = {"u": 1 + cosine * swirl.real, "v": swirl.imag, "w": -slope * cosine * swirl.real}
    data = {name: (tuple(axes), part, {"units": "m/s"}) for name, part in parts.items()}
    return xr.Dataset(data, {name: (name, axis, {"units": "m"}) for name, axis in axes.items()})


def masked(field, holes):
    """Holes hold nonsense, which only the mask gives away."""
    holes = xr.DataArray(holes, dims=("y", "x")) if isinstance(holes, np.ndarray) else holes
    return field.assign(
        u=field.u.where(~holes, 999), v=field.v.where(~holes, -999), valid=field.valid & ~holes
    )


def spoiled(field, seed, noise, holes=0.0, strays=0.0):
    rng = np.random.default_rng(seed)
    field = field.copy(deep=True)
    stray = rng.random(field.u.shape) < strays
    for values in (field.u.values, field.v.values):
        values += rng.normal(0, noise, values.shape) + stray * rng.uniform(-8, 8, values.shape)
    return masked(field, rng.random(field.u.shape) < holes)


def flipped(field):
    return field.isel(y=slice(None, None, -1), x=slice(None, None, -1))
