"""``show``, and the report on a run of bands."""

from typing import TYPE_CHECKING, Any

import click

from aiida_wulfric.cli.console import Command, Result, load_node, say
from aiida_wulfric.cli.reports import stored_report
from aiida_wulfric.crystallography.crystal.geometry import determinant
from aiida_wulfric.electrons.edges.report import gap_rows
from aiida_wulfric.electrons.orbitals import AXES
from aiida_wulfric.errors import WulfricError

if TYPE_CHECKING:
    from aiida import orm

_STEPS = {
    "relaxed_structure": "the relaxation",
    "scf_parameters": "the density",
    "band_structure": "the bands",
    "band_gap": "the gap",
    "dos": "the density of states",
}


@click.command(cls=Command)
@click.argument("node")
def show(node: str) -> Result:
    """Print the report of a stored analysis or run of bands again. NODE may also be one of its outputs."""
    from aiida_wulfric.espresso.failures import failure_reason
    from aiida_wulfric.nodes.results import BANDS, process_of

    process = process_of(load_node(node))
    if process.process_type != BANDS:
        return stored_report(process)
    if process.is_finished_ok:
        return bands_report(process)
    if not process.is_terminated:
        raise WulfricError(f"The run {process.pk} has not ended yet. `verdi process status {process.pk}` follows it.")
    raise WulfricError(f"The run {process.pk} has no result. {process.exit_message or failure_reason(process)}")


def bands_report(run: "orm.ProcessNode", more_rows: dict[str, str] | None = None) -> Result:
    """The report on a finished run of bands. Its doubts are said as warnings."""
    from aiida_wulfric.espresso.used import magnetization_rows, used_by
    from aiida_wulfric.nodes.relaxation import relaxation_of
    from aiida_wulfric.nodes.results import bands_of
    from aiida_wulfric.workflows.reuse import reused_runs

    bands, used, relaxation = bands_of(run), used_by(run), relaxation_of(run)
    reused = {output: pk for output, pk in reused_runs(run).items() if output in _STEPS}
    for note in bands.notes:
        say(f"Warning: {note}")
    rows = used.summary() | (relaxation.summary() if relaxation else {}) | _reuse_rows(reused)
    rows |= _supercell_rows(run) | gap_rows(bands) | magnetization_rows(run)
    if bands.projections is not None:
        rows["Orbitals"] = f"{', '.join(bands.projections.shells)}\n{AXES}"
    if "dos" in run.outputs:
        rows["Density of states"] = f"on {'×'.join(map(str, run.outputs.dos.base.attributes.get('mesh')))} k-points"
    rows |= more_rows or {}
    gap: dict[str, Any] = run.outputs.band_gap.get_dict()
    return stored_report(run, rows).with_data(
        gap=gap["gap"],
        band_gap=gap,
        doubts=dict(bands.doubts),
        used=used._asdict(),
        reused=reused,
        relaxation=relaxation and relaxation._asdict(),
    )


def _supercell_rows(run: "orm.ProcessNode") -> dict[str, str]:
    """The rest of the report on unfolded bands is about their host."""
    if "host" not in run.outputs:
        return {}
    matrix, shares = (run.outputs.unfolding.get_array(name) for name in ("matrix", "shares"))
    formula, cells = run.outputs.computed_structure.get_formula(), abs(determinant(matrix))
    lines = [
        f"{formula}, in {cells:.0f} primitive cells of the host",
        f"its vectors are {', '.join(map(str, matrix.tolist()))} in theirs",
    ]
    averaged = [f"the weights are means over up to {shares.shape[1]} directions"] if shares.shape[1] > 1 else []
    structure = f"{formula}, unfolded onto the host {run.outputs.host.get_formula()}, whose cells and path follow"
    return {"Structure": structure, "Unfolded": "\n".join(lines + averaged)}


def _reuse_rows(reused: dict[str, int]) -> dict[str, str]:
    lines = [
        f"from the run {run}: {', '.join(step for output, step in _STEPS.items() if reused.get(output) == run)}"
        for run in sorted(set(reused.values()))
    ]
    return {"Reused": "\n".join(lines)} if lines else {}
