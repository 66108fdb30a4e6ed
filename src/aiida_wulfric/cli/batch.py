"""``batch``."""

import csv
import functools
import io
from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from aiida_wulfric.analysis.options import Options
from aiida_wulfric.cli import options
from aiida_wulfric.cli.console import Command, Result, load_group, load_profile, say
from aiida_wulfric.cli.pw import pw_options
from aiida_wulfric.crystallography.crystal.summary import table_text
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.exports import csv_text_cell
from aiida_wulfric.subjects import split_options
from aiida_wulfric.writable import check_writable, write

if TYPE_CHECKING:
    from aiida_wulfric.workflows import Outcome

_COLUMNS = ("name", "status", "variant", "space_group", "path", "gap", "process", "message", "notes")


@click.command(cls=Command)
@click.argument("files", metavar="[FILE_OR_DIR]...", nargs=-1)
@click.option("--group", metavar="LABEL", help="A group of stored structures to take.")
@click.option("--into", metavar="GROUP", required=True, help="The group that collects the results.")
@click.option("--csv", "table", metavar="FILE", type=click.Path(path_type=Path), help="Write a row for each input.")
@options.force
@options.path
@click.option("--bands", is_flag=True, help="Compute the bands of each structure, with the options below.")
@click.option("--max-active", type=click.IntRange(1), default=10, help="The most runs of bands at one time [10].")
@pw_options
def batch(
    files: tuple[str, ...],
    group: str | None,
    into: str,
    table: Path | None,
    force: bool,
    bands: bool,
    max_active: int,
    submit: bool,
    **values: Any,
) -> Result:
    """Analyse many structures, each exactly once, however often this is run."""
    from aiida_wulfric.espresso.choices import PwChoices

    choices = PwChoices.taken_from(values)
    read_options, given = split_options(values)
    Options.checked(**given)
    if not files and group is None:
        raise WulfricError("Give files, folders or --group.")
    if table is not None:
        check_writable(table, force)
    if bands:
        choices.check(None)
    elif any(asdict(choices).values()):
        raise WulfricError("The options for pw.x need --bands.")

    from tqdm import tqdm

    from aiida_wulfric.calculations.storing import transaction
    from aiida_wulfric.cli.running import check_daemon, clear_up, run_here
    from aiida_wulfric.workflows import run_batch, submit_batch

    sources: list[Any] = [*files, *([] if group is None else [load_group(group)])]
    load_profile(create=True)
    clear_up()
    if submit:
        check_daemon()
    given |= {"read_options": read_options, "progress": functools.partial(tqdm, unit=" structures", mininterval=0.5)}
    if bands:
        with transaction():
            given |= {"bands": choices.keywords(None), "max_active": max_active}
    if submit:
        outcomes = submit_batch(sources, into, **given)
    elif bands:
        outcomes = submit_batch(sources, into, launch=run_here, chunk=10**9, **given)
    else:
        outcomes = run_batch(sources, into, **given)

    if table is not None:
        write(table, _csv(outcomes))
    return _summary(outcomes, into)


def _summary(outcomes: "list[Outcome]", into: str) -> Result:
    for outcome in outcomes:
        if outcome.message:
            say(f"{'Failed' if outcome.status == 'failed' else 'Warning'}: {outcome.name}: {outcome.message}")
    statuses = Counter(outcome.status for outcome in outcomes)
    lattices = dict(Counter(outcome.variant for outcome in outcomes if outcome.variant).most_common())
    rows = {"Group": into, "Inputs": ", ".join(f"{count} {status}" for status, count in statuses.items())}
    if lattices:
        rows["Lattices"] = "\n".join(f"{variant:<7}{count:>6}" for variant, count in lattices.items())
    if noted := sum(bool(outcome.notes) for outcome in outcomes):
        rows["Notes"] = f"on {noted} of them, such as ties, vacuum or a looser tolerance: see --csv or --json"
    results = [{name: getattr(outcome, name) for name in _COLUMNS} for outcome in outcomes]
    data = {"group": into, "counts": statuses, "lattices": lattices, "results": results}
    return Result(table_text(rows), data, ok=not statuses["failed"])


def _csv(outcomes: "list[Outcome]") -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_COLUMNS)
    for outcome in outcomes:
        cells = (getattr(outcome, name) for name in _COLUMNS)
        writer.writerow(csv_text_cell(cell) if isinstance(cell, str) else cell for cell in cells)
    return text.getvalue().encode(errors="replace")  # a file's name need not be valid text
