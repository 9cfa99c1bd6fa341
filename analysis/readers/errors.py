"""What readers raise."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

LISTED = 24


class ReadError(ValueError):
    """A file cannot be read without guessing. The message names the file, the line and the cause."""

    @classmethod
    def at(cls, source: object, line: int, cause: str) -> "ReadError":
        return cls(f"{source}, line {line}: {cause}")


@contextmanager
def damage(source: str, kind: str) -> Iterator[None]:
    """Around a library that reads a container. Each raises a different type for each kind of damage."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (ReadError, ImportError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A library written in Rust panics, which is no Exception.
        cause = " ".join(str(error).split())[:200]
        raise ReadError(f"{source}: a damaged or cut-off {kind} file ({cause}). Copy it again.") from error


def listed(names: Sequence[str]) -> str:
    """The first names, and how many more there are."""
    more = len(names) - LISTED
    return ", ".join(names[:LISTED]) + f" and {more} more" * (more > 0)
