"""Rig and campaign files for tests, made from the templates."""

from wakelab.rig.lab.templates import write_template
from wakelab.rig.plan.config.editing import edited
from wakelab.rig.plan.config.rig_file import RigFile


def edit(path, changes):
    path.write_text(edited(path.read_text(encoding="utf-8"), changes), encoding="utf-8")
    return path


def rig_path(folder, changes=None, template="wind", *, vortex=False):
    """On the quicker linear plant and without a camera, unless `vortex` keeps what the template has."""
    write_template(template, folder, keep_existing=True)
    path = folder / "rig.toml"
    if template == "water" and not vortex:
        edit(path, {"simulation.plant": None, "simulation.camera": None})
    return edit(path, changes or {})


def rig_file(folder, changes=None, template="wind"):
    return RigFile.read(rig_path(folder, changes, template))


QUICK = {
    "tare.duration": "0.15 s",
    "axes.pitch.home": "none",
    "daq.sample_rate": "2000 Hz",
    "synchronizer": None,
    "channels.upwash": None,
}
SHORT_CASE = 'axis = "pitch"\nfrequency = "8 Hz"\namplitude = "10 deg"\nspeed = "6 m/s"\ncycles = 6\n'
PLUNGE = {
    "axes.plunge": {
        "channel": "B",
        "scale": "-2000 counts/mm",
        "travel": ["-50 mm", "50 mm"],
        "speed": "1 m/s",
        "acceleration": "40 m/s^2",
        "encoder": "Dev1/ctr1",
    }
}


def campaign_path(folder, text="", *, top="", case=SHORT_CASE, rig=None):
    rig_path(folder, QUICK | (rig or {}))
    path = folder / "campaign.toml"
    path.write_text(f'rig = "rig.toml"\n{top}\n[case]\n{case}\n{text}', encoding="utf-8")
    return path
