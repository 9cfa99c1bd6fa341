"""Several tables of one file, or sheets of one workbook, as one record."""

from dataclasses import replace

import numpy as np

from wakelab.analysis.readers.errors import listed
from wakelab.analysis.readers.record import Channel, Record

MINOR = 0.1
"""A table with under this share of the longest one's rows, such as a tare, is not the main one."""


def joined(tables: dict[str, Record], source: str, format: str, notes: list[str]) -> Record:
    """The main table's channels keep their names. The others' follow the name of their table."""
    rows = {name: max((len(c.values) for c in table.channels), default=0) for name, table in tables.items()}
    longest = max(rows.values())
    main = next(name for name in tables if rows[name] >= MINOR * longest)
    if len(tables) == 1:
        return Record(source, format, tables[main].channels, (*notes, *tables[main].notes))
    channels = [
        _within(name, channel, name == main)
        for name in dict.fromkeys([main, *tables])
        for channel in tables[name].channels
    ]
    sizes = listed([f"{name} ({count} rows)" for name, count in rows.items()])
    summary = (
        f"The file holds {sizes}. A plain name means {main}; name the others like {channels[-1].name!r}."
    )
    said = set(tables[main].notes)
    others = [f"{name}: {note}" for name, table in tables.items() for note in table.notes if note not in said]
    return Record(source, format, tuple(channels), (*notes, summary, *tables[main].notes, *others))


def _within(table: str, channel: Channel, main: bool) -> Channel:
    keys = (channel.name, *channel.aliases)
    plain = keys if main else tuple(key for key in keys[:1] if not key.isdigit())
    name = channel.name if main else f"{table}/{channel.name}"
    return replace(channel, name=name, aliases=(*plain, *(f"{table}/{key}" for key in keys)), group=table)


def without_page_breaks(tables: list[Record]) -> list[Record]:
    """A logger may repeat its header, or write a remark, while time runs on. That is one table."""
    runs = [[tables[0]]]
    for table in tables[1:]:
        if _continues(runs[-1][-1], table):
            runs[-1].append(table)
        else:
            runs.append([table])
    return [_end_to_end(run) if len(run) > 1 else run[0] for run in runs]


def _continues(earlier: Record, later: Record) -> bool:
    names = [[(c.name, c.unit) for c in table.channels] for table in (earlier, later)]
    clocks = [i for i, channel in enumerate(earlier.channels) if earlier.is_time(channel)]
    if names[0] != names[1] or not clocks:
        return False
    before, after = earlier.channels[clocks[0]].values, later.channels[clocks[0]].values
    return len(before) > 1 and bool(0 < after[0] - before[-1] <= 1.5 * np.diff(before[-20:]).max())


def _end_to_end(parts: list[Record]) -> Record:
    channels = [
        replace(pieces[0], values=np.concatenate([piece.values for piece in pieces]))
        for pieces in zip(*(part.channels for part in parts), strict=True)
    ]
    notes = [note for part in parts for note in part.notes]
    kept = [note for note in notes if not note.startswith("The table ends") or note in parts[-1].notes]
    note = f"Skipped words in {len(parts) - 1} place(s) inside the table, across which time runs on."
    return replace(parts[0], channels=tuple(channels), notes=(*dict.fromkeys(kept), note))
