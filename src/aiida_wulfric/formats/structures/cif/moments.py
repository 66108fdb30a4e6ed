"""The magnetic moments that the operations of a magnetic CIF make of the listed ones."""

from collections.abc import Mapping

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats
from aiida_wulfric.formats.structures.cif.operations import Operations

_ROUNDING = 0.05  # Bohr magnetons: what rounded components leave of a direction that is forbidden


def image_moments(
    cell: Floats, listed: Mapping[int, Floats], images: Floats, operations: Operations, doubts: list[str]
) -> Floats | None:
    """The Cartesian moment at each of the images. A moment is an axial vector, and changes sign with time.

    :param listed: by row of ``images``, the components along a, b and c.
    """
    own = np.zeros((len(images), 3))
    own[list(listed)] = list(listed.values())
    if not own.any():
        return None
    own /= np.linalg.norm(cell, axis=1)
    signs = operations.signs * np.rint(np.linalg.det(operations.rotations))
    moments: Floats = signs[:, None] * np.einsum("oij,sj->soi", operations.rotations, own) @ cell
    offsets = images - images[:, :1]
    stays = np.abs(offsets - np.rint(offsets)).max(axis=2) < 1e-6
    if (np.linalg.norm(moments - moments[:, :1], axis=2)[stays] > 2 * _ROUNDING).any():
        doubts.append(
            "A magnetic moment contradicts the operations: one that keeps its site turns it. "
            "Check the moments and the magnetic group."
        )
    return moments
