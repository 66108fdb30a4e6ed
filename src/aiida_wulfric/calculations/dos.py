"""The density of states, with provenance."""

import numpy as np
from aiida import orm
from aiida.engine import calcfunction

from aiida_wulfric.electrons.dos import tetrahedron_dos
from aiida_wulfric.electrons.mesh import Mesh
from aiida_wulfric.nodes.orbitals import dos_node, projections_of
from aiida_wulfric.nodes.results import bands_of


@calcfunction
def density_of_states(
    mesh: orm.KpointsData, bands: orm.BandsData, parameters: orm.Dict, projections: orm.ArrayData
) -> orm.ArrayData:
    """The total density of states, and that of each kind's shells, by linear tetrahedra.

    :param mesh: the irreducible k-points, with the array ``equivalent``: which of them stands for each of the mesh.
    :param bands: the energies at those k-points.
    :param parameters: the results of the job that computed them.
    :param projections: the weights of those states.
    """
    computed = bands_of(bands, parameters)
    whole = Mesh(mesh.get_kpoints(), mesh.get_array("equivalent"))
    dos = tetrahedron_dos(whole, np.array(mesh.cell), computed.energies, projections_of(projections), computed.spinors)
    node = dos_node(dos)
    node.base.attributes.set("mesh", list(whole.equivalent.shape))
    return node
