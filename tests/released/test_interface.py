"""Every released name, argument and flag still works as it did.

`interface.json` lists them. Before a release, add the new ones by running this file.
"""

import inspect
import json
from pathlib import Path

import bddsig
from bddsig._cli.app import app

RECORD = Path(__file__).with_name("interface.json")
OPERATORS = ("__and__", "__or__", "__invert__", "__getitem__", "__iter__", "__len__")
PRIVATE_CONSTRUCTORS = ("System", "Mix", "Signature", "Importance", "Result")


def arguments(function):
    """Return each argument's place (None if it is keyword-only) and its default."""
    return {
        p.name: [None if p.kind is p.KEYWORD_ONLY else place, default]
        for place, p in enumerate(inspect.signature(function).parameters.values())
        for default in ["required" if p.default is p.empty else repr(p.default)]
    }


def library():
    found = {}
    for name in bddsig.__all__:
        thing = getattr(bddsig, name)
        if not inspect.isclass(thing):
            found[name] = arguments(thing)
            continue
        is_made = name not in PRIVATE_CONSTRUCTORS and not issubclass(thing, Exception)
        found[name] = arguments(thing) if is_made else {}
        for base in thing.__mro__[1:]:
            if base.__name__ in bddsig.__all__ or base.__module__ == "builtins":
                found[f"{name} is a {base.__name__}"] = {}
        own = [base for base in thing.__mro__ if base.__module__.startswith("bddsig")]
        members = {key for base in own for key in [*vars(base), *inspect.get_annotations(base)]}
        for key in sorted(key for key in members if key[0] != "_" or key in OPERATORS):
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


def test_nothing_released_is_gone_or_changed():
    today = library() | command_line()
    for name, released in json.loads(RECORD.read_text()).items():
        assert name in today
        assert {key: today[name].get(key) for key in released} == released, name
        added = today[name].keys() - released.keys()
        assert [key for key in added if today[name][key][-1] == "required"] == [], name


def test_released_attributes_of_results():
    system = bddsig.mix([(bddsig.component("a", p=0.9), 1)], names=["only"])
    assert list(system.tasks) == ["only"]
    assert isinstance(system.tasks["only"], bddsig.System)
    assert system.assumptions[0] == ("Fails", "the named components")
    assert system.importance().is_sharp is True


if __name__ == "__main__":
    lines = (f" {json.dumps(k)}: {json.dumps(v)}" for k, v in (library() | command_line()).items())
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n")
