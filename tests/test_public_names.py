"""A name, an argument or a flag that was ever public stays. `python scripts/public_names.py` records new ones."""

import runpy
from pathlib import Path

SCRIPT = runpy.run_path(str(Path(__file__).parents[1] / "scripts" / "public_names.py"))


def test_no_public_name_has_gone():
    assert sorted(SCRIPT["recorded"]() - SCRIPT["names"](lambda member: member[0] != "_")) == []


def test_every_public_name_is_recorded():
    assert sorted(SCRIPT["names"](lambda member: False) - SCRIPT["recorded"]()) == []
