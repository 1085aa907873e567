"""A command's flags, from the dataclasses of options among its arguments."""

import inspect
from collections.abc import Callable, Iterator
from dataclasses import is_dataclass
from typing import Annotated, Any

import typer

from pointproc.options import declared, value_type


def with_groups(command: Callable[..., int]) -> Callable[..., int]:
    """Spread each argument that is a group of options into one flag per field, as Typer needs."""
    signature = inspect.signature(command)
    groups = {
        name: parameter.annotation
        for name, parameter in signature.parameters.items()
        if isinstance(parameter.annotation, type) and is_dataclass(parameter.annotation)
    }
    parameters = [p for name, p in signature.parameters.items() if name not in groups]
    parameters += [flag for group in groups.values() for flag in _flags(group)]

    def spread(**arguments: Any) -> int:
        for name, group in groups.items():
            arguments[name] = group(**{key: arguments.pop(key) for key in declared(group)})
        return command(**arguments)

    by_keyword = [p.replace(kind=inspect.Parameter.KEYWORD_ONLY) for p in parameters]
    spread.__dict__["__signature__"] = inspect.Signature(by_keyword)
    spread.__annotations__ = {p.name: p.annotation for p in parameters}
    spread.__name__, spread.__doc__ = command.__name__, command.__doc__
    return spread


def _flags(group: Any) -> Iterator[inspect.Parameter]:
    for name, option in declared(group).items():
        flag, _, metavar = option.flag.partition(" ")
        kind, default = value_type(group, name), getattr(group, name)
        described = typer.Option(
            flag or f"--{name.replace('_', '-')}",
            metavar=metavar or None,
            help=option.help,
            rich_help_panel=group.HEADING,
            show_default=False,
        )
        annotation = Annotated[kind | None if default is None else kind, described]  # type: ignore[valid-type]
        yield inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation
        )
