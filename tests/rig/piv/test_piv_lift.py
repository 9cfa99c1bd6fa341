"""Lift from the fields of a simulated campaign, whose thick wing is a panel code and bends the flow itself."""

import numpy as np
import pytest

from wakelab.rig import Rig, Sinusoid
from wakelab.rig.lab.templates import write_template


def test_the_corrected_lift_matches_the_plants_over_a_campaign(cli, tmp_path):
    write_template("wind", tmp_path)
    with (tmp_path / "rig.toml").open("a", encoding="utf-8") as file:
        file.write('\n[simulation]\nplant = "vortex"\n')
        file.write('camera = { x = ["-24 mm", "8 mm"], y = ["-16 mm", "16 mm"], spacing = "4 mm" }\n')
    with Rig.open(tmp_path / "rig.toml", simulate=True) as rig:
        for frequency in (1.9, 8):  # k = 0.15 and 0.63
            motion = Sinusoid("pitch", frequency=frequency, amplitude="5 deg", cycles=3)
            piv = {"frames_per_cycle": 8, "dt": "100 us"}
            run = rig.run(motion, speed="4 m/s", out=tmp_path / "data", piv=piv)
    edge = "--leading-edge", "0 mm", "0 mm"
    _, found, _ = cli("piv", "lift", tmp_path / "data", *edge, "--figure", tmp_path / "pooled.png")
    assert len(found["runs"]) == 2
    for each in found["runs"]:
        assert each["models"]["kussner"]["amplitude_ratio"] > 1.7
        assert each["corrected_models"]["kussner"]["amplitude_ratio"] == pytest.approx(1, abs=0.15)
        assert each["corrected_models"]["kussner"]["phase_error"] == pytest.approx(0, abs=10 / 360)
    assert found["corrected_pooled"]["kussner"]["slope"] == pytest.approx(1, abs=0.15)

    fields = run.path.with_name(f"{run.path.stem}_piv")
    _, one, _ = cli("piv", "lift", fields, "--run", run.path, *edge, "--method", "streamline")
    assert one["corrected_models"] == found["runs"][1]["corrected_models"]
    assert np.std(one["CL_kussner_corrected"]) == pytest.approx(np.std(one["CL"]), rel=0.15)
    assert "own upwash" in one["notes"][0]
    (fields / "B00001.txt.gz").unlink()
    assert "left out: " in cli("piv", "lift", tmp_path / "data", *edge)[1]["warnings"][-1]
