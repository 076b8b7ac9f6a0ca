"""Make a Click command from a dataclass of options. Among its fields, a dataclass is a group."""

import dataclasses
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, NamedTuple, get_args, get_origin

import click

__all__ = ["Argument", "Option", "command", "option"]

_TYPES: dict[type, Any] = {int: int, float: float, Path: click.Path(readable=False, path_type=Path)}


class Argument(NamedTuple):
    """Marks a field that is given by its position."""

    metavar: str


class Option(NamedTuple):
    """Marks a field that is given by a flag. Without `flags`, its name is the flag."""

    help: str
    flags: tuple[str, ...]
    panel: str
    metavar: str | None


def option(text: str, *flags: str, panel: str = "Options", metavar: str | None = None) -> Option:
    """Describe an option, and under which heading the help lists it."""
    return Option(text, flags, panel, metavar)


def command(name: str, options: type, run: Callable[[Any, bool], None]) -> click.Command:
    """Return a command that calls `run` with its options, and with whether JSON is wanted."""
    own = dataclasses.fields(options)
    groups: dict[str, Any] = {f.name: f.type for f in own if dataclasses.is_dataclass(f.type)}
    as_json = _Option(
        ["--json", "as_json"], is_flag=True, default=False, help="Print the result as JSON."
    )
    parameters = [*(_parameter(field) for field in own if field.name not in groups), as_json]
    parameters += (_parameter(f) for group in groups.values() for f in dataclasses.fields(group))

    def call(as_json: bool, **given: Any) -> None:
        values = {k: (list(v) or None) if isinstance(v, tuple) else v for k, v in given.items()}
        for key, group in groups.items():
            values[key] = group(**{f.name: values.pop(f.name) for f in dataclasses.fields(group)})
        run(options(**values), as_json)

    text = inspect.getdoc(options) or ""
    return _Command(
        name, params=parameters, callback=call, help=text, short_help=text.split("\n")[0]
    )


class _Option(click.Option):
    panel = "Options"


class _Command(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        panels: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                panels.setdefault(getattr(parameter, "panel", "Options"), []).append(record)
        for panel, records in panels.items():
            with formatter.section(panel):
                formatter.write_dl(records)


def _parameter(field: dataclasses.Field[Any]) -> click.Parameter:
    assert get_origin(field.type) is Annotated, field.name
    kind, mark = get_args(field.type)
    if type(None) in get_args(kind):
        kind = get_args(kind)[0]
    is_list = get_origin(kind) is list
    kind = get_args(kind)[0] if is_list else kind
    if isinstance(mark, Argument):
        return click.Argument([field.name], metavar=mark.metavar, nargs=-1 if is_list else 1)

    flag = field.name.replace("_", "-")
    flags = mark.flags or [f"--{flag}/--no-{flag}" if kind is bool else f"--{flag}"]
    takes: dict[str, Any] = {"is_flag": True}
    if kind is not bool:
        takes = {"type": _TYPES.get(kind, str), "multiple": is_list}
    takes |= (
        {"required": True} if field.default is dataclasses.MISSING else {"default": field.default}
    )
    made = _Option([*flags, field.name], help=mark.help, metavar=mark.metavar, **takes)
    made.panel = mark.panel
    return made
