"""What every reader makes of its file: a list of vectors."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from wakelab.analysis.readers.fields.columns import Columns
from wakelab.analysis.readers.fields.stored import Floats


@dataclass(frozen=True)
class Points:
    source: str
    format: str
    table: Sequence[Floats] | Floats
    """A column for each variable, and a row for each vector."""
    names: Sequence[str]
    """Of the columns, as the file has them. Empty if it has none."""
    columns: Columns
    notes: list[str] = field(default_factory=list)
    size: tuple[int, ...] = ()
    """What the file declares of its grid, if anything."""
    y_points: str | None = None


Frame = Callable[[], Points]
"""One instant of a file, which is not unpacked until it is wanted."""
