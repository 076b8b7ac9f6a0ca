"""Imports run one way, each job keeps to its place, and the light paths stay light."""

import ast
import graphlib
import re
import sys

import processes
import pytest
from oracle import ROOT

LAYERS = ["_support", "_values", "_network", "_elimination", "_diagram", "_computed"]
LAYERS += ["_signature", "_structures", "_analyses", "_system", "_inference", "_pictures"]
LAYERS += ["_formats", "_study", "_cli"]
LOADERS = ("import_module", "__import__", "require")
TREES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        path.read_text(encoding="utf-8")
    )
    for path in ROOT.glob("bddsig/**/*.py")
}


def imports(module):
    """Return all that a module imports, inside functions and for typing too."""
    found = set()
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, module
            inner = (f"{node.module}.{alias.name}" for alias in node.names)
            found |= {name if name in TREES else node.module for name in inner}
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith(LOADERS):
            found |= loaded(module, node.args[0])
    return found


def loaded(module, name):
    """Return all that a call of importlib may load. The start of the name must be written out."""
    if isinstance(name, ast.Constant):
        return {name.value}
    if (module, ast.unparse(name)) == ("bddsig._support.errors", "module"):
        return set()  # this is `require`, whose own calls are followed
    assert isinstance(name, ast.JoinedStr), (module, ast.unparse(name))
    return {other for other in TREES if other.startswith(name.values[0].value)}


def under(package):
    return [module for module in TREES if f"{module}.".startswith(f"bddsig.{package}.")]


def test_no_layer_imports_a_higher_one():
    assert {path.parent.name for path in ROOT.glob("bddsig/*/__init__.py")} == set(LAYERS)
    for height, layer in enumerate(LAYERS):
        allowed = {module for lower in LAYERS[: height + 1] for module in under(lower)}
        for module in under(layer):
            assert imports(module) & TREES.keys() <= allowed, module


def test_there_is_no_circle_of_imports():
    graphlib.TopologicalSorter({m: imports(m) & TREES.keys() for m in TREES}).prepare()


def test_imports_through_importlib_are_seen():
    assert "bddsig._study.questions.supply" in imports("bddsig._study.study")


def test_no_two_classes_share_a_name():
    homes = {}
    for module, tree in TREES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ClassDef):
                homes.setdefault(node.name.lstrip("_"), []).append(module)
    assert {name: modules for name, modules in homes.items() if len(modules) > 1} == {}


def test_no_code_branches_on_the_wording_of_an_error():
    reading = r"str\({0}\)\.(?!rstrip)\w+\(| in str\({0}\)|str\({0}\) [!=]="
    for module, tree in TREES.items():
        for node in ast.walk(tree):
            # tomllib tells the line of a fault in no other way.
            if isinstance(node, ast.ExceptHandler) and module != "bddsig._formats.models.section":
                assert not re.search(reading.format(node.name), ast.unparse(node)), module


def test_analyses_know_no_kind_of_structure():
    protocol = {"structure", "components", "drawing", "demand", "task_distributions"}
    for module in under("_analyses"):
        used = imports(module) & set(under("_structures"))
        assert {name.removeprefix("bddsig._structures.") for name in used} <= protocol, module


def test_no_module_reads_the_private_members_of_another():
    def foreign(tree):
        attributes = [node for node in ast.walk(tree) if isinstance(node, ast.Attribute)]
        own = {node.attr for node in attributes if ast.unparse(node.value) == "self"}
        own |= {node.name for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)}
        own |= {"_asdict", "_exit", "_fields", "_make", "_replace"}  # public, despite their looks
        return {node.attr for node in attributes if re.match("_[a-z]", node.attr)} - own

    found = {module: foreign(tree) for module, tree in TREES.items()}
    # These two know the insides of Numba, dd and the executors.
    excused = {*under("_support.native"), "bddsig._support.spread"}
    assert {m: names for m, names in found.items() if names and m not in excused} == {}


def test_machine_level_code_is_in_one_place():
    for module in TREES.keys() - under("_support.native"):
        assert not {name.partition(".")[0] for name in imports(module)} & {
            "dd",
            "llvmlite",
            "numba",
        }


@pytest.mark.parametrize(
    ("job", "unneeded"),
    [
        ("bddsig.from_graph", "bddsig._formats bddsig._inference bddsig._study numpy.random"),
        ("bddsig.Study('models/town.toml').supply()", "bddsig._inference.fitting multiprocessing"),
        ("bddsig.Study('models/cooling.toml').importance(p=0.9)", "networkx bddsig._inference.npi"),
        ("bddsig.Study('models/cooling.toml').reliability(p=0.9)", "networkx numpy.random"),
    ],
)
def test_a_small_job_loads_only_what_it_needs(job, unneeded):
    code = [sys.executable, "-c", f"import sys, bddsig; {job}; print(*sys.modules)"]
    loaded = processes.run(code, capture_output=True, text=True, check=True, cwd=ROOT)
    assert not set(unneeded.split()) & set(loaded.stdout.split())


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys; from bddsig import *; print(*sys.modules)"
    loaded = processes.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    heavy = {"numba", "scipy", "dd", "pandas", "matplotlib", "dask", "openpyxl", "click"}
    heavy |= {"pyogrio", "pyproj", "shapely", "pypowsybl"}
    assert not heavy & set(loaded.stdout.split())
