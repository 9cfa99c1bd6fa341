"""Tables of numbers in text, as programs and spreadsheets save them."""

from collections import Counter

import numpy as np

from wakelab.analysis.readers.errors import ReadError
from wakelab.analysis.readers.header import SETTING
from wakelab.analysis.readers.joining import joined, without_page_breaks
from wakelab.analysis.readers.layout import Layout, find_layout
from wakelab.analysis.readers.record import Channel, Floats, Record, is_time, time_notes
from wakelab.analysis.readers.rows import Body
from wakelab.analysis.readers.settings import with_settings

TABLE_LIMIT = 1000


def read_table(
    text: str, source: str, notes: list[str], *, decimal: str | None, separator: str | None
) -> Record:
    tables = enumerate(read_tables(text, source, decimal, separator), 1)
    return joined({f"table {number}": table for number, table in tables}, source, "table", notes)


def read_tables(text: str, source: str, decimal: str | None, separator: str | None) -> list[Record]:
    lines, tables = text.split("\n"), list[Record]()
    layout: Layout | None = find_layout(lines, source, decimal, separator)
    while layout:
        if len(tables) == TABLE_LIMIT:
            raise ReadError.at(
                source, layout.first, f"over the limit of {TABLE_LIMIT} tables. Split the file."
            )
        body = Body(lines, layout, source)
        tables.append(_record(body, body.read()))
        layout = body.following
    return without_page_breaks(tables)


def _record(body: Body, values: Floats) -> Record:
    layout = body.layout
    notes = [*layout.notes, *body.notes]
    if _starts_with_count(values, layout):
        values = values[:, 1:]
        notes.append(f"Line {layout.first} is taken as the number of rows, not as a row.")
    channels = _channels(values, layout, None)
    clock = None
    if not any(map(is_time, channels)) and (found := body.clock()):
        clock, values[found[0]] = found
        channels = _channels(values, layout, clock)
        notes.append(f"Column {clock + 1} holds clock times, read as seconds from its first row.")
    notes += time_notes(channels)
    if left_out := sorted(layout.text - {clock}):
        names = ", ".join(layout.labels[i].name or str(i + 1) for i in left_out)
        notes.append(f"Left out columns that hold text: {names}.")
    return with_settings(
        Record(body.source, "table", tuple(channels), tuple(notes)), layout.above, body.texts
    )


def _starts_with_count(values: Floats, layout: Layout) -> bool:
    """Files of coordinates often state their length on a first line that is as wide as a row."""
    first, rest = values[:, 0], values[0, 1:]
    bare = not layout.text and not any(label.name for label in layout.labels)
    counts = bare and first[0] == len(rest) > 9 and (first == np.floor(first)).all()
    return bool(counts and np.abs(rest).max() < len(rest) / 2 and (rest != np.floor(rest)).any())


def _channels(values: Floats, layout: Layout, clock: int | None) -> list[Channel]:
    uses = Counter(label.name for label in layout.labels)
    channels = []
    for index, label in enumerate(layout.labels):
        number = str(index + 1)
        nameless = not label.name or SETTING.match(label.text)
        if index in layout.text - {clock} or (nameless and np.isnan(values[index]).all()):
            continue
        name = label.name or number
        if label.name and (uses[name] > 1 or (name.isdigit() and name != number)):
            name = f"{name}:{number}"
        unit, aliases = "s" if index == clock else label.unit, (number, label.name, label.text)
        channels.append(
            Channel(name, unit, values[index], tuple(filter(None, aliases)), clock=index == clock)
        )
    return channels
