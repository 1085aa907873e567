"""What a release made public keeps working. `tests/surface.py` says how to record another."""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Annotated

import pytest
import typer

from tests.surface import breaks, describe

RELEASES = Path(__file__).parent / "releases"


@pytest.mark.parametrize("commit", sorted({"ba5b75d", *(p.stem for p in RELEASES.glob("*.json"))}))
def test_the_released_surface_holds(commit):
    released = json.loads((RELEASES / f"{commit}.json").read_text("utf-8"))
    faults = list(breaks(released, describe()))
    assert not faults, "\n".join(faults)


def faults_of(old, new):
    return list(breaks(describe({"f": old}), describe({"f": new})))


@pytest.mark.parametrize(
    ("new", "fault"),
    [
        (lambda a, b=1, *, c=2, d=3: 0, None),
        (lambda a=0, b=1, more=0, *, other=0, c=2, d=3, **rest: 0, None),
        (lambda a, b=1, *, c=2: 0, "f has lost d"),
        (lambda b=1, a=0, *, c=2, d=3: 0, "f: the arguments have moved"),
        (lambda a, b=1, *, d=3, c=2: 0, "f: the arguments have moved"),
        (lambda a, more=0, b=1, *, c=2, d=3: 0, "f: the arguments have moved"),
        (lambda a, b=1, *, c=2, d=3, e: 0, "f: e is new and required"),
        (lambda a, b=10, *, c=2, d=3: 0, "f: b was 'either = 1' and is 'either = 10'"),
        (lambda a, b, *, c=2, d=3: 0, "f: b was 'either = 1' and is 'either'"),
        (lambda a, *, b=1, c=2, d=3: 0, "f: b was 'either = 1' and is 'keyword = 1'"),
        (lambda a, /, b=1, *, c=2, d=3: 0, "f: a was 'either' and is 'position'"),
    ],
)
def test_a_function_may_only_gain(new, fault):
    assert faults_of(lambda a, b=1, *, c=2, d=3: 0, new) == ([fault] if fault else [])


def test_a_class_may_only_gain():
    @dataclass
    class Old:
        size: int = 0

        def save(self, path): ...

    class Grown:
        def __init__(self, size=0, name=""): ...
        @cached_property
        def size(self): ...
        def save(self, path, format=None): ...
        def load(self): ...

    class Broken:
        def __init__(self, size=0): ...
        def size(self): ...
        def save(self, path, format): ...

    assert faults_of(Old, Grown) == []
    assert faults_of(Old, Broken) == ["f has lost size", "f.save: format is new and required"]


def test_names_and_base_classes_stay():
    old = describe({"Base": LookupError, "Error": KeyError, "limit": 1})
    new = describe({"Base": LookupError, "Error": ValueError})
    assert list(breaks(old, new)) == ["Error has lost base Base", "limit is gone"]


def commands_of(*functions):
    app = typer.Typer(add_completion=False)
    app.callback()(lambda: None)
    for function in functions:
        app.command(function.__name__.split("_")[0])(function)
    return describe({}, {"tool": app})


def test_a_command_may_only_gain():
    many = Annotated[list[str] | None, typer.Option()]
    needed = Annotated[str, typer.Option()]
    optional = Annotated[str, typer.Argument()]

    def show(): ...
    def fit(file: str, fix: many = None, runs: int = 5, json: bool = False): ...
    def fit_grown(
        path: str, out: optional = "", json: bool = False, runs: int = 5, fix: many = None, seed=1
    ): ...
    def fit_broken(
        file: str, out: str, model: needed, fix: str | None = None, runs: int = 6, json: str = ""
    ): ...

    assert list(breaks(commands_of(fit), commands_of(fit_grown, show))) == []
    assert list(breaks(commands_of(fit, show), commands_of(fit_broken))) == [
        "tool fit has lost --no-json",
        "tool fit: argument 2 is new and required",
        "tool fit: --model is new and required",
        "tool fit: --fix was 'value, repeats = None' and is 'value = None'",
        "tool fit: --runs was 'value = 5' and is 'value = 6'",
        "tool fit: --json was 'switch = False' and is 'value = '''",
        "tool show is gone",
    ]
