"""What commands print: one document or some lines on standard output, and everything else on standard error."""

import io
import json
import math
import sys
import time
from collections.abc import Iterable
from typing import Any

from wakelab.rig import results

FAILED, REFUSED = 1, 2
PROGRESS_SECONDS = 2.0

Description = tuple[dict[str, Any], list[str]]
"""The same thing as a JSON document and as lines of text."""


def prepare_streams() -> None:
    """A Windows pipe may lack "±" or "°", which must not end a campaign."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")


def _plain(value: Any) -> Any:
    """Strict JSON has no NaN."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def printable(text: str) -> str:
    """Names from files must not steer the terminal."""
    return "".join(letter if letter.isprintable() or letter == "\n" else "?" for letter in text)


def show(document: dict[str, Any], lines: Iterable[str], as_json: bool) -> None:
    print(json.dumps(_plain(document), default=str) if as_json else printable("\n".join(lines)), flush=True)


def tell(text: str) -> None:
    try:
        print(printable(text), file=sys.stderr, flush=True)
    except OSError:  # the terminal has gone, and the rig must still be stopped and the data saved
        return


def explain(error: Exception, *, as_json: bool) -> int:
    """Say what went wrong without a traceback, and return the exit status."""
    status, text = REFUSED, str(error)
    if hasattr(error, "format_message"):  # the command line itself was wrong
        text = error.format_message()
    elif isinstance(error, RuntimeError) and isinstance(error, results.RunError):
        status = FAILED
    elif isinstance(error, OSError):
        text = f"{error.filename}: {error.strerror}" if error.filename else text
    elif not isinstance(error, ValueError):
        status, text = (
            FAILED,
            f"wakelab itself failed with {error!r}; run again with --debug and report what it prints",
        )
    tell(text if text.startswith("Usage:") else "\n".join(f"error: {line}" for line in text.splitlines()))
    if as_json:
        show({"ok": False, "error": text, "problems": text.splitlines(), "runs": []}, (), as_json)
    return status


class Progress:
    """Lines on standard error, no more often than every few seconds."""

    def __init__(self) -> None:
        self._due = 0.0

    def __call__(self, text: str, *, always: bool = False) -> None:
        if always or time.monotonic() >= self._due:
            self._due = time.monotonic() + PROGRESS_SECONDS
            tell(text)
