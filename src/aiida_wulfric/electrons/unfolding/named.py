"""How a supercell is built on a host that the user names."""

import numpy as np

from aiida_wulfric.crystallography.cells.lattice_matching import matching_bases, reducing_change
from aiida_wulfric.crystallography.cells.results import Standardized
from aiida_wulfric.crystallography.crystal.geometry import Integers
from aiida_wulfric.crystallography.crystal.neighbours import shortest
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.electrons.unfolding.gathering import SAME_SITE
from aiida_wulfric.electrons.unfolding.host import Host, elements_of, with_vacuum
from aiida_wulfric.errors import WulfricError

_MOST_STRAIN = 0.06  # of the host's shape
_MOST_SWELLING = 1.12  # of its lengths
_LEAST_MATCHED = 0.7  # of the atoms, which have to lie on its sites
_ORIGINS = 4  # atoms that are tried as lying on a site, since any one may be the defect


def named_host(crystal: Crystal, host: Standardized) -> Host:
    """The way of building the supercell on a given host that puts the most atoms on its sites."""
    axes, dimensions = np.array(crystal.pbc), sum(host.pbc)
    if axes.sum() != dimensions:
        raise WulfricError(f"The host is periodic along {dimensions} axes, and the supercell along {axes.sum()}.")
    vectors, own = crystal.cell[axes], host.primitive_cell[:dimensions]
    ratio = np.sqrt(np.linalg.det(vectors @ vectors.T) / np.linalg.det(own @ own.T))
    by_atoms = len(crystal.kinds) / len(host.primitive.kinds)
    possible = range(max(1, round(ratio / _MOST_SWELLING**dimensions)), round(ratio * _MOST_SWELLING**dimensions) + 1)
    for cells in sorted(possible, key=lambda cells: abs(cells - by_atoms) + abs(cells - ratio) / 2):
        matrices = [with_vacuum(basis, crystal.pbc) for basis in matching_bases(vectors, own, cells, _MOST_STRAIN)]
        fits = [_fit(crystal, host.primitive, matrix) for matrix in matrices]
        best = max(fits, key=sum, default=(0.0, 0.0))
        if best[0] >= _LEAST_MATCHED:
            return Host(host, matrices[fits.index(best)])
    raise WulfricError(
        f"This cell of {crystal.formula} is no supercell of {host.primitive.formula}: its lattice or its sites differ "
        "too much. Name another host with --like, or none."
    )


def _fit(crystal: Crystal, host: Crystal, matrix: Integers) -> tuple[float, float]:
    """The share of the atoms that lie on the host's sites at the best origin, and of those of the site's element.

    Across a vacuum, where the two cells have nothing in common, places are not compared.
    """
    periodic = sum(host.pbc)
    change = reducing_change(host.cell[:periodic])
    cell, to_reduced = change @ host.cell[:periodic], np.linalg.inv(change)
    points = crystal.positions @ crystal.cell @ np.linalg.pinv(crystal.cell[list(crystal.pbc)])
    points = points @ matrix[list(crystal.pbc), :periodic] @ to_reduced
    sites = host.positions @ host.cell @ np.linalg.pinv(cell)
    is_alike = np.equal.outer(elements_of(crystal), elements_of(host))
    best = (0.0, 0.0)
    for atom in np.linspace(0, len(points) - 1, _ORIGINS).astype(int):
        for site in sites:
            steps = shortest((points - points[atom])[:, None] - (sites - site)) @ cell
            near = np.linalg.norm(steps, axis=-1) < SAME_SITE
            best = max(best, (float(near.any(axis=1).mean()), float((near & is_alike).any(axis=1).mean())), key=sum)
    return best
