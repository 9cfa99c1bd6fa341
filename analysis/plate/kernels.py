"""The flow about a flat plate and its vortices, through the Joukowski map z = ζ + a²/ζ.

Lengths are in chords and the plate lies from −½ to ½ on the real axis. A vortex and its image have the
stream function −Γ/4π·ln(A/B), with A = |ζ − ζj|² + σ·σj and B = A + a²·h·hj, where h = |ζ|²/a² − 1.
On the plate h is 0, so no fluid crosses it, whatever the cores σ.
"""

import cmath
import math

import numpy as np
from numpy.typing import NDArray

from wakelab.analysis.blocks import Floats
from wakelab.analysis.jit import jit

Points = NDArray[np.complex128]

RADIUS = 0.25
NEAREST_RELEASE = 1e-4
"""Chords from the edge. In still fluid, each new vortex would otherwise lie nearer than the last."""
SMALLEST_CORE = 1e-9
"""Keeps vortices that coincide, as those of a plate at rest do, from dividing by zero."""


@jit()
def to_circle(z: complex) -> complex:
    """The root that lies outside the circle."""
    return 0.5 * z * (1 + cmath.sqrt(1 - 0.25 / (z * z)))


@jit()
def height(zeta: complex) -> float:
    return (zeta.real**2 + zeta.imag**2) / RADIUS**2 - 1


@jit()
def unpack(zeta: Points, spread: Floats, core: float, out: Floats) -> None:
    """Rows of ξ, η, h and σ. A core fades toward the edges, where it would blur the Kutta condition and add lift."""
    for i in range(len(zeta)):
        s = zeta[i]
        square = s * s
        stretch = ((square.real - RADIUS**2) ** 2 + square.imag**2) / (square.real**2 + square.imag**2)
        out[0, i], out[1, i], out[2, i] = s.real, s.imag, height(s)
        out[3, i] = max(core * math.sqrt(min(stretch, 1.0)), SMALLEST_CORE) + spread[i]


@jit()
def pair_sums(
    x: Floats,
    y: Floats,
    h: Floats,
    gamma: Floats,
    size: Floats,
    sx: Floats,
    sy: Floats,
    sh: Floats,
) -> None:
    """Add up what every vortex and image induces at every other. Each pair is met once, with one division."""
    for i in range(len(x)):
        xi, yi, hi, gi, si = x[i], y[i], h[i], gamma[i], size[i]
        ax = ay = ah = 0.0
        for j in range(i):
            dx, dy = xi - x[j], yi - y[j]
            direct = dx * dx + dy * dy + si * size[j]
            gap = RADIUS**2 * hi * h[j]
            inverse = 1 / (direct * (direct + gap))
            both, image = gap * inverse, direct * inverse
            ax += gamma[j] * both * dx
            ay += gamma[j] * both * dy
            ah += gamma[j] * h[j] * image
            sx[j] -= gi * both * dx
            sy[j] -= gi * both * dy
            sh[j] += gi * hi * image
        sx[i], sy[i], sh[i] = ax, ay, ah + gi * hi / (si * si + (RADIUS * hi) ** 2)


@jit()
def advect(
    z: Points, zeta: Points, gamma: Floats, sums: Floats, inflow: complex, rate: float, step: float
) -> None:
    """One forward Euler step. `inflow` is the stream that mid-chord meets, and `rate` the pitch rate."""
    for i in range(len(z)):
        s = zeta[i]
        ratio = RADIUS**2 / (s * s)
        induced = -0.5j / math.pi * (complex(sums[0, i], sums[1, i]) - s * sums[2, i]).conjugate()
        plate = -2j * ratio * (inflow.imag + rate * ratio * s)
        stretch = 1 / (1 - ratio)
        routh = 0.5j / math.pi * gamma[i] * ratio / s * stretch
        old = z[i]
        new = old + step * (((induced + plate + routh) * stretch).conjugate() + inflow + 1j * rate * old)
        if old.imag * new.imag < 0:
            crossing = old.real + (new.real - old.real) * old.imag / (old.imag - new.imag)
            if abs(crossing) < 0.5:  # a finite step must not carry a vortex through the plate
                new = new.conjugate()
        z[i], zeta[i] = new, to_circle(new)


@jit()
def release_point(last: complex, edge: float) -> complex:
    """A third of the way to the last vortex, along the arc that leaves the edge (±1) at a tangent."""
    reach = edge * last - 0.5
    turn = math.atan2(reach.imag, reach.real) / 3
    share = 1 / max(3 - 4 * math.sin(turn) ** 2, 1.0)  # the arc to a vortex behind the edge has no bound
    distance = max(share * abs(reach), NEAREST_RELEASE)
    return edge * (0.5 + distance * complex(math.cos(turn), math.sin(turn)))


@jit()
def edge_weight(zeta: complex, edge: float) -> float:
    """In proportion to the flow that a unit vortex and its image drive round an edge."""
    return RADIUS**2 * height(zeta) / ((zeta.real - edge * RADIUS) ** 2 + zeta.imag**2)


@jit()
def apply_kutta(zeta: Points, gamma: Floats, normal: float, rate: float, suction: float) -> bool:
    """Give the last two vortices (leading, trailing) their strengths, and say whether the first has any.

    No flow goes round the trailing edge. That round the leading edge is 2π·A₀, and |A₀| may reach `suction`.
    """
    front = math.pi * (rate * RADIUS - normal)
    back = math.pi * (rate * RADIUS + normal)
    for i in range(len(zeta) - 2):
        front -= gamma[i] * edge_weight(zeta[i], -1.0)
        back -= gamma[i] * edge_weight(zeta[i], 1.0)
    a, b = edge_weight(zeta[-2], -1.0), edge_weight(zeta[-1], -1.0)
    c, d = edge_weight(zeta[-2], 1.0), edge_weight(zeta[-1], 1.0)
    unshed, borne = front - b * back / d, 2 * math.pi * suction
    front -= min(max(unshed, -borne), borne)
    gamma[-2] = (front * d - back * b) / (a * d - b * c)
    gamma[-1] = (back * a - front * c) / (a * d - b * c)
    return abs(unshed) >= borne


@jit()
def totals(zeta: Points, gamma: Floats, edge: Floats) -> tuple[complex, complex, float, float]:
    """ΣΓ·(ζ − image) of the leading and the trailing sheet, then the circulation of each."""
    leading = trailing = 0j
    front = back = 0.0
    for i in range(len(zeta)):
        h = height(zeta[i])
        moment = gamma[i] * h / (h + 1) * zeta[i]
        if edge[i] < 0:
            leading, front = leading + moment, front + gamma[i]
        else:
            trailing, back = trailing + moment, back + gamma[i]
    return leading, trailing, front, back
