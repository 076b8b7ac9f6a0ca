import sys

import dd
import pytest


@pytest.fixture(params=["cudd", "autoref"])
def back_end(request, monkeypatch):
    """The module of dd that the library will find."""
    module = pytest.importorskip(f"dd.{request.param}")
    if request.param == "autoref":
        monkeypatch.setitem(sys.modules, "dd.cudd", None)
        monkeypatch.delattr(dd, "cudd", raising=False)
    return module
