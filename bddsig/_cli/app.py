"""The program's commands, made from their options. A command's own code is loaded when it runs."""

import functools
import importlib

import click

from bddsig._cli.options.availability import AvailabilityOptions
from bddsig._cli.options.cuts import CutsOptions
from bddsig._cli.options.importance import ImportanceOptions
from bddsig._cli.options.info import InfoOptions
from bddsig._cli.options.levels import LevelsOptions
from bddsig._cli.options.reinforce import ReinforceOptions
from bddsig._cli.options.reliability import ReliabilityOptions
from bddsig._cli.options.report import ReportOptions
from bddsig._cli.options.signature import SignatureOptions
from bddsig._cli.options.supply import SupplyOptions
from bddsig._cli.options.survival import SurvivalOptions
from bddsig._cli.options.warmup import WarmupOptions
from bddsig._cli.parsing import command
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


@click.group(context_settings={"max_content_width": 100})
@click.version_option(VERSION, message="bddsig %(version)s", default=False)
def app() -> None:
    """Reliability and survival signatures of networks, fault trees and other systems.

    FILE is a graph file, a model file, a fault tree or a saved signature; - is standard input.
    Further files may hold more of the same network or tree.
    """


def _run(name: str, options: object, as_json: bool) -> None:
    try:
        from bddsig._cli.output import Output

        code = importlib.import_module(f"bddsig._cli.commands.{name}")
        with Output(as_json=as_json).open() as out:
            code.run(out, options)
    except BddsigError as error:
        note(f"error: {error}")
        raise SystemExit(1) from None
    except MemoryError:
        note("error: out of memory; set a lower --memory-limit")
        raise SystemExit(1) from None
    except KeyboardInterrupt:
        note("interrupted")
        raise SystemExit(130) from None


for _name, _options in _COMMANDS.items():
    app.add_command(command(_name, _options, functools.partial(_run, _name)))
