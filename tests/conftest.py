"""Fixtures for all the tests. Systems come straight from truth tables, past every front end."""

import itertools
import sys
from fractions import Fraction

import dd
import numpy as np
import pytest

import bddsig
from bddsig._diagram.building.reduce import reduce_levels
from bddsig._structures.components import Components
from bddsig._structures.structure import CompiledStructure
from bddsig._support.native.jit import always_compile

always_compile()  # support/test_kernels.py runs them both ways


def _tabulated(function, types):
    names = list(types)
    levels = [np.arange(2 << i).reshape(-1, 2) for i in range(len(names))]
    weights = []
    for bits in itertools.product([0, 1], repeat=len(names)):
        value = function(frozenset(itertools.compress(names, bits)))
        weights.append(tuple(map(Fraction, value if isinstance(value, tuple) else (value, value))))
    return bddsig.System(
        CompiledStructure(Components(dict(types)), reduce_levels(names, levels, weights))
    )


@pytest.fixture
def tabulated():
    """Make the system of `function(working)`, which gives a number or a pair."""
    return _tabulated


@pytest.fixture
def with_paths():
    """Make the system with these path sets. By default it has the one type 1."""

    def make(paths, types=None):
        types = types or dict.fromkeys(sorted({c for path in paths for c in path}), 1)
        return _tabulated(lambda working: any(working >= set(path) for path in paths), types)

    return make


@pytest.fixture
def six(with_paths):
    """The system of Coolen and Coolen-Maturi (2016), Table 1."""
    paths = [[1, 2, 5], [1, 3, 6], [1, 2, 4, 6], [1, 3, 4, 5]]
    return with_paths(paths, {1: "a", 2: "a", 5: "a", 3: "b", 4: "b", 6: "b"})


@pytest.fixture
def rising():
    """Make a random monotone signature, which need not start at 0 or end at 1."""

    def make(rng, sizes):
        table = rng.random([size + 1 for size in sizes]) ** 6
        for axis in range(table.ndim):
            table = table.cumsum(axis)
        return bddsig.Signature.from_values(table / table.max() * rng.choice([1, 0.9]))

    return make


@pytest.fixture(params=["cudd", "autoref"])
def back_end(request, monkeypatch):
    """The module of dd that the library will find."""
    module = pytest.importorskip(f"dd.{request.param}")
    if request.param == "autoref":
        monkeypatch.setitem(sys.modules, "dd.cudd", None)
        monkeypatch.delattr(dd, "cudd", raising=False)
    return module
