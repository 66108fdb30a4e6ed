"""An analysis as a command's result."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from aiida_wulfric.analysis.run import Analysis, Cells
from aiida_wulfric.cli.console import Result
from aiida_wulfric.crystallography.crystal.summary import table_text

if TYPE_CHECKING:
    from aiida import orm


def report(
    result: Cells,
    process: "orm.ProcessNode | None" = None,
    rows: Mapping[str, str] | None = None,
    data: Mapping[str, Any] | None = None,
) -> Result:
    """What was found, where it is stored, and what else the command has to say."""
    found = result.standardized
    table = found.summary()
    values: dict[str, Any] = {
        "variant": found.variant,
        "space_group": found.space_group,
        "layer_group": found.layer_group,
        "primitive_cell": found.primitive.cell.tolist(),
        "path": None,
        "points": None,
        "notes": list(result.notes),
        "nodes": {},
    }
    if isinstance(result, Analysis):
        table |= result.path.summary() | {"K-points": str(len(result.sampled.kpoints))}
        points = {label: point.tolist() for label, point in result.path.points.items()}
        values |= {"path": result.path.text, "points": points, "cell": result.path.cell.tolist()}
    if process is not None:
        from aiida_wulfric.nodes.results import outputs_of

        nodes = {"process": process} | dict(sorted(outputs_of(process).items()))
        table["Stored"] = "\n".join(f"{label:<21}PK {node.pk}" for label, node in nodes.items())
        values["nodes"] = {label: node.uuid for label, node in nodes.items()}
    return Result(table_text(table | dict(rows or {}), result.notes), values | dict(data or {}))
