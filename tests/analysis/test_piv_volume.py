"""Volumes that hold an inclined, bent vortex, whose flow comes from the law of Biot and Savart."""

from functools import cache

import numpy as np
import pytest
import xarray as xr
from scipy.special import erf

from wakelab.analysis.piv import (
    FieldAverager,
    NoVortexError,
    find_vortex,
    slice_volume,
    stack_planes,
    stitch,
    trace_vortex,
)

CIRCULATION, CORE, STEP = -0.02, 0.008, 0.004
AXES = {"z": 2 * STEP * np.arange(-4, 5), "y": STEP * np.arange(-12, 13), "x": STEP * np.arange(-18, 19)}


def centre(z):
    return np.array([0.003 + 0.7 * z, 0.004 * np.sin(z / 0.03), z])


def tangent(z):
    step = centre(z + 1e-6) - centre(z - 1e-6)
    return step / np.linalg.norm(step, axis=0)


def volume_of(flow, axes=AXES):
    z, y, x = np.meshgrid(*axes.values(), indexing="ij")
    parts = zip("uvw", flow(np.array([x, y, z])), strict=True)
    data = {name: (tuple(axes), part + 0 * x, {"units": "m/s"}) for name, part in parts}
    return xr.Dataset(data, {name: (name, axis, {"units": "m"}) for name, axis in axes.items()})


@cache
def bent():
    """Vorticity spread as a Gaussian about the curve, which about a straight line is a Lamb-Oseen vortex."""

    def flow(places):
        velocity = np.zeros_like(places)
        nodes = centre(0.05 * np.sinh(np.linspace(-4, 4, 161)))
        for start, end in zip(nodes.T, nodes.T[1:], strict=False):
            offset = places - ((start + end) / 2)[:, None, None, None]
            s = np.linalg.norm(offset, axis=0) / CORE
            inside = erf(s) - 2 * s / np.sqrt(np.pi) * np.exp(-(s**2))
            velocity += np.cross(end - start, offset, axis=0) * inside / (s * CORE) ** 3
        return CIRCULATION / (4 * np.pi) * velocity + np.reshape([0.3, 0, 0.05], (3, 1, 1, 1))

    return volume_of(flow)


def linear(places):
    x, y, z = places
    return 1 + 2 * x - y + 3 * z, x + 4 * z, 5 * y - x


def check(found, strength=0.02, core=0.03, place=0.15):
    x, y, z = centre(found.z)
    np.testing.assert_allclose([found.x, found.y], [x, y], atol=place * CORE)
    np.testing.assert_allclose(found.circulation, CIRCULATION, rtol=strength)
    np.testing.assert_allclose(found.core_radius, CORE, rtol=core)
    np.testing.assert_allclose(np.degrees(found.tilt), np.degrees(np.arccos(tangent(z)[2])), atol=3)


def test_an_inclined_bent_vortex_is_traced_along_the_span():
    check(trace_vortex(bent()))
    oblique = find_vortex(slice_volume(bent(), 0.0))
    assert oblique.core_radius > 1.05 * CORE


def test_it_is_traced_through_noise_and_holes_and_in_planes_without_w():
    random = np.random.default_rng(0)
    noisy = bent().map(lambda part: part + random.normal(0, 0.009, part.shape), keep_attrs=True)
    check(trace_vortex(noisy.where(random.random(noisy.u.shape) > 0.1)), strength=0.04, core=0.06)
    check(trace_vortex(bent().drop_vars("w").isel(z=slice(3, 6))), strength=0.03, core=0.05)


def test_it_is_traced_along_any_axis():
    """Renaming the axes in turn is a rotation. Seen from the far side, the vortex turns the other way."""
    turned = bent().rename(z="x", x="y", y="z", w="u", u="v", v="w")
    for along, volume in (("x", turned), ("y", turned.rename(z="x", x="y", y="z", w="u", u="v", v="w"))):
        found = trace_vortex(volume.isel({along: slice(3, 6)}), along=along)
        np.testing.assert_allclose(found.circulation, -CIRCULATION, rtol=0.02)
        np.testing.assert_allclose(found.core_radius, CORE, rtol=0.03)
        leaning = found.y if along == "x" else found.z
        np.testing.assert_allclose(leaning, centre(AXES["z"][3:6])[0], atol=0.15 * CORE)


def test_planes_without_the_vortex_are_nan_and_another_is_not_taken_for_it():
    volume = bent().isel(z=slice(2, 7)).copy(deep=True)
    for part in volume.values():
        part[2] = np.nan
        part[4] = np.roll(part[4], -12, axis=1)
    assert np.isnan(trace_vortex(volume).circulation).tolist() == [False, False, True, False, True]
    with pytest.raises(NoVortexError, match="None of the 9 planes"):
        trace_vortex(volume_of(lambda places: (1, 0, 0)))


def test_slices_face_each_way_and_are_right_handed():
    volume = volume_of(linear)
    for axis, places, parts in [
        ("z", lambda a, b: (a, b, 0.003), lambda u, v, w: (u, v, w)),
        ("y", lambda a, b: (a, 0.003, b), lambda u, v, w: (u, w, -v)),
        ("x", lambda a, b: (0.003, b, a), lambda u, v, w: (w, v, -u)),
    ]:
        plane = slice_volume(volume, 0.003, axis)
        for name, expected in zip("uvw", parts(*linear(places(*np.meshgrid(plane.x, plane.y)))), strict=True):
            np.testing.assert_allclose(plane[name], expected, atol=1e-12)
    with pytest.raises(ValueError, match=r"outside the volume, which has z from -0\.032 to 0\.032 m"):
        slice_volume(volume, 0.04)


def test_overlapping_volumes_merge_into_the_whole():
    whole, shift = volume_of(linear), (0.01, 0.0, -0.02)
    between = AXES | {"z": AXES["z"][3:] + 0.001, "x": AXES["x"][10:] + 0.001}
    other = volume_of(linear, between)
    other = other.assign_coords(
        x=other.x.copy(data=other.x - shift[0]), z=other.z.copy(data=other.z - shift[2])
    )
    merged = stitch(whole.isel(z=slice(6), x=slice(20)), other, shift)
    seen = (whole.z < 0.009) & (whole.x < 0.005) | (whole.z > -0.001) & (whole.x > -0.029)
    xr.testing.assert_allclose(merged[["u", "v", "w"]], whole.where(seen))
    assert merged.overlap_vectors == 2 * 9 * 25
    assert merged.overlap_rms < 1e-12


def test_planes_stack_at_uneven_places_and_on_other_grids():
    places = [0.02, -0.01, 0.0]
    grids = [AXES, AXES | {"x": np.linspace(-0.1, 0.1, 31)}, AXES]
    planes = [
        volume_of(linear, grid | {"z": np.array([z])}).isel(z=0)
        for grid, z in zip(grids, places, strict=True)
    ]
    expected = volume_of(linear, AXES | {"z": np.sort(places)})
    xr.testing.assert_allclose(stack_planes(planes, places).drop_vars("valid"), expected)
    with pytest.raises(ValueError, match="a z of its own"):
        stack_planes(planes, [0, 0, 1])


def test_volumes_are_averaged_by_phase():
    volume, averager = volume_of(linear), FieldAverager()
    for number in range(6):
        averager.add(volume.assign(u=volume.u.copy(data=volume.u + number)), number % 2)
    mean = averager.result()
    np.testing.assert_allclose(mean.u, [volume.u + 2, volume.u + 3])
    np.testing.assert_allclose(mean.u_std, 2)
    assert slice_volume(mean, 0.0).u.dims == ("group", "y", "x")
    with pytest.raises(ValueError, match="another grid"):
        averager.add(volume.isel(z=0))
