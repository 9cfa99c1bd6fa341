"""The names that every later release must keep. Run it to add the new ones to tests/public_names.txt."""

import importlib
import inspect
import pkgutil
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from typer.main import get_command

import wakelab.analysis
from wakelab.rig.cli import app

ROOT = Path(__file__).resolve().parent.parent
SNAPSHOT = ROOT / "tests" / "public_names.txt"
FRONTS = "rig", "rig.piv", "rig.report", "drivers", "analysis", "analysis.comparison"


def commands(command: Any, name: str) -> Iterator[str]:
    yield name
    for place, argument in enumerate(each for each in command.params if each.param_type_name == "argument"):
        yield f"{name} argument {place + 1}: {argument.name}"
    yield from (f"{name} {flag}" for each in command.params for flag in each.opts if flag.startswith("-"))
    for word, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{name} {word}")


def arguments(thing: Any, name: str) -> Iterator[str]:
    """Each by its name, and by its place if it may be given so."""
    if fields := getattr(thing, "model_fields", None):
        yield from (f"{name}({key}=)" for key in fields)
        return
    try:
        parameters = [each for each in inspect.signature(thing).parameters.values() if each.name != "self"]
    except (TypeError, ValueError):
        return
    for place, each in enumerate(parameters, 1):
        if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY):
            yield f"{name}({each.name}=)"
        if each.kind is each.POSITIONAL_OR_KEYWORD:
            yield f"{name}(argument {place}: {each.name})"


def members(kind: type, name: str, promised: Callable[[str], bool]) -> Iterator[str]:
    ours = [base for base in kind.__mro__ if base.__module__.startswith("wakelab")]
    for member in filter(
        promised, {key for base in ours for key in (*vars(base), *inspect.get_annotations(base))}
    ):
        yield f"{name}.{member}"
        if inspect.isroutine(method := getattr(kind, member, None)):
            yield from arguments(method, f"{name}.{member}")


def in_the_manual() -> set[str]:
    """A method or a field is promised once the manual names it."""
    pages = (page.read_text(encoding="utf-8") for page in (ROOT / "docs").rglob("*.md"))
    return {
        word for page in pages for code in page.split("`")[1::2] for word in re.findall(r"\b[a-z]\w*", code)
    }


def names(promised: Callable[[str], bool]) -> set[str]:
    inner = pkgutil.walk_packages(wakelab.analysis.__path__, "wakelab.analysis.")
    found = set(commands(get_command(app), "wakelab"))
    for front in [*(f"wakelab.{name}" for name in FRONTS), *(each.name for each in inner if each.ispkg)]:
        module = importlib.import_module(front)
        own = [key for key, value in vars(module).items() if getattr(value, "__module__", "") == front]
        for key in (key for key in getattr(module, "__all__", own) if not key.startswith("_")):
            if inspect.ismodule(thing := getattr(module, key)) and not hasattr(thing, "__path__"):
                continue
            found |= {name := f"{front}.{key}", *arguments(thing, name)}
            found.update(members(thing, name, promised) if inspect.isclass(thing) else ())
    return found


def recorded() -> set[str]:
    return set(SNAPSHOT.read_text(encoding="utf-8").splitlines())


if __name__ == "__main__":
    SNAPSHOT.write_text(
        "".join(f"{name}\n" for name in sorted(recorded() | names(in_the_manual().__contains__))),
        encoding="utf-8",
    )
