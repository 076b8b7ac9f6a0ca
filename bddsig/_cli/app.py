"""The program: its commands, and what happens around each of them."""

import contextlib
import dataclasses
import inspect
import os
import sys
from collections.abc import Callable
from typing import Annotated, Any

import typer

import bddsig
from bddsig._cli.commands.cuts import cuts
from bddsig._cli.commands.importance import importance
from bddsig._cli.commands.info import info
from bddsig._cli.commands.reliability import reliability
from bddsig._cli.commands.report import report
from bddsig._cli.commands.signature import signature
from bddsig._cli.commands.survival import survival
from bddsig._cli.options import option
from bddsig._cli.output import Output

__all__ = ["app", "main"]

_Json = Annotated[bool, option("Print the result as JSON.", "--json")]

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


def main() -> None:
    """Run the command line."""
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(AttributeError):
            stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        app(prog_name="bddsig")
    except SystemExit as stop:
        if stop.code == 130:
            os._exit(130)  # after Ctrl-C, do not wait for threads to finish their batches
        raise


def _version(asked: bool) -> None:
    if asked:
        print(f"bddsig {bddsig.__version__}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Reliability and survival signatures of networks, fault trees and other systems.

    FILE is a graph file, a model file, a fault tree or a saved signature; - is standard input.
    """


def _add(command: Callable[..., None]) -> None:
    """Register a command. It gets an `Output` first; a dataclass stands for a group of options."""
    _, *own = inspect.signature(command).parameters.values()
    groups: dict[str, Any] = {
        p.name: p.annotation for p in own if dataclasses.is_dataclass(p.annotation)
    }
    parameters = [p for p in own if p.name not in groups]
    parameters.append(
        inspect.Parameter(
            "as_json", inspect.Parameter.KEYWORD_ONLY, default=False, annotation=_Json
        )
    )
    for group in groups.values():
        parameters += inspect.signature(group).parameters.values()

    def run(as_json: bool, **values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{f.name: values.pop(f.name) for f in dataclasses.fields(group)})
        try:
            with Output(as_json=as_json).open() as out:
                command(out, **values)
        except bddsig.BddsigError as error:
            Output.note(f"error: {error}")
            raise typer.Exit(1) from None
        except MemoryError:
            Output.note("error: out of memory; set a lower --memory-limit")
            raise typer.Exit(1) from None
        except KeyboardInterrupt:
            Output.note("interrupted")
            raise typer.Exit(130) from None

    parameters = [p.replace(kind=inspect.Parameter.KEYWORD_ONLY) for p in parameters]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {p.name: p.annotation for p in parameters}
    app.command(command.__name__, help=command.__doc__)(run)


for _command in (info, signature, reliability, survival, importance, cuts, report):
    _add(_command)
