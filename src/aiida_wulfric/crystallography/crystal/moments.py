"""Magnetic moments as a converged run leaves them: scattered a little between sites that are equivalent."""

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats, Integers

MAG_SYMPREC = 0.01  # Bohr magnetons: above the scatter between equivalent sites in a converged run
_SCATTER = 0.03  # of the size: a run of close sizes that is wider than this and the tolerance is a wave


def levelled(moments: Floats, kinds: Integers, tolerance: float) -> Floats:
    """The moments, with each run of close sizes in a kind set to its mean, or to zero if it is that small.

    Closeness is not transitive, so a search that compared the moments pair by pair would find operations
    that form no group, and other ones for another order of the sites.
    """
    sizes = _sizes(moments)
    levels, order = sizes.copy(), np.lexsort((sizes, kinds))
    apart = (np.diff(sizes[order]) > tolerance * (1 + 1e-9)) | (np.diff(kinds[order]) != 0)
    for run in np.split(order, np.flatnonzero(apart) + 1):
        least, most = sizes[run[0]], sizes[run[-1]]
        if most - least <= max(_SCATTER * most, tolerance * (1 + 1e-9)):
            levels[run] = sizes[run].mean() if least > tolerance / 2 or most > tolerance else 0
    return _resized(moments, levels)


def averaged(ideal: Floats, orbits: Integers, given: Floats, site_map: Integers) -> Floats:
    """Symmetric moments, each with the mean size of those that were given for its equivalent sites."""
    sums, counts = np.bincount(orbits[site_map], _sizes(given)), np.bincount(orbits[site_map])
    return _resized(ideal, sums[orbits] / counts[orbits])


def _sizes(moments: Floats) -> Floats:
    sizes: Floats = np.linalg.norm(moments.reshape(len(moments), -1), axis=1)
    return sizes


def _resized(moments: Floats, sizes: Floats) -> Floats:
    old = _sizes(moments)
    resized: Floats = (moments.T * np.divide(sizes, old, out=np.zeros_like(old), where=old > 1e-9)).T
    return resized
