"""The perfect crystal that a supercell with defects, or an alloy, is built on."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from aiida_wulfric.crystallography.cells.results import Standardized
from aiida_wulfric.crystallography.crystal.geometry import IDENTITY, Floats, Integers, determinant, inverse, whole
from aiida_wulfric.crystallography.crystal.structure import Crystal, Pbc
from aiida_wulfric.electrons.unfolding.bragg import candidate_matrices
from aiida_wulfric.electrons.unfolding.gathering import Gathering, cost_without_host, gathered
from aiida_wulfric.errors import WulfricError

# A host's site is the mean of relaxed atoms, so the tolerance for its symmetry is a multiple of that mean's error.
_STANDARD_ERRORS = 6
_LOOSEST = 0.25  # Å
_MAGNETIC = 0.5  # Bohr magnetons: a smaller moment is taken for induced, and tells no sites apart


@dataclass(frozen=True, eq=False)
class Host:
    """A perfect crystal, and how a supercell is built on its primitive cell."""

    standardized: Standardized
    matrix: Integers  # supercell = matrix @ primitive cell, but for a rotation and a strain

    @property
    def cells(self) -> int:
        """How many primitive cells the supercell holds."""
        return round(abs(determinant(self.matrix)))


def find_host(supercell: Standardized, standardize: Callable[[Crystal, float], Standardized]) -> Host:
    """A perfect supercell's own primitive cell, or else the host that describes it most briefly.

    :param standardize: standardizes a crystal within a tolerance.
    """
    if supercell.input_cells > 1:
        return _host(supercell, IDENTITY)
    crystal = supercell.input
    elements, spins = elements_of(crystal), _spins(crystal)
    sorts = np.unique(
        [f"{element} {spin}" for element, spin in zip(elements, spins, strict=True)], return_inverse=True
    )[1]
    matrices = {matrix.tobytes(): matrix for matrix in candidate_matrices(crystal, sorts)}.values()
    gatherings = (gathered(crystal, matrix) for matrix in matrices if abs(determinant(matrix)) <= 2 * len(sorts))
    plausible = [each for each in gatherings if each.is_plausible(elements)]
    best = min(plausible, key=lambda each: each.cost(sorts), default=None)
    if best is None or best.cost(sorts) >= cost_without_host(len(sorts)):
        raise WulfricError(
            f"This cell of {crystal.formula} is no supercell of a smaller crystal, as far as can be told, so there is "
            "nothing to unfold. If it has a host, name that with --like."
        )
    uncertainty = _STANDARD_ERRORS * float(np.sqrt(np.mean(best.displacements**2) / best.cells))
    found = standardize(_perfect(crystal, best, sorts), max(supercell.symprec, min(uncertainty, _LOOSEST)))
    return _host(found, best.matrix)


def with_vacuum(periodic: Integers, pbc: Pbc) -> Integers:
    """A supercell's matrix from that of its periodic vectors. The host has its vacuum vectors last."""
    axes, matrix = np.array(pbc), np.zeros((3, 3), dtype=int)
    matrix[axes, : len(periodic)] = periodic
    matrix[~axes] = IDENTITY[len(periodic) :]
    return matrix


def elements_of(crystal: Crystal) -> list[str]:
    """The element on each site."""
    return [crystal.species[kind].symbols[0] for kind in crystal.kinds]


def _host(found: Standardized, matrix: Integers) -> Host:
    """For a supercell that is ``matrix @ found.input.cell``."""
    to_supercell, pbc = whole(matrix @ inverse(found.transformation.T)), found.input.pbc
    return Host(found, with_vacuum(to_supercell[list(pbc), : sum(pbc)], pbc))


def _spins(crystal: Crystal) -> Integers:
    """1, 0 or -1 for each site: whether its moment is along the largest one, negligible, or against it."""
    if crystal.magmoms is None or not crystal.magmoms.any():
        return np.zeros(len(crystal.kinds), dtype=int)
    along = crystal.magmoms.reshape(len(crystal.kinds), -1) @ _spin_axis(crystal.magmoms).ravel()
    return whole(np.sign(along) * (np.abs(along) > _MAGNETIC))


def _spin_axis(moments: Floats) -> Floats:
    sizes = np.linalg.norm(moments.reshape(len(moments), -1), axis=1)
    return np.array(moments[sizes.argmax()] / sizes.max())


def _perfect(crystal: Crystal, found: Gathering, sorts: Integers) -> Crystal:
    """The host, with one sort of atom on each of its sites."""
    (sites,) = np.nonzero(found.is_host_site)
    examples = [int(np.argmax(sorts == sort)) for sort in found.occupants(sorts)[sites]]
    spins, moments = _spins(crystal)[examples], None
    if crystal.magmoms is not None and spins.any():
        moments = np.multiply.outer(spins, _spin_axis(crystal.magmoms))
    cell, elements = inverse(found.matrix) @ crystal.cell, np.array(elements_of(crystal))[examples]
    return Crystal(cell, found.centres[sites], elements, crystal.pbc, moments)
