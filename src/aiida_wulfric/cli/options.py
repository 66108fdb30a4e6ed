"""The options that several commands share. Their names in Python are those of the AiiDA inputs."""

import re
from collections.abc import Callable
from typing import Any, TypeVar

import click

from aiida_wulfric.analysis.options import CELL_OPTIONS, DECLARATIONS, PATH_OPTIONS
from aiida_wulfric.limits import MAX_SITES

Function = TypeVar("Function", bound=Callable[..., Any])


def together(*options: Callable[[Any], Any]) -> Callable[[Function], Function]:
    def decorated(function: Function) -> Function:
        for option in reversed(options):
            function = option(function)
        return function

    return decorated


def _numbers(text: str) -> list[float]:
    """Numbers apart by commas or spaces, with fractions such as 1/3, and 4*0 for four zeros as in an INCAR."""
    numbers: list[float] = []
    for word in re.findall(r"[^\s,]+", text):
        count, _, value = word.rpartition("*")
        top, _, bottom = value.partition("/")
        try:
            if len(numbers) + int(count or 1) > MAX_SITES:
                raise click.BadParameter(f"the limit is {MAX_SITES:,} sites.")
            numbers += [float(top) / float(bottom or 1)] * int(count or 1)
        except (ValueError, ZeroDivisionError):
            raise click.BadParameter(f"{word!r} is not a number.") from None
    return numbers


def _moments(_: click.Context, __: click.Parameter, text: str | None) -> list[Any] | None:
    if text is None or ";" not in text:
        return None if text is None else _numbers(text)
    return [_numbers(vector) for vector in text.split(";") if vector.strip()]


def _points(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> dict[str, list[float]] | None:
    if any("=" not in text for text in texts):
        raise click.BadParameter("write a point as LABEL=X,Y,Z.")
    pairs = (text.rpartition("=") for text in texts)
    return {label.strip(): _numbers(coordinates) for label, _, coordinates in pairs} or None


_PARSED: dict[str, dict[str, Any]] = {
    "magnetic_moments": {"callback": _moments},
    "points": {"callback": _points, "multiple": True},
    "complete": {"is_flag": True, "default": None},
    "like": {"type": str},  # a name, which the subject looks up
}


def flags(*names: str) -> Callable[[Function], Function]:
    """The flags of these options of an analysis. One that is left out has the value ``None``."""
    return together(*(_flag(name) for name in names if DECLARATIONS[name].flag))


def _flag(name: str) -> Callable[[Any], Any]:
    declared = DECLARATIONS[name]
    kind = click.Choice(declared.choices, case_sensitive=False) if declared.choices else declared.types[0]
    default = "" if declared.default is None or kind is bool else f" [{declared.default}]"
    text = declared.help.replace("`", "'") + default
    parsing = _PARSED.get(name, {"type": kind, "default": None})
    return click.option(str(declared.flag), name, metavar=declared.metavar, help=text, **parsing)


structure = click.argument("structure")
force = click.option("--force", is_flag=True, help="Overwrite files that exist.")
dry_run = click.option("--dry-run", is_flag=True, help="Store nothing. A file then needs no AiiDA profile.")
reading = together(
    click.option("--input-format", "format", metavar="NAME", help="The file's format, if it cannot be told."),
    click.option("--block", metavar="NAME", help="Which of several structures in the file."),
    click.option("--elements", metavar="NAMES", help="Elements or kinds, such as Si,O, in place of the file's."),
)
cells = together(flags(*CELL_OPTIONS), reading)
path = together(flags(*PATH_OPTIONS), cells)
