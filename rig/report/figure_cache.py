"""The output folder's figures, each with a note of what it was made from."""

import hashlib
import json
import re
from collections.abc import Collection
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wakelab.rig.results import figures
from wakelab.rig.store import save_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SUFFIXES = ".png", ".pdf"


@cache
def _software() -> str:
    return version("wakelab")


def key_of(*sources: object) -> str:
    text = json.dumps([_software(), *sources], default=lambda array: array.tolist())
    return hashlib.sha256(text.encode()).hexdigest()


def file_name(text: str) -> str:
    """One that every file system accepts. Texts that differ keep names that differ."""
    safe = re.sub(r"[^A-Za-z0-9=.+-]+", "_", text)[:100].strip("_.")
    reserved = re.match(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)", safe)
    if safe and safe == text and not reserved:
        return safe
    return f"{safe.replace('.', '_')}_{hashlib.sha256(ascii(text).encode()).hexdigest()[:6]}"


class FigureCache:
    def __init__(self, out: Path) -> None:
        self.out, self._figures, self._notes = out, out / "figures", out / ".cache"
        self._notes.mkdir(parents=True, exist_ok=True)

    def files(self, name: str) -> list[Path]:
        """The PNG file, then the PDF."""
        return [self._figures / f"{name}{suffix}" for suffix in SUFFIXES]

    def recall(self, name: str, key: str) -> dict[str, Any] | None:
        """What was kept under this key, unless the note is damaged or its figure has gone."""
        with suppress(OSError, ValueError, KeyError, TypeError):
            note = json.loads(self._note(name).read_text(encoding="utf-8"))
            if note["key"] == key and (not note["drawn"] or all(map(Path.is_file, self.files(name)))):
                return dict(note["contents"])
        return None

    def keep(
        self, name: str, key: str, figure: "Figure | None", contents: dict[str, Any], *, final: bool
    ) -> None:
        """The note is written last, so an interrupted figure is drawn again."""
        save_text(self._note(name), "{}")
        for path in self.files(name):
            if figure:
                figures.save(figure, path, final=final)
            else:
                path.unlink(missing_ok=True)
        save_text(self._note(name), json.dumps({"key": key, "drawn": bool(figure), "contents": contents}))

    def forget(self, name: str) -> None:
        for path in (*self.files(name), self._note(name)):
            path.unlink(missing_ok=True)

    def keep_only(self, names: Collection[str]) -> None:
        """A file without a note is somebody else's, and stays. Some file systems ignore case."""
        wanted = set(map(str.casefold, names))
        for note in list(self._notes.glob("*.json")):
            if note.stem.casefold() not in wanted:
                self.forget(note.stem)

    def _note(self, name: str) -> Path:
        return self._notes / f"{name}.json"
