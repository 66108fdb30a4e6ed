"""``export``."""

from pathlib import Path
from typing import Any

import click

from aiida_wulfric.cli import options
from aiida_wulfric.cli.console import Command, Result, load_node, load_subject, say_notes, warn_of_idle
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats import exports


@click.command(cls=Command)
@options.structure
@click.option("--format", "target", type=click.Choice([*exports.FORMATS, "csv"]), required=True)
@click.option("-o", "--output", metavar="DIR", type=click.Path(path_type=Path), default=".", help="[this folder]")
@click.option("--explicit", is_flag=True, help="List the very k-points, where the format can.")
@click.option("--mesh", nargs=3, type=int, metavar="N1 N2 N3", help="The weighted mesh of vasp-hybrid.")
@options.force
@options.path
def export(
    structure: str,
    target: str,
    output: Path,
    explicit: bool,
    mesh: tuple[int, int, int] | None,
    force: bool,
    **values: Any,
) -> Result:
    """Write the path for another code, with the cell that it belongs to. csv writes stored bands."""
    data: dict[str, Any] = {}
    if target == "csv":
        if Path(structure).exists():
            raise WulfricError("csv holds computed bands. Run `bands` on the file, and give the PK it prints.")
        from aiida_wulfric.nodes.orbitals import dos_if_any
        from aiida_wulfric.nodes.results import bands_of

        node = load_node(structure)
        warn_of_idle(values)
        files = exports.export_bands(bands_of(node), output, force=force, dos=dos_if_any(node))
    else:
        subject = load_subject(structure, values)
        path, sampled, notes = subject.path()
        files = exports.export(
            path,
            target,
            output,
            force=force,
            sampled=sampled,
            explicit=explicit,
            mesh=mesh,
            hubbard=subject.path_hubbard(),
        )
        say_notes(notes)
        data = {"variant": path.standardized.variant, "path": path.text}
    return Result("\n".join(f"Wrote {file}" for file in files), data | {"files": list(map(str, files))})
