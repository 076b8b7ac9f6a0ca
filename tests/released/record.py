"""Write down what a release offers: its names, arguments, flags and JSON keys.

The record must come from the release's own code, so run this file with that on the path:

    git worktree add ../release COMMIT
    PYTHONPATH=../release python tests/released/record.py > tests/released/COMMIT.json
"""

import contextlib
import inspect
import json
import re
from pathlib import Path

from click.testing import CliRunner

import bddsig
from bddsig._cli.app import app

OPERATORS = ("__and__", "__or__", "__invert__", "__getitem__", "__iter__", "__len__")
JOBS = """
info town.toml
info backbone.graphml --all-terminal
signature six_components.toml --exact
signature five_components_tasks.toml
signature backbone.graphml --all-terminal --samaniego
signature backbone.graphml --all-terminal --max-width 2
signature backbone.graphml --all-terminal --samples 20 --seed 1
reliability town.toml
reliability six_components.toml -p 0.8..0.9 --require 0.5
reliability six_components.toml -p 0.9 --dependence unknown
reliability backbone_tasks.toml -p 0.99
supply town.toml
supply backbone.graphml --all-terminal --all-pairs -p 0.99
availability town.toml
reinforce town.toml --candidates town_new_pipes.csv
survival cooling.toml -t 1 --quantile 0.1 --window 1:2 --require 1:0.5
survival test_data.toml -t 2
survival field_data.toml -t 2
survival judgements.toml
survival mission.toml
levels levels.toml
importance town.toml
importance six_components.toml
cuts six_components.toml
cuts six_components.toml --paths
""".strip().splitlines()


def arguments(function):
    """Return each argument's place (None if it is keyword-only) and its default."""
    return {
        p.name: [None if p.kind is p.KEYWORD_ONLY else place, default]
        for place, p in enumerate(inspect.signature(function).parameters.values())
        for default in ["required" if p.default is p.empty else repr(p.default)]
    }


def members(kind):
    """Return the public members of a class, with the attributes that its code sets."""
    found = set()
    for base in kind.__mro__:
        if base.__module__.startswith("bddsig"):
            found |= {*vars(base), *inspect.get_annotations(base)}
            lines = re.findall(r"^ +(self\.[\w., ]+)(?::.+)? = ", inspect.getsource(base), re.M)
            found |= set(re.findall(r"self\.(\w+)", " ".join(lines)))
    return sorted(key for key in found if key[0] != "_" or key in OPERATORS)


def library():
    found = {}
    for name in bddsig.__all__:
        thing = getattr(bddsig, name)
        if not inspect.isclass(thing):
            found[name] = arguments(thing)
            continue
        is_private = "constructor is private" in " ".join(thing.__doc__.split())
        found[name] = {} if is_private or issubclass(thing, Exception) else arguments(thing)
        for base in thing.__mro__[1:]:
            if base.__name__ in bddsig.__all__ or base.__module__ == "builtins":
                found[f"{name} is a {base.__name__}"] = {}
        for key in members(thing):
            member = getattr(thing, key, None)
            is_method = inspect.isfunction(member) or inspect.ismethod(member)
            found[f"{name}.{key}"] = arguments(member) if is_method else {}
    return found


def command_line():
    def takes(option):
        return bool(getattr(option, "is_flag", False)), bool(option.multiple)

    return {
        f"bddsig {name}".strip(): {
            flag: [*takes(p), "required" if p.required else repr(p.default)]
            for p in command.params
            for flag in (*p.opts, *p.secondary_opts)
        }
        for name, command in {"": app, **app.commands}.items()
    }


def printed(job):
    """Return the JSON of a command, on the models that came with the package."""
    with contextlib.chdir(Path(bddsig.__file__).parents[1] / "models"):
        result = CliRunner().invoke(app, [*job.split(), "--json"], catch_exceptions=False)
    assert result.exit_code == 0, (job, result.stderr)
    return json.loads(result.stdout)


def keys(value, path=""):
    """Return the path of each value in some JSON, with its kind. A list's items share a path."""
    if isinstance(value, dict):
        return {found for key in value for found in keys(value[key], f"{path}.{key}")}
    if isinstance(value, list):
        return {found for item in value for found in keys(item, f"{path}[]")}
    kind = {str: "text", bool: "flag", type(None): "null"}.get(type(value), "number")
    return {f"{path[1:]}: {kind}"}


if __name__ == "__main__":
    record = library() | command_line() | {f"$ {job}": sorted(keys(printed(job))) for job in JOBS}
    lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in record.items())
    print("{", ",\n".join(lines), "}", sep="\n")
