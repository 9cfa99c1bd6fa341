"""The manual, done as it is written: each page's blocks in order, in a folder of its own.

Not run, but checked as far as they can be, are commands that open a window, wait for ever or start another
Python (their flags parse, their script exists), code that would reach a real device (its imports and calls
fit), and MATLAB.
"""

import ast
import inspect
import re
import shlex
import shutil
import tomllib
from pathlib import Path
from typing import get_args

import pytest
from manual import PAGES, ROOT, anchors, blocks, links, spans
from manual_inputs import write_inputs
from rigs import PLUNGE, rig_path
from typer.main import get_command

from wakelab.drivers.balance.calibration import parse_balance
from wakelab.drivers.keys import Keys
from wakelab.drivers.registry import plugins
from wakelab.rig import Campaign
from wakelab.rig.cli import app, main
from wakelab.rig.plan.campaign_file import CampaignTable
from wakelab.rig.plan.case import PROFILES, Case, Learn, Until
from wakelab.rig.plan.config.rig import RigConfig
from wakelab.rig.plan.config.rig_file import RigFile
from wakelab.rig.plan.frames.request import Frames

ENDLESS = {"gui", "simulate"}
ON_DEVICES = {"run", "commission", "calibrate", "fault"}
REAL_DEVICE = re.compile(r"\.connect\(|Rig\.open\((?!.*simulate=True)")
A_CASE = {"axis": "pitch", "frequency": "4 Hz", "amplitude": "10 deg", "speed": "4 m/s", "cycles": 20}

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    write_inputs(folder)
    return folder


def command_of(words):
    """The command that a line's first words name, and the words that are left."""
    command, rest = get_command(app), list(words)
    while hasattr(command, "commands") and rest and not rest[0].startswith("-"):
        command = command.commands[rest.pop(0)]
    return command, rest


def check_script(words):
    """`python` or `pytest`: the files exist, and a script or what it imports knows the flags."""
    paths = [ROOT / word for word in words if word.endswith(".py")]
    assert paths, f"{words} names no script"
    source = "".join(path.read_text(encoding="utf-8") for path in paths)
    for neighbour in paths[0].parent.glob("*.py"):
        if re.search(rf"(?m)^(from|import) {neighbour.stem}\b", source):
            source += neighbour.read_text(encoding="utf-8")
    assert [word for word in words if word.startswith("--") and word not in source] == []


def do_command(line):
    program, *words = shlex.split(line, comments=True)
    if program == "python":
        check_script(words)
        return
    assert program == "wakelab", f"{line}: no rule for this program"
    if words[0] in ENDLESS or (words[0] in ON_DEVICES and "--simulate" not in words):
        command, rest = command_of(words)
        command.make_context(command.name, rest)
    else:
        assert main(words) == 0, line


def check_without_running(tree):
    imported = {}
    imports = [node for node in tree.body if isinstance(node, ast.Import | ast.ImportFrom)]
    exec(compile(ast.Module(imports, []), "imports", "exec"), imported)
    for node in ast.walk(tree):
        if isinstance(node, ast.Call) and (called := imported.get(getattr(node.func, "id", None))):
            inspect.signature(called).bind(*node.args, **{word.arg: word.value for word in node.keywords})


def do_python(block, page, names, request):
    tree = ast.parse("\n" * block.line + block.text)
    if REAL_DEVICE.search(block.text):
        check_without_running(tree)
        return
    exec(compile(tree, page, "exec"), names)
    for test in [names.pop(name) for name in list(names) if name.startswith("test_")]:
        test(*map(request.getfixturevalue, inspect.signature(test).parameters))


def check_fragment(text, folder):
    """A balance's file, or a part of a campaign or a rig file, which is completed and then read."""
    data = tomllib.loads(text)
    if "volt_limit" in data:
        parse_balance(data, "balance")
    elif data.keys() <= CampaignTable.model_fields.keys():
        data["case"] = A_CASE | data.get("case", {})
        assert Campaign(data, folder / "campaign.toml", rig_path(folder, PLUNGE)).problems == []
    else:
        RigFile.read(rig_path(folder, data))


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.stem)
def test_a_page_works_as_written(page, inputs, tmp_path, tmp_path_factory, monkeypatch, request):
    """A page that begins with `wakelab init` or `demo` gets an empty folder; the others get the shared inputs."""
    if not any(block.text.startswith(("wakelab init", "wakelab demo")) for block in blocks(page)):
        shutil.copytree(inputs, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for block in blocks(page):
        if block.title:
            Path(block.title).write_text(block.text, encoding="utf-8")
        elif block.language == "console":
            for line in filter(str.strip, block.text.splitlines()):
                do_command(line)
        elif block.language == "python":
            do_python(block, page, names, request)
        elif block.language == "toml":
            check_fragment(block.text, tmp_path_factory.mktemp("fragment"))
        else:
            assert block.language in ("text", "matlab"), f"line {block.line}: tag this fence"
            assert not re.search(r"(?m)^\W*(wakelab|python) ", block.text), (
                f"line {block.line} hides a command"
            )


@each_page
def test_commands_named_in_the_text_exist(page):
    for span in spans(page):
        program, *words = span.split()
        if program == "wakelab" and words:
            command, rest = command_of(words)
            known = {"--help", "--debug"}.union(*(option.opts for option in command.params))
            assert {word for word in rest if word.startswith("--")} <= known, span
        elif program in ("python", "pytest") and words:
            check_script(words)


@each_page
def test_links_and_images_resolve(page):
    for link in links(page):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_leads_to_every_page():
    linked = {ROOT / link.partition("#")[0] for link in links(PAGES[0])}
    assert set(PAGES[1:]) - linked == set()


def keys_in(annotation):
    """Of a table and all tables within it."""
    if isinstance(annotation, type) and issubclass(annotation, Keys):
        fields = annotation.model_fields
        return set(fields).union(*(keys_in(field.annotation) for field in fields.values()))
    return set().union(*map(keys_in, get_args(annotation)))


KEYS = {
    "rig-file.md": keys_in(RigConfig).union(
        *(keys_in(one.load()) for one in plugins() if one.package == "wakelab")
    ),
    "campaigns.md": keys_in(CampaignTable) | keys_in(Until) | Case.model_fields.keys() - {"motion"},
    "motions.md": set(PROFILES).union(keys_in(Learn), *map(keys_in, PROFILES.values())),
    "piv-triggering.md": keys_in(Frames),
}


@pytest.mark.parametrize("name", KEYS)
def test_every_key_is_in_its_page(name):
    page = ROOT / "docs" / name
    code = [*spans(page), *(block.text for block in blocks(page) if block.language == "toml")]
    assert KEYS[name] - set(re.findall(r"\w+", " ".join(code))) == set()
