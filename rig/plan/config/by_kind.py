"""Checking a device's table as the kind that it names."""

from typing import Any

from pydantic import BeforeValidator, ValidationInfo

from wakelab.drivers.kinds import Kind, PivTimerKind, SynchronizerKind, TimingBoxKind
from wakelab.drivers.registry import plugin_for


def is_stored(info: ValidationInfo) -> bool:
    return bool(info.context and info.context.get("stored"))


def by_kind(base: type[Kind], default: str = "") -> BeforeValidator:
    def validate(table: Any, info: ValidationInfo) -> Any:
        if isinstance(table, Kind):
            return table
        if not isinstance(table, dict):
            raise ValueError(f"must be a table, like [{base.role}], not {table!r:.60}")
        table = {"kind": default} | table
        if is_stored(info):
            return _without_its_kind(base, table)
        return plugin_for(table["kind"], base.role).load().model_validate(table, context=info.context)

    return BeforeValidator(validate)


def _without_its_kind(base: type[Kind], table: dict[str, Any]) -> Kind:
    """Only the role's own keys, which are all that analysis needs, so that no plug-in has to be installed."""
    if base is PivTimerKind:
        base = SynchronizerKind if "outputs" in table else TimingBoxKind
    return base.model_validate({key: value for key, value in table.items() if key in base.model_fields})
