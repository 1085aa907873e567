"""The public surface as plain data, and the ways in which a later one breaks an earlier one.

To record a release, run this in its checkout:

    python -m tests.surface docs/python.md > tests/releases/COMMIT.json

A surface has three parts. "names" gives each public name its members and public base classes.
"calls" gives each function, constructor and method its arguments in order, and "commands" gives
each command its flags and positional arguments. An argument is "kind" if it is required, and
"kind = default" if not.
"""

import inspect
import json
import re
import sys
from dataclasses import fields, is_dataclass
from enum import Enum
from pathlib import Path

import typer.main

import pointproc
from pointproc.cli.main import app as command_line
from pointproc_gui.main import app as window

_KINDS = {
    inspect.Parameter.POSITIONAL_ONLY: "position",
    inspect.Parameter.POSITIONAL_OR_KEYWORD: "either",
    inspect.Parameter.KEYWORD_ONLY: "keyword",
    inspect.Parameter.VAR_POSITIONAL: "positions = ()",
    inspect.Parameter.VAR_KEYWORD: "keywords = {}",
}
_PROTOCOLS = ("__len__", "__getitem__")


def describe(public=None, apps=None):
    """The surface of these objects and Typer applications by name; by default Pointproc's."""
    if public is None:
        public = {name: getattr(pointproc, name) for name in pointproc.__all__}
        apps = {"pointproc": command_line, "pointproc-gui": window}
    names, calls, commands = {}, {}, {}
    for name, value in public.items():
        names[name] = []
        if inspect.isclass(value):
            for member in _members(value):
                found = getattr(value, member, None)
                if is_method := inspect.isfunction(found) or inspect.ismethod(found):
                    calls[f"{name}.{member}"] = _arguments(found)
                names[name].append(member + "()" * is_method)
            bases = [key for key, base in public.items() if base in value.__mro__[1:]]
            names[name] += [f"base {key}" for key in bases]
        if callable(value) and not (inspect.isclass(value) and issubclass(value, Exception)):
            calls[name] = _arguments(value)
    for name, app in (apps or {}).items():
        commands |= _commands(name, typer.main.get_command(app))
    return {"names": names, "calls": calls, "commands": commands}


def _members(cls):
    found = {*dir(cls), *(field.name for field in (fields(cls) if is_dataclass(cls) else ()))}
    found -= set(dir(Exception)) if issubclass(cls, Exception) else set()
    return sorted(name for name in found if not name.startswith("_") or name in _PROTOCOLS)


def _arguments(function):
    return {
        p.name: _KINDS[p.kind] + ("" if p.default is p.empty else f" = {p.default!r}")
        for p in inspect.signature(function).parameters.values()
        if p.name != "self" and not p.name.startswith("_")
    }


def _commands(name, command):
    """Click's classes are not named, because Typer has moved them between its versions."""
    arguments, position = {}, 0
    for p in command.params:
        kind = "switch" if getattr(p, "is_flag", False) else "value"
        kind += f" × {p.nargs}" * (p.nargs > 1) + ", repeats" * (p.multiple or p.nargs < 0)
        default = p.default.value if isinstance(p.default, Enum) else p.default
        text = kind if p.required else f"{kind} = {default!r}"
        if p.param_type_name == "argument":  # A user gives it by its place, never by its name.
            arguments[f"argument {(position := position + 1)}"] = text
        else:
            arguments |= dict.fromkeys([*p.opts, *p.secondary_opts], text)
    found = {name: arguments}
    for word, subcommand in getattr(command, "commands", {}).items():
        found |= _commands(f"{name} {word}", subcommand)
    return found


def documented(surface, manual):
    """Without the members and constructors that a class's row in the manual leaves out.

    Those are private, whatever their names. A class without a row keeps them all.
    """
    names, calls = dict(surface["names"]), dict(surface["calls"])
    for name, row in re.findall(r"^\| `([A-Z]\w+)(.*)", manual, re.MULTILINE):
        listed = {*re.findall(r"\w+", " ".join(re.findall(r"`(.*?)`", f"`{row}"))), *_PROTOCOLS}
        private = [m for m in names[name] if m.removesuffix("()") not in listed and " " not in m]
        names[name] = [member for member in names[name] if member not in private]
        for member in private:
            calls.pop(f"{name}.{member.removesuffix('()')}", None)
        if not row.startswith("("):
            del calls[name]
    return surface | {"names": names, "calls": calls}


def breaks(released, current):
    """A line for each thing that worked in the release and may not now. Additions are none."""
    for part, owners in released.items():
        for owner, old in owners.items():
            if (new := current[part].get(owner)) is None:
                yield f"{owner} is gone"
                continue
            yield from (f"{owner} has lost {name}" for name in old if name not in new)
            if part != "names":
                yield from (f"{owner}: {fault}" for fault in _changed_arguments(old, new))
            if part == "calls" and _is_reordered(old, new):
                yield f"{owner}: the arguments have moved"


def _changed_arguments(old, new):
    for name, now in new.items():
        if name not in old:
            if " = " not in now:
                yield f"{name} is new and required"
        elif old[name] not in (now, now.partition(" = ")[0]):  # A required one may gain a default.
            yield f"{name} was '{old[name]}' and is '{now}'"


def _is_reordered(old, new):
    """A new argument may come anywhere after those that can be given by position."""
    kept = [name for name in old if name in new]
    by_position = [name for name in kept if not old[name].startswith("keyword")]
    leading = list(new)[: len(by_position)]
    return leading != by_position or [name for name in new if name in old] != kept


def _as_json(surface):
    """A line for each name, call and command, so that two releases can be compared by eye."""

    def lines(owners):
        pairs = (json.dumps({key: value}, ensure_ascii=False) for key, value in owners.items())
        return ",\n".join(pair[1:-1] for pair in pairs)

    return "{" + ",\n".join(f'"{part}": {{\n{lines(surface[part])}\n}}' for part in surface) + "}"


if __name__ == "__main__":
    sys.stdout.reconfigure(encoding="utf-8")
    print(_as_json(documented(describe(), Path(sys.argv[1]).read_text("utf-8"))))
