"""A rig file together with the calibration that it names."""

import dataclasses
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from wakelab.drivers.clock import WallClock
from wakelab.drivers.kinds import Kind, RigContext
from wakelab.drivers.registry import described, plugin_for
from wakelab.drivers.roles import LoadCell
from wakelab.rig.plan.config.physical import Wing
from wakelab.rig.plan.config.rig import RIG_VERSION, RigConfig
from wakelab.rig.plan.config.schema import read_toml
from wakelab.rig.plan.errors import InputError


def make_driver(table: Kind, rig: RigContext) -> Any:
    """Touches no device. Raises ValueError for what the driver objects to, and for a plug-in that fails."""
    try:
        driver = table.driver(rig)
        _ = driver.name
    except ValueError:
        raise
    except Exception as error:
        raise plugin_for(table.kind).broken(f"making its driver raised {described(error)}") from error
    return driver


def _driver_problems(rig: RigConfig) -> Iterator[str]:
    context = rig.context(WallClock())
    for table in rig.kinds.values():
        try:
            if table is rig.tunnel:
                rig.tunnel.tunnel(make_driver(table, context), context.clock)
            elif table is not rig.load_cell:
                make_driver(table, context)
        except ValueError as error:
            yield str(error)


@dataclass(frozen=True)
class RigFile:
    path: Path
    config: RigConfig
    load_cell: LoadCell
    calibration: dict[str, Any]
    """What a run file keeps of the load cell."""

    @classmethod
    def read(cls, path: str | Path) -> Self:
        path = Path(path)
        return cls.parse(read_toml(path, RIG_VERSION), path)

    @classmethod
    def parse(cls, data: dict[str, Any], path: Path) -> Self:
        config = RigConfig.parse(data, str(path), path.parent)
        if problems := [f"{path}: {problem}" for problem in _driver_problems(config)]:
            raise InputError(*problems)
        table = config.load_cell
        try:
            cell = table.cell(path.parent / table.calibration, read_toml)
        except (ValueError, OSError) as error:
            raise InputError(f"{path}: load_cell.calibration: {error}") from None
        if (gauges := cell.matrix.shape[1]) != len(table.channels):
            raise InputError(
                f"{path}: load_cell.channels lists {len(table.channels)}, but the cell has {gauges} gauges"
            )
        for key, kind in (("lift", "F"), ("drag", "F"), ("moment", "T")):
            usable = [name for name in cell.components if name.startswith(kind)]
            if (component := getattr(table, key)) and component.lstrip("-") not in usable:
                raise InputError(
                    f"{path}: load_cell.{key} is {component}, but must be one of {', '.join(usable)}"
                )
        calibration = {
            "serial": cell.serial,
            "components": list(cell.components),
            "matrix": cell.matrix.tolist(),
            "rated": [float(rating) for rating in cell.rated],
        }
        config = config.model_copy(
            update={"load_cell": table.model_copy(update={"components": cell.components})}
        )
        return cls(path, config, cell, calibration)

    def with_model(self, changes: Mapping[str, Any], folder: Path) -> Self:
        """The same rig with another wing on the load cell. Its polar is looked for in `folder`."""
        model = Wing.parse({**self.config.model.document(), **changes}, "model", folder)
        return dataclasses.replace(self, config=self.config.model_copy(update={"model": model}))
