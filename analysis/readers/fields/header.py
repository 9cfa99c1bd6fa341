"""What the lines above the numbers say: the program, the columns and the size of the grid."""

import math
import re
from dataclasses import dataclass, replace

from wakelab.analysis.readers.cells import filled, split, uncomment
from wakelab.analysis.readers.errors import ReadError
from wakelab.analysis.readers.fields.columns import Columns, find_columns
from wakelab.analysis.readers.fields.stored import NotAFieldError, check_nodes
from wakelab.analysis.readers.fields.units import known_unit
from wakelab.analysis.readers.variables import check_size

# The first that matches names the format.
_SIGNATURES = {
    "wakelab": r"wakelab vector field",
    "davis": r'^"?#davis|velocity u \[.*velocity v \[',
    "pivlab": r"^\W*pivlab\b.*(?:ascii|tecplot)|pivlab frame:|conversion factor xy|vector type \[",
    "dantec": r">>\*(?:header|data)\*<<|dynamicstudio|\((?:mm|pix)\)\[",
    "insight": r'variables\s*=.*"chc"|microsecondsperdeltat',
    "pivview": r"pivtec|pivview",
    "tecplot": r"\bvariables\s*=",
    "openpiv": r"^#\s*x\W+y\W+u\W+v\W+(?:flags|mask|s2n|sig2noise)",
}
_PATTERNS = {name: re.compile(pattern, re.MULTILINE) for name, pattern in _SIGNATURES.items()}
_SIZES = re.compile(
    r"#DaVis.*?vector(?:\W+field)?\W+\d+\W+(N)\W+(N)(?:\W+(N)\s)?"
    r"|Width=(N)\W+Height=(N)|field\W+(N)\W+by\W+(N)(?:\W+by\W+(N))?".replace("N", r"\d{1,12}")
)
_QUOTED = re.compile(r'"([^"]*)"')
_SPACED_NAME = re.compile(
    r"(?i)(?:vector |velocity |simple |q )?[^\s\[(]+(?: (?:pix|direction))?(?:\s*(?:\[[^\]]*\]|\([^)]*\)))*"
)
_VARIABLES = re.compile(r'(?is)\bvariables\s*=((?:"[^"]*"|[^"])*?)(?=\bzone\b|\w*auxdata\b|\b\w+\s*=|\Z)')
_DESCRIBED = re.compile(r"(?m)^#\s*var\s*\d+:\s*'([^']+)'.*(\[.*\])")


@dataclass(frozen=True)
class Header:
    format: str
    columns: Columns | None
    """None when the file does not name its columns."""
    width: int
    size: tuple[int, ...] = ()
    """The declared nodes along each axis, in either order, or only their total."""
    packing: str = "rows"
    """Tecplot's numbers may ignore line ends, running node by node ("point") or by variable ("block")."""
    names: tuple[str, ...] = ()
    zoned: bool = False
    """Whether it is a Tecplot file, in which further zones may follow."""


def name_format(lines: list[str]) -> str:
    text = "\n".join(lines).lower()
    return next((name for name, pattern in _PATTERNS.items() if pattern.search(text)), "table")


def read_header(lines: list[str], first_row: list[str], separator: str, source: str) -> Header:
    text, format = "\n".join(lines), name_format(lines)
    if variables := _VARIABLES.search(re.sub(r"(?m)^#.*", "", text)):
        return _tecplot(text, variables, format, first_row, source)
    declared = _SIZES.search(text)
    size = tuple(int(count) for count in declared.groups() if count) if declared else ()
    for index in reversed(range(len(lines))):
        for names in _spellings(lines[index], separator):
            named = _with_units(names, lines[index + 1 :], separator)
            if len(names) >= filled(first_row) and (columns := find_columns(named)):
                return Header(format, columns, len(names), size, names=tuple(names))
    width = filled(first_row)
    if davis := next((line for line in lines if "#DaVis" in line), None):
        return Header(format, _davis_columns(davis, width, source), width, size)
    if width < 4 or any(_names_columns(line, separator, width) for line in lines[-2:]):
        raise NotAFieldError(
            f"{source}: no columns named x, y, u and v. Give each column a name in a header."
        )
    return Header(format, None, width, size)


def _spellings(line: str, separator: str) -> list[list[str]]:
    """The ways a line may list names, since it need not be separated as the numbers are."""
    if "#DaVis" in line:
        return [_QUOTED.findall(line)]
    line = uncomment(line)
    ways = [split(line, mark) for mark in dict.fromkeys(separator + ",;\t") if mark != " " and mark in line]
    ways.append(split(line, " ") if '"' in line else _SPACED_NAME.findall(line))
    return [names[: filled(names)] for names in ways]


def _names_columns(line: str, separator: str, width: int) -> bool:
    names = _spellings(line, separator)[0]
    return len(names) >= width if separator != " " and separator in line else len(names) == width


def _with_units(names: list[str], below: list[str], separator: str) -> list[str]:
    """Join a row of units to the names above it."""
    if not below:
        return names
    for units in (*_spellings(below[0], separator), split(uncomment(below[0]), separator)):
        if sum(known_unit(unit) is not None for unit in units) >= 4:
            padded = units + [""] * len(names)
            return [f"{name} [{unit.strip('[]()')}]" for name, unit in zip(names, padded, strict=False)]
    return names


def _davis_columns(line: str, width: int, source: str) -> Columns | None:
    """Up to version 8, the first line holds the units of x, y and the vectors but names no column."""
    names = {4: "xyuv", 5: "xyuvw", 6: "xyzuvw"}.get(width)
    if names is None or "vector" not in line:
        raise ReadError(f"{source}: a DaVis file with {width} columns, not vectors. Export the vector field.")
    units = [unit for word in re.findall(r"[^\s\",;]+", line) if (unit := known_unit(word))]
    x, y, speed = (units[0], units[1], units[-1]) if len(units) >= 3 else ("", "", "")
    if width == 5 and re.search(r"\b2[DC]\b", line):
        names = "xyuv"
    return find_columns([f"{name} [{ {'x': x, 'y': y, 'z': x}.get(name, speed) }]" for name in names])


def _tecplot(text: str, variables: re.Match[str], format: str, first_row: list[str], source: str) -> Header:
    listed = variables[1]
    names = _QUOTED.findall(listed) or _SPACED_NAME.findall(listed.replace(",", " "))
    described = dict(_DESCRIBED.findall(text))
    if format == "pivlab":  # Some versions swap m/s and m/frame in this line, so neither is believed.
        described = {name: f"[{unit}]" for name, unit in re.findall(r"\b([xyuv]) \[(m|px|px/frame)\]", text)}
    columns = find_columns([name + described.get(name, "") for name in names])
    if columns is None:
        raise NotAFieldError(f"{source}: no variables named x, y, u and v among {', '.join(names)}.")
    if format == "tecplot" and "Vx" in "".join(names) and re.search(r'T\s*=\s*"Frame \d', text):
        format = "davis-tecplot"
    header = Header(format, columns, len(names), names=tuple(names), zoned=True)
    return read_zone(header, variables.string[variables.end() :], first_row, source)


def read_zone(header: Header, text: str, first_row: list[str], source: str) -> Header:
    """`header` with the size and packing that a Tecplot zone's own lines give."""
    zone = _QUOTED.sub("", text).upper()
    if re.search(r"CELLCENTERED|=\s*FE", zone):
        raise ReadError(f"{source}: a finite-element or cell-centred zone. Export an ordered zone of nodes.")
    if re.search(r"VARSHARELIST|PASSIVEVARLIST|\bD\s*=\s*\(", zone):
        raise ReadError(f"{source}: its zones share variables. Export it with field data sharing off.")
    counts = dict(re.findall(r"\b([IJK])\s*=\s*(\d{1,12})", zone))
    size = tuple(int(count) for count in counts.values() if int(count) != 1)
    check_nodes(math.prod(size), source)
    check_size(math.prod(size) * header.width, source)
    packing = "block" if "BLOCK" in zone else "rows" if filled(first_row) == header.width else "point"
    if packing == "point" and "POINT" not in zone:
        raise ReadError(
            f"{source}: rows do not hold {header.width} values, and the zone gives no DATAPACKING."
        )
    return replace(header, size=size, packing=packing)
