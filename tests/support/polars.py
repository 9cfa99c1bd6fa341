"""An invented wing that stalls at ±12°, whose steady loads are known exactly."""

import numpy as np

from wakelab.analysis.stall import Polar

SLOPE, ZERO_LIFT, STALL = 5.0, np.radians(-1), np.radians(12)
ANGLES = ZERO_LIFT + np.radians(np.arange(-30.0, 31))


def static_lift(angle):
    past = angle - ZERO_LIFT
    return np.sign(past) * np.interp(
        np.abs(past), [0, STALL, np.radians(16), np.radians(30)], [0, SLOPE * STALL, 0.6, 0.8]
    )


def static_moment(angle):
    past = angle - ZERO_LIFT
    return -0.02 - np.sign(past) * np.interp(np.abs(past), [STALL, np.radians(16)], [0, 0.08])


def stalling(**options):
    return Polar(ANGLES, static_lift(ANGLES), static_moment(ANGLES), **options)


def write_polar(path, scale=1.0):
    table = np.column_stack([np.degrees(ANGLES), scale * static_lift(ANGLES), static_moment(ANGLES)])
    np.savetxt(path, table, delimiter=",", header="angle (deg),CL,CM", comments="")
    return path
