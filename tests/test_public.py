"""What a user's editor shows of each public name: its docstring and its types."""

import functools
import inspect
import re
import runpy
import typing
from pathlib import Path

import numpy as np

import bddsig


def public():
    """Yield each public name with its class, function or property."""
    for name in bddsig.__all__:
        yield name, (thing := getattr(bddsig, name))
        for key in dir(thing) if inspect.isclass(thing) else ():
            home = next((base for base in thing.__mro__ if key in vars(base)), object)
            is_own = home is thing or home.__name__ not in bddsig.__all__
            if key[0] != "_" and is_own and home.__module__.startswith("bddsig"):
                yield f"{name}.{key}", getattr(thing, key)


PUBLIC = dict(public())
FUNCTIONS = {name: thing for name, thing in PUBLIC.items() if inspect.isfunction(thing)}
FUNCTIONS |= {name: thing.__func__ for name, thing in PUBLIC.items() if inspect.ismethod(thing)}
PROPERTIES = {
    name: thing.fget if isinstance(thing, property) else thing.func
    for name, thing in PUBLIC.items()
    if isinstance(thing, property | functools.cached_property)
}
CLASSES = {name: thing for name, thing in PUBLIC.items() if inspect.isclass(thing)}


def test_each_function_and_class_has_an_example():
    things = FUNCTIONS | {k: v for k, v in CLASSES.items() if not issubclass(v, Exception)}
    assert len(things) > 150
    assert [name for name, thing in things.items() if ">>> " not in (thing.__doc__ or "")] == []


def test_each_function_says_what_it_returns():
    def says(function):
        is_said = re.search(r"\A(Return|Yield) |^ *(Returns|Yields)\n *-+$", function.__doc__, re.M)
        return is_said or function.__annotations__["return"] is None

    assert [name for name, function in FUNCTIONS.items() if not says(function)] == []


def test_each_property_and_error_has_a_docstring():
    assert [name for name, thing in (PROPERTIES | CLASSES).items() if not thing.__doc__] == []


def test_no_result_is_of_an_unknown_type():
    # dd has no types, and the distributions of a fit are SciPy's, alone or by type.
    excused = {"System.to_dd", "fit_lifetimes"}
    vague = r"^(typing\.)?Any$|Mapping\[\S+, typing\.Any\]|Bounds\b(?!\[)"
    results = {k: str(f.__annotations__["return"]) for k, f in (FUNCTIONS | PROPERTIES).items()}
    found = {k for k, text in results.items() if re.search(vague, text.replace("SamaniegoB", ""))}
    assert found == excused


def test_overloads_take_all_the_arguments_of_their_function():
    for name, function in FUNCTIONS.items():
        for overload in typing.get_overloads(function):
            own, whole = (list(inspect.signature(f).parameters) for f in (overload, function))
            assert own == whole, name


def test_the_types_in_a_users_script_are_those_of_the_values(monkeypatch):
    """mypy checks what the script asserts. This checks that it is true."""
    checked = []

    def check(value, kind):
        origin = typing.get_origin(kind) or kind
        is_array = origin is np.typing.NDArray or origin is np.ndarray
        assert isinstance(value, np.ndarray if is_array else origin), (value, kind)
        if origin is bddsig.Bounds:
            check(value.lower, *typing.get_args(kind))
        checked.append(kind)
        return value

    monkeypatch.setattr(typing, "assert_type", check)
    runpy.run_path(str(Path(__file__).with_name("users_script.py")))
    assert len(checked) > 20
