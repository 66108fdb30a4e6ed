"""``kpath``, ``standardize`` and ``scan``."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from aiida_wulfric.analysis.run import find_cells, with_options
from aiida_wulfric.cli import options
from aiida_wulfric.cli.console import Command, Result, load_profile, load_subject
from aiida_wulfric.cli.reports import report
from aiida_wulfric.crystallography.cells.scan import scanned
from aiida_wulfric.formats.structures import write_crystal
from aiida_wulfric.subjects import Subject

if TYPE_CHECKING:
    from aiida import orm


@click.command(cls=Command)
@options.structure
@options.path
@options.dry_run
def kpath(structure: str, dry_run: bool, **values: Any) -> Result:
    """Find the symmetry and the k-path of a structure, and store them."""
    subject = load_subject(structure, values)
    analysis = subject.analysis()
    return report(analysis, None if dry_run else _stored("structure_analysis", subject))


@click.command(cls=Command)
@options.structure
@options.cells
@click.option("-o", "--output", metavar="FILE", type=click.Path(path_type=Path), help="Write a cell to this file.")
@click.option("--cell", "which", type=click.Choice(["primitive", "conventional"]), default="primitive", help="Which.")
@options.force
@options.dry_run
def standardize(structure: str, output: Path | None, which: str, force: bool, dry_run: bool, **values: Any) -> Result:
    """Find the standardized cells of a structure, and store them."""
    subject = load_subject(structure, values)
    cells = find_cells(subject.crystal, subject.options, subject.hubbard)
    if output is not None:
        write_crystal(getattr(cells.standardized, which), output, force=force)
        subject.warn_of_unwritten_terms()
    process = None if dry_run else _stored("standardize", subject)
    return report(cells, process, {"Written": f"the {which} cell, to {output}"} if output else None)


@click.command(cls=Command)
@options.structure
@options.flags("convention", "pbc", "magnetic_moments", "mag_symprec")
@options.reading
def scan(structure: str, **values: Any) -> Result:
    """Show the symmetry that each tolerance finds. Stores nothing."""
    subject = load_subject(structure, values)
    crystal = with_options(subject.crystal, subject.options)
    rows = [
        {
            "symprec": found.symprec,
            "space_group": found.space_group,
            "layer_group": found.layer_group,
            "symbol": found.symbol,
            "variant": found.variant,
            "sites": len(found.primitive.kinds),
            "max_displacement": round(found.max_displacement, 10),
            "max_cell_change": round(found.max_cell_change, 10),
        }
        for found in scanned(crystal, subject.options.convention, subject.options.mag_symprec)
    ]
    lines = ["Tolerance/Å  Group              Variant  Sites  Atoms moved/Å  Cell moved/Å"]
    for row in rows:
        group = f"{row['symbol']} ({row['space_group'] or row['layer_group']})" if row["symbol"] else "none"
        line = "{symprec:<13g}{group:<19}{variant:<9}{sites:<7}{max_displacement:<15.2g}{max_cell_change:.2g}"
        lines.append(line.format(group=group, **row))
    return Result("\n".join(lines), {"scan": rows})


def _stored(name: str, subject: Subject) -> "orm.CalcFunctionNode":
    load_profile(create=True)
    from aiida_wulfric import calculations

    return subject.store(getattr(calculations, name))
