"""What a relaxation changed."""

from typing import Any, NamedTuple

import numpy as np
from aiida import orm

from aiida_wulfric.crystallography.crystal.summary import cell_text
from aiida_wulfric.nodes.results import outputs_of


class Relaxation(NamedTuple):
    """The cell that was relaxed, as rows in Å, and the symmetry: each before and after."""

    cells: tuple[list[list[float]], list[list[float]]]
    groups: tuple[str, str]
    volume_change: float  # as a share of the volume before

    def summary(self) -> dict[str, str]:
        """The rows of a report."""
        before, after = (cell_text(np.array(cell)) for cell in self.cells)
        symmetry = f"stays {self.groups[0]}" if len(set(self.groups)) == 1 else "from {} to {}".format(*self.groups)
        cell = f"from {before}\nto   {after}\nthe volume changed by {self.volume_change:+.2%}"
        return {"Relaxed cell": "stays as it was" if before == after else cell, "Relaxed symmetry": symmetry}


def relaxation_of(run: orm.ProcessNode) -> Relaxation | None:
    """That of a finished run of bands, if it had one."""
    outputs = outputs_of(run)
    if (relaxed := outputs.get("relaxed_structure")) is None:
        return None
    process = relaxed.creator
    while "base_relax" not in process.inputs:
        process = process.caller
    before, after = process.inputs.structure, relaxed
    return Relaxation(
        (before.cell, after.cell),
        (_group(outputs["initial_parameters"]), _group(outputs["parameters"])),
        after.get_cell_volume() / before.get_cell_volume() - 1,
    )


def _group(record: Any) -> str:
    number = record["spacegroup_number"] or record["layergroup_number"]
    symbol = record["spacegroup_international"] or record["layergroup_international"]
    return f"{symbol} ({number}), {record['variant']}" if number else str(record["variant"])
