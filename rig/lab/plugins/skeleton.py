"""A new plug-in package, made from the example for its role."""

import re
from importlib.resources import files
from pathlib import Path

from wakelab.drivers.registry import plugins
from wakelab.rig.plan import InputError, unknown
from wakelab.rig.store import save_text

EXAMPLES = files(__package__) / "examples"
ROLES = "controller", "daq", "synchronizer", "tunnel", "load_cell"


def write_plugin(folder: Path, role: str, kind: str) -> list[Path]:
    """Never overwrites."""
    if role not in ROLES:
        raise InputError(unknown("role", role, list(ROLES)))
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*([_-][A-Za-z0-9]+)*", kind) or len(kind) > 40:
        raise InputError(f"--kind {kind!r}: use up to 40 letters, digits and underscores, such as acme_stage")
    module = f"wakelab_{kind.lower().replace('-', '_')}"
    if owners := [
        one.package for one in plugins() if one.kind == kind and one.package != module.replace("_", "-")
    ]:
        raise InputError(f"the kind {kind!r} comes from {owners[0]} already; choose another name")
    names = {
        "wakelab_acme": module,
        "wakelab-acme": module.replace("_", "-"),
        "acme": kind,
        "Acme": kind.title().replace("_", "").replace("-", ""),
        "ROLE": role,
    }
    own = {each.name: each for each in (EXAMPLES / role).iterdir() if each.is_file()}
    texts = {Path(module, name): each.read_text(encoding="utf-8") for name, each in own.items()}
    texts[Path(module, "__init__.py")] = ""
    for source, target in (
        ("pyproject.txt", "pyproject.toml"),
        ("readme.txt", "README.md"),
        ("test.txt", "tests/test_driver.py"),
    ):
        texts[Path(target)] = (EXAMPLES / source).read_text(encoding="utf-8")
    if "emulator.py" not in own:
        texts[Path("pyproject.toml")] = texts[Path("pyproject.toml")].partition("\n# Without")[0]
    if existing := [folder / path for path in texts if (folder / path).exists()]:
        raise InputError(*(f"{path} exists already; choose another folder" for path in existing))
    for path, text in texts.items():
        save_text(folder / path, re.sub("|".join(names), lambda match: names[match[0]], text))
    return sorted(folder / path for path in texts)
