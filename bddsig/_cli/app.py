"""The program's commands: one for each method of `Study`, and `warmup`."""

import functools
from typing import Any

import click

from bddsig._cli.parsing import command
from bddsig._study.options.declaring import COMMON_PANELS, READING, Argument, Keyword, keywords
from bddsig._study.options.questions import QUESTIONS, Description
from bddsig._support.errors import BddsigError
from bddsig._support.output import note
from bddsig._support.version import VERSION

__all__ = ["app"]

_FILE = Keyword("file", str, False, None, Argument("FILE"))
_WARMUP = "Compile the numerical code now, as for a container, so that no later job has to wait."
# The panels that --help only names. `info` is where a user finds out how to read a file.
_FOLDED = {"info": (), "survival": COMMON_PANELS}


@click.group(context_settings={"max_content_width": 100})
@click.version_option(VERSION, message="bddsig %(version)s", default=False)
def app() -> None:
    """Reliability and survival signatures of networks, fault trees and other systems.

    Each command takes a FILE: a network, a model file, a fault tree or a saved signature; - is
    standard input. Further files may hold more of the same network or tree. Start with
    `bddsig info FILE`, which shows what was read.
    """


def _answer(name: str, given: dict[str, Any]) -> Any:
    """Carry out a command. Its code is loaded only now, so that the help appears at once."""
    if name == "warmup":
        from bddsig._cli.warmup import warm_up

        return warm_up()
    from bddsig._study.study import Study

    file = given.pop("file")
    study = Study(file, **{key: given[key] for key in given if key in keywords(Description)})
    return getattr(study, name)(**given)


def _run(name: str, given: dict[str, Any], as_json: bool) -> None:
    try:
        from bddsig._cli.output import print_result

        print_result(functools.partial(_answer, name, given), as_json=as_json)
    except BddsigError as error:
        note(f"error: {error}")
        raise SystemExit(1) from None
    except MemoryError:
        note("error: out of memory; set a lower --memory-limit")
        raise SystemExit(1) from None
    except KeyboardInterrupt:
        note("interrupted")
        raise SystemExit(130) from None


for _name, _options in QUESTIONS.items():
    _text, _declared = _options.__doc__ or "", [_FILE, *keywords(_options).values()]
    _folded = _FOLDED.get(_name, (READING,))
    app.add_command(command(_name, _text, _declared, functools.partial(_run, _name), _folded))
app.add_command(command("warmup", _WARMUP, [], functools.partial(_run, "warmup")))
