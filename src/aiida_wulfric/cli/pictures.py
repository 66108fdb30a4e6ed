"""``plot`` and ``lattice``."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from aiida_wulfric import lattice as lattices
from aiida_wulfric.cli import options
from aiida_wulfric.cli.console import Command, Result, load_node, load_subject, say_notes, warn_of_idle
from aiida_wulfric.crystallography.paths.path import BandPath, band_path
from aiida_wulfric.electrons.bands import Bands
from aiida_wulfric.errors import WulfricError


@click.command(cls=Command)
@options.structure
@click.option("--kind", type=click.Choice(["zone", "cells", "wigner-seitz", "bands"]), default="zone", help="[zone]")
@click.option(
    "-o", "--output", metavar="FILE", type=click.Path(path_type=Path), help="png, svg, pdf or html [KIND.png]"
)
@click.option("--window", nargs=2, type=float, metavar="LOW HIGH", help="The energies to show of bands, in eV.")
@click.option(
    "--orbitals", metavar="TEXT", multiple=True, help="To colour, as Si:s,Si:p, or none [those near the gap]."
)
@click.option("--dos", is_flag=True, help="Draw the density of states beside the bands.")
@click.option("--compare", metavar="NODE", multiple=True, help="Other bands to lay over these. Repeat it for each.")
@click.option("--name", "names", metavar="TEXT", multiple=True, help="The name of each result, in their order.")
@options.force
@options.path
def plot(
    structure: str,
    kind: str,
    output: Path | None,
    window: tuple[float, float] | None,
    orbitals: tuple[str, ...],
    dos: bool,
    compare: tuple[str, ...],
    names: tuple[str, ...],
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
        from aiida_wulfric.nodes.orbitals import dos_of

        bands, *others = _named_bands((structure, *compare), names)
        warn_of_idle(values)
        density = dos_of(load_node(structure)) if dos else None
        choices = () if orbitals == ("none",) else ",".join(orbitals) or None
        plots.plot_bands(bands, output, compare=others, window=window, orbitals=choices, dos=density, force=force)
    elif window or compare or names or orbitals or dos:
        raise WulfricError("--window, --orbitals, --dos, --compare and --name are for --kind bands.")
    elif example := _example_path(structure, values):
        plots.plot(example, kind, output, force=force)
    else:
        path, _, notes = load_subject(structure, values).path()
        plots.plot(path, kind, output, force=force)
        say_notes(notes)
    return Result(f"Wrote {output}", {"files": [str(output)]})


def _named_bands(identifiers: tuple[str, ...], names: tuple[str, ...]) -> list[Bands]:
    """Stored bands under these names, or else their own, with the node added where two are alike."""
    from aiida_wulfric.nodes.results import bands_of

    if names and len(names) != len(identifiers):
        raise WulfricError(f"Give one --name for each of the {len(identifiers)} results, the first too, or none.")
    results = [bands_of(load_node(identifier)) for identifier in identifiers]
    own = [bands.name for bands in results]
    apart = [name if own.count(name) == 1 else f"{name} ({node})" for name, node in zip(own, identifiers, strict=True)]
    return [replace(bands, name=name) for bands, name in zip(results, names or apart, strict=True)]


def _example_path(name: str, values: dict[str, Any]) -> BandPath | None:
    if Path(name).exists():
        return None
    try:
        cell = lattices.example(name)
    except WulfricError:
        return None
    if values["convention"] not in (None, "sc"):
        raise WulfricError("The examples are bare lattices, which have only the convention sc.")
    if values["like"] is not None:
        raise WulfricError("The examples are bare lattices, which cannot follow a reference.")
    course = values["cell"] or "primitive", values["path"], values["points"]
    return band_path(lattices.standardize(cell), *course, complete=bool(values["complete"]))


@click.command(cls=Command)
@click.argument("name")
def lattice(name: str) -> Result:
    """Print a lattice's cells, points and path. NAME is such as orci or bct2."""
    from aiida_wulfric.manual import lattice_summary

    text = lattice_summary(name)
    return Result(text, {"text": text})
