"""Reliability and survival signatures of networks, fault trees and other systems.

Start with a `Study`. It takes a file or a networkx graph, and has a method for each command, such
as `info`, `supply`, `reliability`, `importance`, `survival` and `report`. Their results show as
tables in a notebook.

>>> import bddsig, networkx as nx
>>> town = nx.Graph([("works", "a"), ("works", "b"), ("a", "b"), ("b", "hill")])
>>> study = bddsig.Study(town, source="works", rate="1/year", repair="12h")
>>> round(study.supply().hours_cut_off["hill"], 1)  # in a year
12.0

To compute with numbers and arrays, make a `System` with `from_graph`, `load`, `series`, `parallel`
or `k_out_of_n`. Its survival signature is the chance that it works, given how many components of
each type work.

>>> system = bddsig.from_graph(town, source="works", target="hill")
>>> round(system.reliability(0.9), 4)
0.8829
>>> system.signature().values.round(3).tolist()
[0.0, 0.0, 0.167, 0.75, 1.0]

From there, `Lifetime` takes the components' lifetime distributions, and `npi_survival` and
`bayes_survival` take their test data. `read_graph` reads network files, and the `plot_...`
functions draw. A probability is that of working, unless its name says otherwise.
"""

import functools as _functools
import importlib as _importlib
import typing as _typing

from bddsig._support.version import VERSION as _VERSION

__version__ = _VERSION

if _typing.TYPE_CHECKING:
    from bddsig._public import *  # noqa: F403
    from bddsig._public import __all__ as __all__
else:
    # Each name is loaded at its first use, so that a job starts with only what it needs.

    @_functools.cache
    def _homes() -> dict[str, str]:
        """Return the module of each public name, from the text of `_public`."""
        import re
        from importlib.util import find_spec

        spec = find_spec("bddsig._public")
        text = spec.loader.get_source(spec.name) or ""  # a frozen program has no source
        lines = re.findall(r"^from bddsig\._(\S+) import (\([^)]*|.*)", text, re.MULTILINE)
        return {name: home for home, names in lines for name in re.findall(r"\w+", names)}

    def __getattr__(name: str) -> object:
        if name == "__all__" or not name.startswith("_"):
            module = _importlib.import_module(f"bddsig._{_homes().get(name, 'public')}")
            if hasattr(module, name):
                return globals().setdefault(name, getattr(module, name))
        raise AttributeError(f"module 'bddsig' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), "__all__", *__getattr__("__all__")})
