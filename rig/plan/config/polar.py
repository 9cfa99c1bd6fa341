"""A static polar that a rig file names. It is read at once and kept whole, so a run needs its file no more."""

import math
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, ValidationInfo, model_validator

from wakelab.analysis.stall import Polar
from wakelab.analysis.stall.files import polar_columns
from wakelab.rig.plan.config.schema import Table

MAX_POINTS = 10_000

Column = tuple[float | None, ...]
"""None is a gap."""


class PolarTable(Table):
    """The points as they were measured, before any cleaning."""

    file: str = ""
    radians: Column
    lift: Column
    moment: Column | None = None

    @classmethod
    def read(cls, path: Path) -> Self:
        """Every path that a rig file, a campaign or a flag gives for a polar is read here."""
        if path.is_dir():
            raise ValueError(f"{path} is a folder; name a table with the columns `angle (deg)` and `CL`")
        angle, lift, moment = (
            None if column is None else tuple(x if math.isfinite(x) else None for x in column.tolist())
            for column in polar_columns(path)
        )
        assert angle is not None
        assert lift is not None
        if len(angle) > MAX_POINTS:
            raise ValueError(
                f"{path} has {len(angle):,} rows, above the limit of {MAX_POINTS:,}; average it first"
            )
        table = cls.model_construct(file=path.name, radians=angle, lift=lift, moment=moment)
        try:
            table.polar()
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None
        return table

    def polar(self, **constants: float) -> Polar:
        return _built(self, **constants)

    @model_validator(mode="after")
    def _usable(self) -> Self:
        self.polar()
        return self


@lru_cache(maxsize=16)
def _built(table: PolarTable, **constants: float) -> Polar:
    moment = None if table.moment is None else np.array(table.moment, float)
    return Polar(np.array(table.radians, float), np.array(table.lift, float), moment, **constants)


def _from_path(value: Any, info: ValidationInfo) -> Any:
    """An empty path is no polar, with which a campaign's setup takes the rig file's away."""
    if value is None or isinstance(value, dict | PolarTable):
        return value
    context = info.context or {}
    if not isinstance(value, str) or context.get("stored"):
        raise ValueError('must name a file, like polar = "polar.csv"')
    return PolarTable.read((context.get("folder") or Path()) / value) if value else None


NamedPolar = Annotated[PolarTable | None, BeforeValidator(_from_path)]
