"""The files that the manual's examples take a reader to have already."""

import shutil

import numpy as np
from piv_fields import field_of, lamb_oseen, leaning_vortex
from scipy.io import savemat

from wakelab.analysis.readers import write_field
from wakelab.rig import Rig, Sinusoid
from wakelab.rig.lab.templates import write_template

FREQUENCY, SPEED = 4, 4


def write_inputs(folder):
    write_template("wind", folder)
    shutil.copy(folder / "demo.cal", folder / "FT12345.cal")
    run_with_fields(folder)
    pixel_fields(folder)
    volumes(folder)
    records(folder)
    section(folder / "foil.dat")


def table(path, header, *columns, delimiter=","):
    np.savetxt(
        path, np.column_stack(columns), "%.6f", delimiter, header=header, comments="", encoding="utf-8"
    )


def run_with_fields(folder):
    """data/0001_pitch_4Hz_4mps.nc, and in fields/ a sinusoidal gust for each of its frames."""
    motion = Sinusoid("pitch", frequency=FREQUENCY, amplitude="15 deg", cycles=12)
    with Rig.open(folder / "rig.toml", simulate=True) as rig:
        run = rig.run(
            motion, speed=f"{SPEED} m/s", out=folder / "data", piv={"frames_per_cycle": 5, "dt": "100 us"}
        )
    x, y = np.linspace(-0.03, 0.01, 17), np.linspace(-0.015, 0.015, 13)
    (folder / "fields").mkdir()
    for number, phase in enumerate(run.frames.phase, 1):

        def gust(z, phase=phase):
            return SPEED + 0.4j * np.sin(2 * np.pi * (phase - FREQUENCY * z.real / SPEED))

        write_field(folder / "fields" / f"B{number:05}.txt", field_of(gust, x, y))


def pixel_fields(folder):
    x, y = (part.ravel() for part in np.meshgrid(np.arange(16, 512, 16), np.arange(16, 512, 16)))
    flow = lamb_oseen(x + 1j * y, 250 + 260j, circulation=2000, core=40)
    (folder / "piv").mkdir()
    for name in ("B00001.txt", "piv/B2.txt", "piv/B10.txt"):
        table(folder / name, "x y u v", x, y, flow.real, flow.imag, delimiter=" ")


def volumes(folder):
    """Two phases of a vortex in each of two overlapping volumes, and three of its planes."""
    for name, offset in (("inboard", 0.0), ("outboard", 0.008)):
        (folder / name).mkdir()
        for number in range(2):
            volume = leaning_vortex(0.01 * number, z=offset + 0.004 * np.arange(4))
            write_field(folder / name / f"V{number + 1}.dat", volume.assign_coords(z=volume.z - offset))
    (folder / "planes").mkdir()
    for number in range(3):
        write_field(folder / "planes" / f"P{number}.txt", volume.isel(z=number))


def records(folder):
    time = np.arange(6000) / 1000
    wave = np.sin(2 * np.pi * 2 * time)
    force = np.cos(2 * np.pi * 2 * time) + np.random.default_rng(0).normal(0, 0.05, time.size)
    savemat(folder / "theirs.mat", {"out": np.column_stack([*[0 * time] * 5, wave, force])})
    table(folder / "balance.csv", "time (s),Fy (N)", time, force)
    table(folder / "probe.csv", "time (s),v (m/s)", time, 0.3 * wave)
    table(folder / "run.csv", "time (s),angle", time, 5 * wave)


def section(path):
    """A Joukowski-like section in Selig's order: from the trailing edge, over the top and back."""
    angle = np.linspace(0, 2 * np.pi, 61)
    x = (1 + np.cos(angle)) / 2
    table(path, "A 12 % section", x, 0.092 * np.sin(angle) * (1 - x), delimiter=" ")
