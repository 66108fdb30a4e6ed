"""The mesh for a density of states, reduced by the symmetry that pw.x found."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from aiida import orm
from aiida.engine import calcfunction

from aiida_wulfric.electrons.mesh import mesh_shape, reduced_mesh
from aiida_wulfric.espresso.rotations import k_rotations


@calcfunction
def dos_mesh(structure: orm.StructureData, retrieved: orm.FolderData, distance: orm.Float) -> orm.KpointsData:
    """The irreducible k-points. Their array ``equivalent`` says which of them stands for each point of the mesh.

    :param retrieved: the files of the structure's self-consistent job.
    :param distance: the most between two points of the mesh, in 1/Å with 2π.
    """
    mesh = reduced_mesh(mesh_shape(np.array(structure.cell), structure.pbc, distance.value), k_rotations(retrieved))
    kpoints = orm.KpointsData()
    kpoints.set_cell_from_structure(structure)
    kpoints.set_kpoints(mesh.kpoints)
    kpoints.set_array("equivalent", mesh.equivalent.astype(np.int32))
    return kpoints


def density_files(step: Mapping[str, Any]) -> orm.FolderData:
    """The retrieved files of the self-consistent job whose density a step starts from."""
    files: orm.FolderData = step["pw"]["parent_folder"].creator.outputs.retrieved
    return files
