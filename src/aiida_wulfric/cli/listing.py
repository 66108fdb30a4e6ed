"""``list``."""

import atexit
import contextlib
import dataclasses
import gc
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from aiida_wulfric.cli import options
from aiida_wulfric.cli.console import Command, Result, load_profile
from aiida_wulfric.cli.tables import csv_text, results_table
from aiida_wulfric.writable import check_writable, write


@contextlib.contextmanager
def _without_collecting_garbage() -> Iterator[None]:
    """A list leaves little, and searching AiiDA's modules for it, now and at the exit, takes a quarter of its time."""
    atexit.register(gc.freeze)
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


@click.command("list", cls=Command)
@click.option("--group", metavar="LABEL", help="Only the results in this group.")
@click.option("--formula", metavar="TEXT", help="Such as Si2. One in its lowest terms finds its multiples too.")
@click.option("--elements", metavar="NAMES", help="Only crystals with all of these elements, such as Fe,O.")
@click.option("--space-group", metavar="RANGE", help="A number, or a range such as 195:230.")
@click.option("--variant", metavar="NAME", help="Such as FCC or hP2.")
@click.option("--state", metavar="STATE", help="finished, running, failed or killed.")
@click.option("--gap", metavar="RANGE", help="In eV: 1:3, 1: or :3, and 0 for the metals.")
@click.option("--direct/--indirect", "is_direct", default=None, help="Only gaps of this kind.")
@click.option("--doubts/--no-doubts", default=None, help="Only results with doubts, or only those without.")
@click.option("--csv", "table", metavar="[FILE]", is_flag=False, flag_value="-", help="Write CSV, or print it.")
@options.force
@_without_collecting_garbage()
def list_results(group: str | None, table: str | None, force: bool, **filters: Any) -> Result:
    """List the stored analyses and runs of bands, a row for each."""
    file = None if table in (None, "-") else Path(str(table))
    if file is not None:
        check_writable(file, force)
    load_profile()
    from aiida_wulfric.nodes import listing
    from aiida_wulfric.nodes.locks import runs_folder

    if any(runs_folder().iterdir()):  # AiiDA's engine takes longer to import than most lists take to make
        from aiida_wulfric.cli.running import clear_up

        clear_up()
    rows = listing.list_results(group, **filters)
    data = {"results": [row.as_dict() for row in rows]}
    if table is None:
        return Result(results_table(rows) if rows else "No stored result fits.", data)
    text = csv_text([field.name for field in dataclasses.fields(listing.Row)], data["results"])
    if file is None:
        return Result("\n".join(text.split("\r\n")).rstrip("\n"), data)
    write(file, text.encode())
    return Result(f"Wrote {len(rows)} {'row' if len(rows) == 1 else 'rows'} to {file}.", data)
