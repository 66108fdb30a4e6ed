"""The options that several commands share. Their names in Python are those of the AiiDA inputs."""

import re
from collections.abc import Callable
from typing import Any, TypeVar

import click

from aiida_wulfric.crystallography.cells.standardization import ORIENTATIONS
from aiida_wulfric.crystallography.conventions import CONVENTIONS
from aiida_wulfric.crystallography.paths.path import CELLS
from aiida_wulfric.limits import MAX_SITES

Function = TypeVar("Function", bound=Callable[..., Any])
READ_NAMES = ("format", "block", "elements")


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


# fmt: off
structure = click.argument("structure")
force = click.option("--force", is_flag=True, help="Overwrite files that exist.")
dry_run = click.option("--dry-run", is_flag=True, help="Store nothing. A file then needs no AiiDA profile.")

reading = together(
    click.option("--input-format", "format", metavar="NAME", help="The file's format, if it cannot be told."),
    click.option("--block", metavar="NAME", help="Which of several structures in the file."),
    click.option("--elements", metavar="NAMES", help="Elements or kinds, such as Si,O, in place of the file's."),
    click.option("--pbc", metavar="AXES", help="The periodic axes: xy for a sheet, x for a chain."),
    click.option("--magmoms", "magnetic_moments", metavar="MOMENTS", callback=_moments,
                 help="A moment for each site in Bohr magnetons: '2,-2,2*0', or vectors as '0,0,2; 0,0,-2'."),
    click.option("--mag-symprec", type=float, help="How far the moments of equivalent sites may differ [0.01]."),
)
convention = click.option("--convention", type=click.Choice(list(CONVENTIONS), case_sensitive=False),
                          help="sc (Setyawan and Curtarolo, the default), or hpkot (that of seekpath).")
cells = together(
    convention,
    click.option("--symprec", type=float, help="How far in Å an atom may be off its symmetric place [0.001]."),
    click.option("--orientation", type=click.Choice(ORIENTATIONS), help="input leaves the crystal unrotated."),
    reading,
)
path = together(
    click.option("--cell", type=click.Choice(CELLS), help="The cell that the k-points are for [primitive]."),
    click.option("--path", metavar="TEXT", help="A path of your own, such as 'G-X-M|R-G'."),
    click.option("--point", "points", metavar="LABEL=X,Y,Z", multiple=True, callback=_points,
                 help="A point of your own. Repeat it for more."),
    click.option("--distance", "reference_distance", type=float, help="Between k-points, in 1/Å with 2π [0.025]."),
    click.option("--count", "number_of_kpoints", type=int, help="The number of k-points, in place of a distance."),
    click.option("--time-reversal/--no-time-reversal", "with_time_reversal", default=None,
                 help="Without it, a crystal that has no inversion gets the inverted path too."),
    cells,
)
# fmt: on
