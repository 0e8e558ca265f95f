"""Describes all that a program may rely on: names, signatures, members and flags.

At a release, record it with `python tests/support/public_interface.py > tests/fixtures/NAME.json`.
"""

import dataclasses
import enum
import inspect
import json
from importlib import import_module

import typer

from extsubdue import cli as miner_cli
from extsubdue.cli import companions, flags
from godfrey.cli.app import build_app

MODULES = (
    "godfrey",
    "godfrey.evaluation",
    "godfrey.gui",
    "godfrey.raster",
    "godfrey.search",
    "extsubdue",
)
_OPERATORS = ("__init__", "__call__", "__len__", "__iter__", "__getitem__", "__enter__")


def describe():
    """Return a flat dictionary: each callable has its parameters, and anything else None."""
    entries = {}
    for module in map(import_module, MODULES):
        for name in module.__all__:
            entries |= _describe(f"{module.__name__}.{name}", getattr(module, name))
    return entries | dict.fromkeys(_flags())


def _describe(name, value):
    if not inspect.isclass(value):
        return {name: _parameters(value)}
    entries = {name: None}
    entries |= {f"{name} is a {base.__name__}": None for base in value.__mro__[1:-1]}
    if issubclass(value, enum.Enum):
        return entries | {f"{name}.{member.name} = {member.value}": None for member in value}
    members = {key for base in value.__mro__ if _is_ours(base) for key in vars(base)}
    if dataclasses.is_dataclass(value):
        members |= {field.name for field in dataclasses.fields(value)}
    for member in sorted(members):
        if not member.startswith("_") or member in _OPERATORS:
            entries[f"{name}.{member}"] = _parameters(getattr(value, member, None))
    return entries


def _is_ours(kind):
    return kind.__module__.startswith(("godfrey", "extsubdue"))


def _parameters(value):
    """Return "name kind default" for each parameter. A default that is no constant shows as ..."""
    if not (inspect.isfunction(value) or inspect.ismethod(value)):
        return None
    return [
        f"{p.name} {p.kind.name.lower()} {_default(p.default)}"
        for p in inspect.signature(value).parameters.values()
    ]


def _default(value):
    if value is inspect.Parameter.empty:
        return "required"
    return repr(value) if isinstance(value, int | float | str | tuple | None) else "..."


def _flags():
    for name, command in typer.main.get_command(build_app()).commands.items():
        yield f"godfrey {name}"
        for parameter in command.params:
            yield from (f"godfrey {name} {flag}" for flag in parameter.opts if flag[0] == "-")
    parser = flags.main_parser(epilog="")
    for mode in miner_cli.MODES:
        mode.add_flags(parser)
    for each in (parser, *map(companions.parser_of, companions.COMPANIONS)):
        yield from (f"{each.prog} {f}" for action in each._actions for f in action.option_strings)


if __name__ == "__main__":
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in describe().items())
    print("{\n" + ",\n".join(lines) + "\n}")
