"""The symmetry that pw.x found in a Hamiltonian. A field or a magnetic order makes it less than the crystal's."""

from xml.etree import ElementTree

import numpy as np
from aiida import orm

from aiida_wulfric.crystallography.crystal.geometry import Integers, whole


def k_rotations(retrieved: orm.FolderData) -> Integers:
    """The matrices R for which ``k @ R`` has the bands of the fractional row ``k``, in each spin.

    :param retrieved: the files of a self-consistent job.
    """
    return read_k_rotations(retrieved.base.repository.get_object_content("data-file-schema.xml", "rb"))


def read_k_rotations(xml: bytes) -> Integers:
    """The same from the text of ``data-file-schema.xml``."""
    root = ElementTree.fromstring(xml)
    is_true = {
        name: root.findtext(f"output/magnetization/{name}") == "true" for name in ("noncolin", "do_magnetization")
    }
    keeps_time_reversal = not all(is_true.values())
    rotations = []
    for operation in root.iterfind("output/symmetries/symmetry[info='crystal_symmetry']"):
        rotation = whole(np.array(operation.findtext("rotation", "").split(), dtype=float).reshape(3, 3))
        if operation.find("info[@time_reversal='true']") is None:
            rotations += [rotation, -rotation] if keeps_time_reversal else [rotation]
        elif not keeps_time_reversal:  # in a collinear run it would exchange the spins
            rotations.append(-rotation)
    return np.unique(rotations, axis=0)
