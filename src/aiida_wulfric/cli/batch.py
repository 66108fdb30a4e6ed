"""``batch``."""

import functools
from collections import Counter
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from aiida_wulfric.analysis.options import Options
from aiida_wulfric.cli import options
from aiida_wulfric.cli.console import Command, Result, load_group, load_profile, profile_name, say
from aiida_wulfric.cli.pw import pw_options
from aiida_wulfric.cli.tables import csv_text, results_table
from aiida_wulfric.crystallography.crystal.summary import table_text
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.subjects import split_options, with_reference
from aiida_wulfric.writable import check_writable, write

if TYPE_CHECKING:
    from aiida_wulfric.workflows import Outcome
    from aiida_wulfric.workflows.batches.requests import BatchRequest

_COLUMNS = "name status variant space_group path gap process message notes formula is_direct doubts gap_scope".split()  # noqa: SIM905


@click.command(cls=Command)
@click.argument("files", metavar="[FILE_OR_DIR]...", nargs=-1)
@click.option("--group", metavar="LABEL", help="A group of stored structures to take.")
@click.option("--into", metavar="GROUP", required=True, help="The group that collects the results.")
@click.option("--csv", "table", metavar="FILE", type=click.Path(path_type=Path), help="Write a row for each input.")
@options.force
@options.dry_run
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
    dry_run: bool,
    bands: bool,
    max_active: int,
    submit: bool,
    **values: Any,
) -> Result:
    """Analyse many structures, each exactly once, however often this is run."""
    if not files and group is None:
        raise WulfricError("Give files, folders or --group.")
    if table is not None:
        check_writable(table, force)
    from aiida_wulfric.espresso.choices import PwChoices

    choices = PwChoices.taken_from(values)
    read_options, given = split_options(values)
    given = with_reference(given, profile_name())
    Options.checked(**given)
    if bands:
        choices.check(None)
    elif any(asdict(choices).values()):
        raise WulfricError("The options for pw.x need --bands.")

    from aiida_wulfric.workflows.batches.requests import AllRefused, BatchRequest

    sources: list[Any] = [*files, *([] if group is None else [load_group(group)])]
    try:
        request = BatchRequest(sources, into, choices if bands else None, read_options, given)
        outcomes = _carried_out(request, dry_run, submit, max_active)
    except AllRefused as refusal:
        outcomes = refusal.outcomes
    result = _summary(outcomes, into)
    if table is not None:
        write(table, csv_text(_COLUMNS, result.data["results"]).encode())
    return result._replace(text=f"{result.text}\n\n{_bands_table(outcomes)}") if bands else result


def _carried_out(request: "BatchRequest", dry_run: bool, submit: bool, max_active: int) -> "list[Outcome]":
    from tqdm import tqdm

    from aiida_wulfric.cli.running import check_daemon, clear_up, run_here

    progress = functools.partial(tqdm, unit=" structures", mininterval=0.5)
    if dry_run:
        return request.rehearsed(profile_name(), progress)
    request.check(profile_name())
    load_profile(create=True)
    clear_up()
    if submit:
        check_daemon()
        return request.submitted(max_active, progress)
    return request.run(run_here, max_active, progress)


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


def _bands_table(outcomes: "list[Outcome]") -> str:
    """The rows that ``list`` shows, and one for each input that has no run of its own, or none yet."""
    from aiida_wulfric.nodes.listing import Row, list_results

    pks = [each.process for each in outcomes if each.process]
    runs = {row.pk: row for row in list_results(pks=pks)} if pks else {}  # without any, there may be no profile
    rows = []
    for outcome in outcomes:
        found: dict[str, Any] = {name: getattr(outcome, name) for name in ("formula", "space_group", "variant")}
        row = runs.get(outcome.process) or Row(outcome.process, None, outcome.status, **found)
        rows.append(replace(row, file=outcome.name, folder=None))
    return results_table(rows)
