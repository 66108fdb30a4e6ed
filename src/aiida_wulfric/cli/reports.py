"""An analysis as a command's result."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from aiida_wulfric.analysis.run import Analysis, Cells
from aiida_wulfric.cli.console import Result
from aiida_wulfric.crystallography.cells.following import Follower
from aiida_wulfric.crystallography.cells.results import Standardized
from aiida_wulfric.crystallography.crystal.summary import table_text
from aiida_wulfric.crystallography.paths.path import BandPath
from aiida_wulfric.crystallography.paths.sampling import SampledPath

if TYPE_CHECKING:
    from aiida import orm


def report(result: Cells, process: "orm.ProcessNode | None" = None, rows: Mapping[str, str] | None = None) -> Result:
    """What was found, where it is stored, and what else the command has to say."""
    path, sampled = (result.path, result.sampled) if isinstance(result, Analysis) else (None, None)
    return _report(result.standardized, path, sampled, result.notes, process, rows or {})


def stored_report(process: "orm.ProcessNode", rows: Mapping[str, str] | None = None) -> Result:
    """The same for a process that holds an analysis, with no new symmetry search."""
    from aiida_wulfric.nodes.results import cells_of, path_of, sampled_of

    cells, sampled = cells_of(process), sampled_of(process)
    return _report(cells, None if sampled is None else path_of(process), sampled, cells.notes, process, rows or {})


def _report(
    found: Standardized,
    path: BandPath | None,
    sampled: SampledPath | None,
    notes: Sequence[str],
    process: "orm.ProcessNode | None",
    rows: Mapping[str, str],
) -> Result:
    table = found.summary()
    values: dict[str, Any] = {
        "variant": found.variant,
        "space_group": found.space_group,
        "layer_group": found.layer_group,
        "is_altermagnet": found.is_altermagnet,
        "like": found.misfits() if isinstance(found, Follower) else None,
        "primitive_cell": found.primitive.cell.tolist(),
        "path": None,
        "points": None,
        "notes": list(notes),
        "nodes": {},
    }
    if path is not None and sampled is not None:
        table |= path.summary() | {"K-points": str(len(sampled.kpoints))}
        points = {label: point.tolist() for label, point in path.points.items()}
        values |= {"path": path.text, "points": points, "cell": path.cell.tolist()}
    if process is not None:
        from aiida_wulfric.nodes.results import outputs_of

        nodes = {"process": process} | dict(sorted(outputs_of(process).items()))
        table["Stored"] = "\n".join(f"{label:<21}PK {node.pk}" for label, node in nodes.items())
        values["nodes"] = {label: node.uuid for label, node in nodes.items()}
    return Result(table_text(table | dict(rows), notes), values)
