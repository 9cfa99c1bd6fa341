"""Reading TOML files into checked tables, and saying in words what is wrong with them."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Self, get_args

from pydantic import ValidationError

from wakelab.analysis.readers import ReadError, read_text
from wakelab.drivers.keys import Keys, like, unknown as unknown
from wakelab.rig.plan.errors import InputError

MAX_FILE_BYTES = 1_000_000
MAX_DEPTH = 32
_ENDLESS_KEY = re.compile(
    r"""(?m)(?:^|[{,\[])[ \t]*+(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){100}"""
)
_TYPING_SLIPS = {
    "[“”„‘’«»]": 'The line has curly quotes; type straight quotes, like "4 m/s".',
    r"[\xa0\u2000-\u200b\u202f\u3000\ufeff]": "The line has a non-breaking or invisible space; type its spaces again.",
    r"=[^\"']*[−–—]": "The line has a dash for a minus sign; type a hyphen.",
    r"=\s*[+-]?\d+,\d+\s*$": "Write numbers with a decimal point and no thousands marks, like 1.5.",
}


class Table(Keys):
    """A table that can be checked by itself."""

    def __init_subclass__(cls, *, init: bool = True) -> None:
        """`init=False` tells type checkers that a subclass keeps its parent's `__init__`, which takes text."""

    @classmethod
    def parse(
        cls,
        data: Mapping[str, Any],
        source: str,
        folder: Path | None = None,
        *,
        stored: bool = False,
        axes: tuple[str, ...] = (),
    ) -> Self:
        """Check `data`, reporting every problem at once. Files that it names are looked for in `folder`.

        A `stored` table comes from a run file, and is read without the kinds of device that it names.
        A file's columns may spell the rig's `axes` in other capitals.
        """
        try:
            return cls.model_validate(data, context={"folder": folder, "stored": stored, "axes": axes})
        except ValidationError as error:
            raise InputError(*(f"{source}: {problem}" for problem in in_words(error))) from None


def kinds_of(union: Any, key: str = "kind") -> dict[str, Any]:
    """The members of a union of tables, by each value that their `key` may have."""
    members = get_args(union) or (union,)
    return {kind: member for member in members for kind in get_args(member.model_fields[key].annotation)}


def in_words(error: ValidationError) -> Iterator[str]:
    for detail in error.errors():
        where = ".".join(str(part + 1 if isinstance(part, int) else part) for part in detail["loc"])
        if detail["type"] == "missing":
            yield f"{where} is missing"
            continue
        if detail["type"] == "value_error":
            lines = str(detail["ctx"]["error"]).splitlines()
        else:
            lines = [f"{detail['msg'].replace('Input should', 'must')}, not {detail['input']!r:.60}"]
        yield from (f"{where}: {line}" if where else line for line in lines)


def _toml_advice(text: str, error: str) -> str:
    """Names what a word processor or a keyboard put on the faulty line, which is often invisible."""
    place = re.search(r"line (\d+)", error)
    line = text.split("\n")[int(place[1]) - 1 if place else -1].partition("#")[0]
    for pattern, advice in _TYPING_SLIPS.items():
        if re.search(pattern, line):
            return advice
    return 'Put quantities in straight quotes, like "4 m/s", and write paths with forward slashes.'


def _depth(data: object) -> int:
    depth, level = 0, [data]
    while level := [
        inner
        for each in level
        if isinstance(each, dict | list)
        for inner in (each.values() if isinstance(each, dict) else each)
    ]:
        depth += 1
    return depth


def parse_toml(text: str) -> dict[str, Any]:
    too_deep = InputError(f"has tables or lists nested over {MAX_DEPTH} deep, which no wakelab file needs")
    if _ENDLESS_KEY.search(text):  # which would keep the parser busy for minutes
        raise too_deep
    try:
        data = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"not valid TOML: {error}. {_toml_advice(text, str(error))}") from None
    except RecursionError:
        raise too_deep from None
    except ValueError:
        raise InputError("has a whole number with thousands of digits") from None
    if _depth(data) > MAX_DEPTH:
        raise too_deep
    return data


def read_toml(path: Path, newest_version: int) -> dict[str, Any]:
    try:
        data = parse_toml(read_text(path, limit=MAX_FILE_BYTES))
    except ReadError as error:
        raise InputError(re.sub(r"Give its code page.*", "Save it as UTF-8.", str(error))) from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    version = data.get("version", 1)
    if isinstance(version, int) and version > newest_version:
        raise InputError(
            f"{path}: has format version {version}, but this wakelab reads up to {newest_version}; update wakelab"
        )
    return data


Name = Annotated[str, like(r"[A-Za-z]\w{0,39}", "pitch_2", ": a name of letters, digits and underscores")]
