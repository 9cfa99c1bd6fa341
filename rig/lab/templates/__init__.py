"""Rig and campaign files to start from."""

from importlib.resources import files
from pathlib import Path

from wakelab.rig.plan import InputError

TEMPLATES = ("wind", "water")


def write_template(name: str, folder: Path, *, keep_existing: bool = False) -> list[Path]:
    """Never overwrites: a file that is there already is refused, or kept."""
    if name not in TEMPLATES:
        raise InputError(f"unknown template {name!r}; choose from {', '.join(TEMPLATES)}")
    sources = {folder / source.name: source for source in files(__name__).joinpath(name).iterdir()}
    if (existing := [path for path in sources if path.exists()]) and not keep_existing:
        raise InputError(*(f"{path} exists already; choose another folder" for path in existing))
    folder.mkdir(parents=True, exist_ok=True)
    for path, source in sources.items():
        if path not in existing:
            path.write_bytes(source.read_bytes())
    return sorted(sources)
