"""The inputs of a relaxation, which has the Hamiltonian of the self-consistent step."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from aiida import orm

from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.nodes.structures import crystal_of

_IN_PLANE = 1e-5  # Å: rounding in a file


def relax_inputs(scf: Mapping[str, Any], relaxed: str) -> dict[str, Any]:
    """The inputs of ``PwRelaxWorkChain``, from those of the self-consistent step."""
    pw = dict(scf["pw"])
    structure, parameters = pw.pop("structure"), pw["parameters"].get_dict()
    parameters.setdefault("CONTROL", {})["calculation"] = "vc-relax" if relaxed == "cell" else "relax"
    if relaxed == "cell":
        parameters.setdefault("CELL", {}).setdefault("cell_dofree", cell_freedom(crystal_of(structure)))
    else:
        parameters.pop("CELL", None)
    return {"structure": structure, "base_relax": {**scf, "pw": {**pw, "parameters": orm.Dict(parameters)}}}


def frees_cell(pw: Mapping[str, Any]) -> bool:
    """Whether the relaxation with these inputs of pw.x held nothing of the lattice."""
    freedom = pw["parameters"].get("CELL", {}).get("cell_dofree")
    return freedom is not None and freedom == cell_freedom(crystal_of(pw["structure"]))


def cell_freedom(crystal: Crystal) -> str:
    """pw.x's name for the components of the cell that may change. The vacuum of a sheet or a chain may not."""
    periodic = np.array(crystal.pbc)
    if periodic.all():
        return "all"
    axes = "".join(np.array(["x", "y", "z"])[periodic])
    lies_along_axes = np.abs(crystal.cell[periodic][:, ~periodic]).max() < _IN_PLANE
    if lies_along_axes and axes in ("xy", "x", "y", "z"):
        return "2Dxy" if axes == "xy" else axes
    raise WulfricError(
        "pw.x relaxes the cell of a sheet only in the xy plane, and that of a chain only along its own axis. "
        "Leave out --cell input and --orientation input, or pass --relax positions."
    )
