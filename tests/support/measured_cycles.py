"""Other labs' cycles of lift in attached and in stalled flow, each with the static polar of its aerofoil."""

from dataclasses import dataclass

import measurements
import numpy as np

from wakelab.analysis.linear import periodic_motion_lift
from wakelab.analysis.stall import Polar, read_polar

BINS = 200
TABLES = {  # aerofoil, polar, chord (m), speed (m/s), frequency (Hz), pivot, harmonics of the motion
    "naca0012_light": ("NACA 0012", "naca0012", 0.55, 40.024, 1.165, 0.25, 5),
    "naca0012_deep": ("NACA 0012", "naca0012", 0.55, 40.067, 2.330, 0.25, 5),
    "naca0012_ames_deep": ("NACA 0012", "naca0012_ames", 0.61, 62.56, 3.232, 0.25, 1),
    "naca0015_deep": ("NACA 0015", "naca0015", 0.55, 41.44, 3.673, 0.25, 5),
    "naca0015_lowre_pitchplunge": ("NACA 0015", "naca0015_lowre", 0.205, 10, 0.8, 0.3, 3),
    "s809_deep": ("S809", "s809", 0.457, 32.98, 1.824, 0.25, 3),
}


@dataclass(frozen=True)
class Case:
    """The motion is a fit of a few harmonics, since its rounding would swamp the added mass."""

    aerofoil: str
    polar: Polar
    cycle: measurements.Cycle
    harmonics: int

    def motion(self, angle):
        """Pitch and plunge, in chords, at each angle of the cycle."""

        def basis(at):
            turns = np.outer(at, np.arange(self.harmonics + 1))
            return np.hstack([np.cos(turns), np.sin(turns[:, 1:])])

        measured = np.column_stack([self.cycle.pitch, self.cycle.plunge])
        return (basis(angle) @ np.linalg.lstsq(basis(self.cycle.angle), measured, rcond=None)[0]).T

    def loads(self, **wing):
        """Each periodic model, on even bins."""
        pitch, plunge = self.motion(2 * np.pi * np.arange(BINS) / BINS)
        return periodic_motion_lift(pitch, plunge, k=self.cycle.k, chord=1, pivot=self.cycle.pivot, **wing)

    def at_rows(self, lift):
        """From one cycle on even bins to the instants that were measured."""
        return np.interp(
            self.cycle.angle, 2 * np.pi * np.arange(len(lift)) / len(lift), lift, period=2 * np.pi
        )

    def error(self, lift):
        return rms(self.at_rows(lift) - self.cycle.lift)

    def peak_error(self, lift):
        return np.abs(self.at_rows(lift)).max() / np.abs(self.cycle.lift).max() - 1


def rms(values):
    return float(np.sqrt(np.mean(np.abs(values) ** 2)))


def _polar(folder, name):
    return read_polar(folder / "stall" / f"polar_{name}.csv")


def _pitching(k, angle, degrees, lift):
    return measurements.Cycle(k, 0.25, angle, np.radians(degrees), np.zeros_like(lift), lift)


def attached(folder):
    glasgow, low_re = _polar(folder, "naca0012"), _polar(folder, "naca0015_lowre")
    return {
        f"glasgow_naca0012_{run}": Case("NACA 0012", glasgow, measurements.glasgow(folder, run), 5)
        for run in measurements.GLASGOW_K
    } | {
        f"naca0015_{motion}_cycle": Case("NACA 0015", low_re, measurements.naca0015(folder, motion), 3)
        for motion in ("plunge", "pitchplunge")
    }


def stalled(folder):
    cases = {}
    for name, (aerofoil, polar, chord, speed, frequency, pivot, harmonics) in TABLES.items():
        time, degrees, plunge, lift = np.loadtxt(
            folder / "stall" / f"{name}.csv", delimiter=",", skiprows=1
        ).T[:4]
        k, angle = np.pi * frequency * chord / speed, 2 * np.pi * frequency * time
        cycle = measurements.Cycle(k, pivot, angle, np.radians(degrees), plunge / chord, lift)
        cases[name] = Case(aerofoil, _polar(folder, polar), cycle, harmonics)

    degrees, lift = np.loadtxt(folder / "forces" / "glasgow_stall_14051.txt", skiprows=1).T[:2]
    cycle = _pitching(0.077, 2 * np.pi * np.arange(len(lift)) / len(lift), degrees, lift)
    cases["glasgow_stall_14051"] = Case("NACA 0015", _polar(folder, "naca0015"), cycle, 5)

    table = np.loadtxt(
        folder / "forces" / "osu_s809_pitch_mean8.txt", delimiter=",", skiprows=8, max_rows=120
    )
    time, degrees, lift = table.T[1:4]
    cycle = _pitching(np.pi * 1.79 * 0.457 / 33.376, 2 * np.pi * 1.79 * time, degrees, lift)
    cases["osu_s809_pitch_mean8"] = Case("S809", _polar(folder, "s809"), cycle, 3)
    return cases


def sd7003_ramp(folder, step):
    """Pitch about the leading edge and C_L, every `step` chords of travel up to 7. The file rounds the pitch."""
    from scipy.interpolate import CubicSpline
    from scipy.ndimage import gaussian_filter1d

    travel, degrees, half_lift = np.loadtxt(folder / "forces" / "sd7003_ramp25_experiment.dat").T[:3]
    even = np.arange(0, 7 + step / 2, step)
    pitch = np.radians(CubicSpline(travel, gaussian_filter1d(degrees, 3))(even))
    return pitch, 2 * np.interp(even, travel, half_lift)
