"""What import-linter cannot see: imports in the fronts' stubs, and the examples, benchmarks and scripts."""

import ast
import graphlib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SOURCE = "analysis", "drivers", "gui", "rig", "simulators"
PUBLIC = {"rig", "rig.piv", "rig.report", "drivers"}


def module_of(path):
    return ".".join(part for part in path.relative_to(ROOT).with_suffix("").parts if part != "__init__")


def is_file(module):
    return ROOT.joinpath(*module.split(".")).with_suffix(".py").is_file()


def is_package(module):
    return ROOT.joinpath(*module.split("."), "__init__.py").is_file()


def imports(path):
    """Each module of ours that a file takes a name from, with the name; also inside functions and for types."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (
                (a.name.removeprefix("wakelab."), "") for a in node.names if a.name.startswith("wakelab.")
            )
        elif isinstance(node, ast.ImportFrom) and (node.level or node.module.startswith("wakelab.")):
            module = ".".join(filter(None, [module_of(path), node.module])) if node.level else node.module[8:]
            yield from ((module, alias.name) for alias in node.names)


def files(*folders):
    return [
        path
        for folder in folders
        for path in (ROOT / folder).rglob("*.py*")
        if path.suffix in (".py", ".pyi")
    ]


def test_no_import_circle():
    graph = {}
    for path in files(*SOURCE):
        targets = (
            f"{m}.{n}" if is_file(f"{m}.{n}") or is_package(f"{m}.{n}") else m for m, n in imports(path)
        )
        graph.setdefault(module_of(path), set()).update(targets)
    assert len(graph) > 300
    graphlib.TopologicalSorter(graph).prepare()


def test_the_packages_of_rig_are_reached_through_their_fronts():
    around = [
        f"{path.relative_to(ROOT)} imports {module}"
        for path in files("rig", "gui", "examples", "benchmarks", "scripts")
        for module, _ in imports(path)
        if module.startswith("rig.")
        and is_file(module)
        and module.split(".")[:2] != module_of(path).split(".")[:2]
    ]
    assert around == []


@pytest.mark.parametrize("folder", ["examples", "rig/lab/plugins/examples"])
def test_examples_use_public_names_alone(folder):
    used = {module for path in files(folder) for module, _ in imports(path)}
    inner = {
        m
        for m in used - PUBLIC
        if not (m.startswith("analysis") and (is_package(m) or m == "analysis.comparison"))
    }
    assert used
    assert inner == set()


def test_rig_has_few_entries():
    assert len([path for path in (ROOT / "rig").iterdir() if path.name != "__pycache__"]) <= 16
