"""Imports run one way, and the light paths stay light."""

import ast
import subprocess
import sys

from oracle import ROOT

LAYERS = ["_support", "_diagram", "_signature", "_structures", "_inference", "_pictures"]
LAYERS += ["_formats", "_cli"]


def test_no_layer_imports_a_higher_one():
    packages = {path.parent.name for path in ROOT.glob("bddsig/*/__init__.py")}
    assert packages == set(LAYERS)
    for height, layer in enumerate(LAYERS):
        for path in (ROOT / "bddsig" / layer).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                if isinstance(node, ast.ImportFrom) and node.module.startswith("bddsig."):
                    assert node.module.split(".")[1] in LAYERS[: height + 1], (path, node.module)


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, bddsig; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    heavy = {"numba", "scipy", "dd", "pandas", "matplotlib", "dask", "openpyxl", "typer"}
    assert not heavy & set(loaded.stdout.split())
