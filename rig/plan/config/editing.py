"""Changing a TOML file's keys while keeping its comments and order."""

from collections.abc import Mapping
from typing import Any

import tomlkit


def edited(text: str, changes: Mapping[str, Any]) -> str:
    """`changes` has dotted keys; None removes a key or a whole table."""
    document = tomlkit.parse(text)
    for key, value in changes.items():
        *parents, last = key.split(".")
        table: Any = document
        for parent in parents:
            table = table.setdefault(parent, {})
        if value is None:
            table.pop(last, None)
        else:
            table[last] = value
    return tomlkit.dumps(document)
