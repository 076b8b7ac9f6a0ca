"""Make a Click command from a dataclass of options."""

import inspect
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from bddsig._study.options.declaring import COMMON_PANELS, Argument, Keyword, Option

__all__ = ["command"]

_TYPES: dict[type, Any] = {int: int, float: float, Path: click.Path(readable=False, path_type=Path)}
_UNFOLDED = "bddsig.help_all"


def command(
    name: str,
    text: str,
    declared: Sequence[Keyword],
    run: Callable[[dict[str, Any], bool], None],
    folded: Sequence[str] = (),
) -> click.Command:
    """Return a command that calls `run` with the options given, and whether JSON is wanted.

    Its `--help` only names the `folded` panels, and `--help-all` lists them too.
    """
    defaults = {keyword.name: () if keyword.is_list else keyword.default for keyword in declared}
    as_json = _Flag(
        ["--json", "as_json"], is_flag=True, default=False, help="Print the result as JSON."
    )

    def call(as_json: bool, **values: Any) -> None:
        run({key: value for key, value in values.items() if value != defaults[key]}, as_json)

    text = inspect.cleandoc(text)
    parameters = [*map(_parameter, declared), as_json]
    panels = {keyword.mark.panel for keyword in declared if isinstance(keyword.mark, Option)}
    if folded := [panel for panel in folded if panel in panels]:
        says = "Show all the options and exit."
        parameters.append(
            _Flag(
                ["--help-all"],
                is_flag=True,
                is_eager=True,
                expose_value=False,
                callback=_help_all,
                help=says,
            )
        )
    made = _Command(
        name, params=parameters, callback=call, help=text, short_help=text.split("\n")[0]
    )
    made.folded = folded
    return made


def _help_all(ctx: click.Context, _: click.Parameter, is_wanted: bool) -> None:
    if is_wanted:
        ctx.meta[_UNFOLDED] = True
        click.echo(ctx.get_help())
        ctx.exit()


class _Flag(click.Option):
    panel = "Options"


class _Command(click.Command):
    folded: Sequence[str] = ()

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        panels: dict[str, list[tuple[str, str]]] = {"Options": []}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                panels.setdefault(getattr(parameter, "panel", "Options"), []).append(record)
        folded = () if ctx.meta.get(_UNFOLDED) else self.folded
        own = [panel for panel in panels if panel not in COMMON_PANELS]
        for panel in (*own, *COMMON_PANELS):
            if panel in panels and panel not in folded:
                with formatter.section(panel):
                    formatter.write_dl(panels[panel])
        if folded:
            with formatter.section("More options, which --help-all lists"):
                for panel in folded:
                    flags = [flags.split()[0] for flags, _ in panels[panel][:3]]
                    formatter.write_text(f"{panel}: {', '.join(flags)}, ...")


def _parameter(keyword: Keyword) -> click.Parameter:
    name, kind, is_list, default, mark = keyword
    if isinstance(mark, Argument):
        return click.Argument([name], metavar=mark.metavar, nargs=-1 if is_list else 1)
    flag = name.replace("_", "-")
    flags = mark.flags or [f"--{flag}/--no-{flag}" if kind is bool else f"--{flag}"]
    takes: dict[str, Any] = {"is_flag": True}
    if kind is not bool:
        takes = {"type": _TYPES.get(kind, str), "multiple": is_list}
    takes |= {"required": True} if mark.is_required else {"default": default}
    made = _Flag([*flags, name], help=mark.help, metavar=mark.metavar, **takes)
    made.panel = mark.panel
    return made
