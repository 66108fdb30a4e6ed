"""A supercell's atoms laid over each other in one cell of a lattice, and how well they agree there."""

from dataclasses import dataclass

import numpy as np

from aiida_wulfric.crystallography.cells.lattice_matching import reducing_change
from aiida_wulfric.crystallography.crystal.geometry import Booleans, Floats, Integers, determinant, inverse
from aiida_wulfric.crystallography.crystal.neighbours import shortest
from aiida_wulfric.crystallography.crystal.structure import Crystal

SAME_SITE = 0.65  # Å: more than atoms relax around a defect, and less than the shortest bond

_SITE_COST = 4.0  # bits to state one site. With less, a small alloy is its own host; with more, an ordered one is not.
_DISPLACEMENT = 0.25  # Å: the displacement that costs one bit
_MOST_VACANCIES = 1 / 4  # of the host's sites
_MOST_INTERSTITIALS = 1 / 8  # of the atoms
_LEAST_ALLOYED = 1 / 4  # of a site: from here on, a second sort of atom is no defect
# A metal and an anion form no alloy.
_ANIONS = frozenset(("H", "C", "N", "O", "F", "P", "S", "Cl", "As", "Se", "Br", "Te", "I"))
_EITHER = frozenset(("B", "Si", "Ge", "Sb"))


@dataclass(frozen=True, eq=False)
class Gathering:
    """The sites on which a supercell's atoms gather."""

    matrix: Integers  # supercell = matrix @ cell
    centres: Floats  # fractional, in that cell
    site_of: Integers  # for each atom
    displacements: Floats  # of each atom from its site, in Å

    @property
    def cells(self) -> int:
        """How many cells the supercell holds."""
        return round(abs(determinant(self.matrix)))

    @property
    def is_host_site(self) -> Booleans:
        """Which sites are filled in most cells. The others hold interstitials."""
        return np.bincount(self.site_of) > self.cells / 2

    def is_plausible(self, elements: list[str]) -> bool:
        """Whether this is a host with some defects, or an alloy, and not a chance likeness."""
        atoms, of_host = np.bincount(self.site_of), self.is_host_site
        anions = np.bincount(self.site_of, [element in _ANIONS for element in elements])
        metals = np.bincount(self.site_of, [element not in _ANIONS | _EITHER for element in elements])
        return bool(
            atoms.max() <= self.cells
            and atoms[~of_host].sum() <= _MOST_INTERSTITIALS * atoms.sum()
            and atoms[of_host].mean() >= (1 - _MOST_VACANCIES) * self.cells
            and np.minimum(anions, metals).max() < _LEAST_ALLOYED * self.cells
        )

    def cost(self, sorts: Integers) -> float:
        """The bits that it takes to state the sites, what sits on each in each cell, and how far off."""
        atoms = self._counts(sorts)
        counts = np.column_stack([atoms, self.cells - atoms.sum(axis=1)])  # the last are vacancies
        occupation = -(counts * np.log2(counts.clip(1) / self.cells)).sum()
        return float(
            cost_without_host(len(self.centres)) + occupation + ((self.displacements / _DISPLACEMENT) ** 2).sum()
        )

    def occupants(self, sorts: Integers) -> Integers:
        """The commonest sort on each site. Sorts that form an alloy count as one, so that chance breaks no symmetry."""
        counts = self._counts(sorts)
        stands_for = np.arange(counts.shape[1])
        for is_alloyed in counts >= _LEAST_ALLOYED * self.cells:
            (alloy,) = np.nonzero(np.isin(stands_for, stands_for[is_alloyed]))
            if len(alloy):
                stands_for[alloy] = alloy[counts[:, alloy].sum(axis=0).argmax()]
        commonest: Integers = stands_for[counts.argmax(axis=1)]
        return commonest

    def _counts(self, sorts: Integers) -> Integers:
        """How many atoms of each sort each site has."""
        counts = np.zeros((len(self.centres), sorts.max() + 1), dtype=int)
        np.add.at(counts, (self.site_of, sorts), 1)
        return counts


def cost_without_host(sites: int) -> float:
    """The bits that it takes to state each site by itself."""
    return _SITE_COST * sites


def gathered(crystal: Crystal, matrix: Integers) -> Gathering:
    """The atoms in the cell ``inv(matrix) @ crystal.cell``, gathered around the most crowded places first."""
    change = reducing_change(inverse(matrix) @ crystal.cell)
    cell = change @ inverse(matrix) @ crystal.cell
    points = crystal.positions @ crystal.cell @ inverse(cell)
    crowding = np.array(
        [(np.linalg.norm(shortest(points - point) @ cell, axis=1) < SAME_SITE).sum() for point in points]
    )
    site_of, displacements, centres = np.full(len(points), -1), np.zeros(len(points)), list[Floats]()
    for seed in np.argsort(-crowding, kind="stable"):
        if site_of[seed] >= 0:
            continue
        (left,) = np.nonzero(site_of < 0)
        steps = shortest(points[left] - points[seed]) @ cell
        middle = steps[np.linalg.norm(steps, axis=1) < SAME_SITE].mean(axis=0)
        near = np.linalg.norm(steps - middle, axis=1) < SAME_SITE
        middle = steps[near].mean(axis=0)
        site_of[left[near]], displacements[left[near]] = len(centres), np.linalg.norm(steps[near] - middle, axis=1)
        centres.append(points[seed] + middle @ inverse(cell))
    return Gathering(matrix, np.array(centres) @ change, site_of, displacements)
