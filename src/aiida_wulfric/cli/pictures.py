"""``plot`` and ``lattice``."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from aiida_wulfric import lattice as lattices
from aiida_wulfric.cli import options
from aiida_wulfric.cli.console import Command, Result, load_node, load_subject, say_notes
from aiida_wulfric.crystallography.paths.path import BandPath, band_path
from aiida_wulfric.errors import WulfricError


@click.command(cls=Command)
@options.structure
@click.option("--kind", type=click.Choice(["zone", "cells", "wigner-seitz", "bands"]), default="zone", help="[zone]")
@click.option(
    "-o", "--output", metavar="FILE", type=click.Path(path_type=Path), help="png, svg, pdf or html [KIND.png]"
)
@click.option("--window", nargs=2, type=float, metavar="LOW HIGH", help="The energies to show of bands, in eV.")
@click.option("--compare", metavar="NODE", help="Other bands on the same path, to lay over these.")
@options.force
@options.path
def plot(
    structure: str,
    kind: str,
    output: Path | None,
    window: tuple[float, float] | None,
    compare: str | None,
    force: bool,
    **values: Any,
) -> Result:
    """Draw a zone, cells, or stored bands. STRUCTURE may also be an example, such as orci."""
    from aiida_wulfric import plots

    output = plots.check_output(output or f"{kind}.png", force)
    if kind == "bands":
        if Path(structure).exists():
            raise WulfricError(
                "--kind bands draws a stored result. Run `bands` on the file, and give the PK it prints."
            )
        from aiida_wulfric.nodes.results import bands_of

        bands, other = bands_of(load_node(structure)), bands_of(load_node(compare)) if compare else None
        if other is not None and other.name == bands.name:
            bands, other = (
                replace(bands, name=f"{bands.name} ({structure})"),
                replace(other, name=f"{other.name} ({compare})"),
            )
        plots.plot_bands(bands, output, compare=other, window=window, force=force)
    elif window or compare:
        raise WulfricError("--window and --compare are for --kind bands.")
    elif example := _example_path(structure, values):
        plots.plot(example, kind, output, force=force)
    else:
        path, _, notes = load_subject(structure, values).path()
        plots.plot(path, kind, output, force=force)
        say_notes(notes)
    return Result(f"Wrote {output}", {"files": [str(output)]})


def _example_path(name: str, values: dict[str, Any]) -> BandPath | None:
    if Path(name).exists():
        return None
    try:
        cell = lattices.example(name)
    except WulfricError:
        return None
    if values["convention"] not in (None, "sc"):
        raise WulfricError("The examples are bare lattices, which have only the convention sc.")
    return band_path(lattices.standardize(cell), values["cell"] or "primitive", values["path"], values["points"])


@click.command(cls=Command)
@click.argument("name")
def lattice(name: str) -> Result:
    """Print a lattice's cells, points and path. NAME is such as orci or bct2."""
    from aiida_wulfric.manual import lattice_summary

    text = lattice_summary(name)
    return Result(text, {"text": text})
