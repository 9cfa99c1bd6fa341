"""Flags that several commands share. A named tuple of flags is a group, which a command takes as one argument."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from typer import Argument, Option, Typer

Json = Annotated[bool, Option("--json", help="Print one JSON document.")]
File = Annotated[Path, Argument(metavar="FILE")]
RigPath = Annotated[Path, Argument(help="The rig file.", metavar="RIG")]
Simulate = Annotated[bool, Option("--simulate", help="Use emulators in place of the devices.")]
Csv = Annotated[Path | None, Option(help="Write the table into this CSV file.")]
Figure = Annotated[Path | None, Option(help="Draw into this PNG, PDF or SVG file.")]
Rate = Annotated[str | None, Option(help="Samples a second, if the file has no time.", metavar="HZ")]


class TextFlags(NamedTuple):
    decimal: Annotated[str | None, Option(help="The decimal mark of a text file, if it is in doubt.")] = None
    separator: Annotated[
        str | None, Option(help="The column separator of a text file, if it is in doubt.")
    ] = None
    encoding: Annotated[str | None, Option(help="The code page of a text file, such as cp1251.")] = None


class FieldFlags(NamedTuple):
    valid: Annotated[
        str | None, Option(help="Which vectors count, such as flag=0; or none.", metavar="COLUMN=VALUE")
    ] = None
    frame: Annotated[int | None, Option(min=1, help="Which field, of a file that holds several.")] = None


class Outputs(NamedTuple):
    csv: Csv = None
    figure: Figure = None
    as_json: Json = False


def command_group(help_text: str | None, *functions: Callable[..., None]) -> Typer:
    app = Typer(
        help=help_text,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        no_args_is_help=True,
    )
    for function in functions:
        app.command(function.__name__.strip("_").replace("_", "-"))(_with_groups(function))
    return app


def _is_group(parameter: inspect.Parameter) -> bool:
    return hasattr(parameter.annotation, "_fields")


def _flags(taker: Callable[..., object]) -> list[inspect.Parameter]:
    parameters = inspect.signature(taker).parameters.values()
    return [flag for one in parameters for flag in (_flags(one.annotation) if _is_group(one) else [one])]


def _call(taker: Callable[..., object], values: dict[str, Any]) -> object:
    parameters = inspect.signature(taker).parameters
    return taker(
        **{
            name: _call(one.annotation, values) if _is_group(one) else values[name]
            for name, one in parameters.items()
        }
    )


def _with_groups(function: Callable[..., None]) -> Callable[..., object]:
    """The same command as Typer must see it, with each group's flags spelled out."""

    def command(**values: Any) -> object:
        return _call(function, values)

    flags = [flag.replace(kind=inspect.Parameter.KEYWORD_ONLY) for flag in _flags(function)]
    command.__doc__, command.__annotations__ = (
        function.__doc__,
        {flag.name: flag.annotation for flag in flags},
    )
    command.__signature__ = inspect.Signature(flags)  # type: ignore[attr-defined]
    return command
