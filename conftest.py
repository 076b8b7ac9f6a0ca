"""The docstrings' examples run in a folder of their own, beside a copy of `models`."""

import shutil
import sys

import pytest


@pytest.fixture(autouse=True)
def _example_folder(request):
    if not isinstance(request.node, pytest.DoctestItem):
        yield
        return
    folder = request.getfixturevalue("tmp_path")
    shutil.copytree(request.config.rootpath / "models", folder / "models")
    patch = request.getfixturevalue("monkeypatch")
    patch.chdir(folder)
    patch.setenv("MPLBACKEND", "agg")
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
