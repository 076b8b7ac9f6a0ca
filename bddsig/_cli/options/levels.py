"""The options of `bddsig levels`."""

from dataclasses import dataclass
from typing import Annotated

from bddsig._cli.options.shared import File
from bddsig._cli.parsing import option

__all__ = ["LevelsOptions"]


@dataclass(frozen=True)
class LevelsOptions:
    """Compute the chance of each level of a model whose components have several states."""

    file: File
    p: Annotated[
        list[str] | None,
        option(
            "The probabilities of the states, from the worst: 0.1,0.2,0.7, with TYPE= or "
            "COMPONENT= in front for some only. May repeat.",
            "-p",
            metavar="P,P,...",
        ),
    ] = None
    signature: Annotated[bool, option("Show the signature too.", "--signature")] = False
    top: Annotated[str | None, option("The subsystem to analyse.", metavar="NAME")] = None
    encoding: Annotated[str | None, option("Code page, such as cp1250.", metavar="NAME")] = None
