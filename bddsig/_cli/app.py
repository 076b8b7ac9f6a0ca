"""The program's commands, made from their options. A command's own code is loaded when it runs."""

import dataclasses
import importlib
import inspect
from typing import Annotated, Any

import typer

from bddsig._cli.options.availability import AvailabilityOptions
from bddsig._cli.options.cuts import CutsOptions
from bddsig._cli.options.importance import ImportanceOptions
from bddsig._cli.options.info import InfoOptions
from bddsig._cli.options.levels import LevelsOptions
from bddsig._cli.options.reinforce import ReinforceOptions
from bddsig._cli.options.reliability import ReliabilityOptions
from bddsig._cli.options.report import ReportOptions
from bddsig._cli.options.shared import option
from bddsig._cli.options.signature import SignatureOptions
from bddsig._cli.options.supply import SupplyOptions
from bddsig._cli.options.survival import SurvivalOptions
from bddsig._cli.options.warmup import WarmupOptions
from bddsig._support.errors import BddsigError
from bddsig._support.output import note
from bddsig._support.version import VERSION

__all__ = ["app"]

_COMMANDS: dict[str, type] = {
    "info": InfoOptions,
    "signature": SignatureOptions,
    "reliability": ReliabilityOptions,
    "supply": SupplyOptions,
    "availability": AvailabilityOptions,
    "reinforce": ReinforceOptions,
    "survival": SurvivalOptions,
    "levels": LevelsOptions,
    "importance": ImportanceOptions,
    "cuts": CutsOptions,
    "report": ReportOptions,
    "warmup": WarmupOptions,
}
_Json = Annotated[bool, option("Print the result as JSON.", "--json")]

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


def _version(asked: bool) -> None:
    if asked:
        print(f"bddsig {VERSION}")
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


def _add(name: str, options: type) -> None:
    """Register a command. Among its options, a dataclass stands for a group of them."""
    own = inspect.signature(options).parameters.values()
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
        for key, group in groups.items():
            values[key] = group(**{f.name: values.pop(f.name) for f in dataclasses.fields(group)})
        try:
            from bddsig._cli.output import Output

            command = importlib.import_module(f"bddsig._cli.commands.{name}")
            with Output(as_json=as_json).open() as out:
                command.run(out, options(**values))
        except BddsigError as error:
            note(f"error: {error}")
            raise typer.Exit(1) from None
        except MemoryError:
            note("error: out of memory; set a lower --memory-limit")
            raise typer.Exit(1) from None
        except KeyboardInterrupt:
            note("interrupted")
            raise typer.Exit(130) from None

    parameters = [p.replace(kind=inspect.Parameter.KEYWORD_ONLY) for p in parameters]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {p.name: p.annotation for p in parameters}
    app.command(name, help=options.__doc__)(run)


for _name, _options in _COMMANDS.items():
    _add(_name, _options)
