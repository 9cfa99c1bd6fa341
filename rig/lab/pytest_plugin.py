"""Loaded by pytest wherever wakelab is installed, so that a lab can test its own scripts against faults."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pytest

from wakelab.rig import lab


@pytest.fixture
def open_simulated_rig() -> Iterator[Callable[..., "lab.Rig"]]:
    """Opens the simulated twin of a rig file, and closes it after the test. Takes `Rig.open`'s options."""
    with ExitStack() as rigs:

        def open_rig(path: str | Path, **options: Any) -> "lab.Rig":
            return rigs.enter_context(lab.Rig.open(path, simulate=True, **options))

        yield open_rig


@pytest.fixture
def simulated_rig(
    open_simulated_rig: Callable[..., "lab.Rig"], tmp_path_factory: pytest.TempPathFactory
) -> "lab.Rig":
    """The simulated wind tunnel of `wakelab init`. Its `simulation` takes faults."""
    folder = tmp_path_factory.mktemp("wakelab")
    lab.write_template("wind", folder)
    return open_simulated_rig(folder / "rig.toml")
