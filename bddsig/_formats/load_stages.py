"""`load_mission` and `load_multistate`: what a model file's `phases` and `levels` describe."""

import os

from bddsig._formats.load import load
from bddsig._formats.models.stages import Levelled, Phased
from bddsig._inference.states.mission import Mission
from bddsig._inference.states.multistate import MultiState
from bddsig._support.errors import FileError

__all__ = ["load_mission", "load_multistate"]


def load_mission(
    path: str | os.PathLike[str], *, top: str | None = None, encoding: str | None = None
) -> Mission:
    """Return the mission of a model file whose system has `phases`. The options are `load`'s.

    Examples
    --------
    >>> import bddsig
    >>> bddsig.load_mission("models/mission.toml").ends
    {'climb': 0.2, 'survey': 3.2, 'landing': 3.7}
    """
    system = load(path, top=top, encoding=encoding)
    if not isinstance(system, Phased):
        raise FileError(f"{os.fspath(path)}: the system has no phases: use load")
    return system.mission


def load_multistate(
    path: str | os.PathLike[str], *, top: str | None = None, encoding: str | None = None
) -> MultiState:
    """Return the system of a model file that has `levels`. The options are `load`'s.

    Examples
    --------
    >>> import bddsig
    >>> bddsig.load_multistate("models/levels.toml").states
    {'pump': 3, 'valve': 2}
    """
    system = load(path, top=top, encoding=encoding)
    if not isinstance(system, Levelled):
        raise FileError(f"{os.fspath(path)}: the system has no levels: use load")
    return system.multistate
