"""Prints all that a program can rely on in the installed package, as a JSON list of texts."""

import importlib
import inspect
import json
from importlib.metadata import distribution

from aiida import load_profile
from aiida.engine import PortNamespace
from aiida.storage.sqlite_temp import SqliteTempBackend

PUBLIC = ("", ".lattice", ".nodes", ".calculations", ".workflows", ".plots", ".formats.exports", ".formats.structures")


def arguments(name, function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD):
            yield f"{name}: {each.name} is argument {place}"
        yield f"{name} takes {each.name}"
        if each.default is not each.empty:
            yield f"{name}: {each.name} is {getattr(each.default, '__name__', each.default)!r} by default"


def members(name, value):
    yield name
    if inspect.isfunction(value) or inspect.ismethod(value) or hasattr(value, "__dataclass_fields__"):
        yield from arguments(name, value)
    if inspect.isclass(value) and not hasattr(value, "spec"):
        for member in (each for each in dir(value) if not each.startswith("_")):
            yield from members(f"{name}.{member}", getattr(value, member))


def ports(name, namespace):
    for label, port in namespace.items():
        yield f"{name}.{label}"
        if isinstance(port, PortNamespace):
            yield from ports(f"{name}.{label}", port)


def interface():
    for module in (importlib.import_module(f"aiida_wulfric{name}") for name in PUBLIC):
        for name in module.__all__:
            yield from members(f"{module.__name__}.{name}", getattr(module, name))
    for point in distribution("aiida-wulfric").entry_points:
        if point.group in ("aiida.calculations", "aiida.workflows"):
            spec = point.load().spec()
            yield from ports(f"{point.name} takes ", spec.inputs)
            yield from ports(f"{point.name} gives ", spec.outputs)
            yield from (f"{point.name}: {label} is {code.status}" for label, code in spec.exit_codes.items())
    for name, command in importlib.import_module("aiida_wulfric.cli").wulfric.commands.items():
        yield from (f"{name} {flag}" for option in command.params for flag in (*option.opts, *option.secondary_opts))


if __name__ == "__main__":
    load_profile(SqliteTempBackend.create_profile("interface"))
    print(json.dumps(list(interface())))
