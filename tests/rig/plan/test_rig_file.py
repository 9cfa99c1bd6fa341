import math

import pytest
from rigs import rig_file, rig_path

from wakelab.rig import InputError
from wakelab.rig.plan.config.rig import RigConfig
from wakelab.rig.plan.config.rig_file import RigFile


def test_the_template_reads_into_si_units_and_round_trips(tmp_path):
    rig = rig_file(tmp_path).config
    assert rig.axes["pitch"].setup("pitch").scale == pytest.approx(20000 / (2 * math.pi))
    assert rig.model.chord == pytest.approx(0.1)
    assert RigConfig.parse(rig.document(), "stored") == rig


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"model.cord": "1 m"}, "model: unknown key 'cord'; did you mean 'chord'?"),
        ({"model.span": 0.3}, "model.span: 0.3 needs a unit"),
        ({"model.span": "-1 m"}, "model.span: must be greater than 0"),
        ({"daq": None}, "daq is missing"),
        ({"axes.pitch.speed": "1 m/s"}, "the scale makes this a rotary axis"),
        ({"axes.pitch.travel": ["5 deg", "-5 deg"]}, "lower end first"),
        ({"axes.pitch.channel": "A;AB"}, "channel"),
        ({"controller.address": "host"}, "host:port"),
        ({"daq.start_line": "Dev1/port1/line0"}, "only port0 is clocked"),
        ({"channels.p.input": "Dev1/ai0"}, "Dev1/ai0 is used 2 times"),
        ({"channels.CL.input": "Dev1/ai7"}, "built-in signal"),
        ({"load_cell.channels": ["Dev1/ai0"]}, "the cell has 6 gauges"),
        ({"load_cell.calibration": "absent.cal"}, "absent.cal"),
        ({"load_cell.lift": "Tz"}, "must be one of Fx, Fy, Fz"),
        ({"fluid.temperature": "20 K"}, "air properties are known from"),
        ({"version": 99}, "update wakelab"),
    ],
)
def test_mistakes_are_named(tmp_path, changes, cause):
    with pytest.raises(InputError) as refusal:
        rig_file(tmp_path, changes)
    assert cause in str(refusal.value)
    assert "rig.toml" in str(refusal.value)


def test_every_mistake_is_reported_at_once(tmp_path):
    with pytest.raises(InputError) as refusal:
        rig_file(tmp_path, {"model.span": 3, "tare.duraton": 1, "fluid.kind": "oil"})
    assert len(refusal.value.problems) == 3


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_by_notepad_reads_the_same(tmp_path, encoding):
    path = rig_path(tmp_path, {"fluid.temperature": "20 °C"})
    plain = RigFile.read(path).config
    path.write_bytes(path.read_text(encoding="utf-8").replace("\n", "\r\n").encode(encoding))
    assert RigFile.read(path).config == plain
