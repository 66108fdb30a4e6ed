"""The spectral weights of a supercell's states, from their plane waves."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aiida_wulfric.crystallography.crystal.geometry import Booleans, Floats, Integers, inverse, whole
from aiida_wulfric.electrons.projections import degenerate_levels
from aiida_wulfric.electrons.unfolding.directions import Folding
from aiida_wulfric.errors import WulfricError


class PlaneWaves(NamedTuple):
    """The states of one k-point and spin."""

    kpoint: Floats  # fractional
    indices: Integers  # the reciprocal lattice vector of each plane wave
    coefficients: NDArray[np.complex128]  # by band, component of the spinor, and plane wave


def spectral_weights(folded: Folding, energies: Floats, read: Callable[[int, int], PlaneWaves]) -> Floats:
    """The weights [spin, k-point of the path, direction and band], each times its direction's share.

    :param energies: by spin, computed k-point and band.
    :param read: gives the states of a spin and a computed k-point. Only one such set is held at a time.
    """
    weights = np.zeros((len(energies), *folded.shares.shape, energies.shape[2]))
    for spin, row in np.ndindex(energies.shape[:2]):
        wanted = (folded.rows == row) & (folded.shares > 0)
        weights[spin, wanted] = _weights_at(read(spin, row), energies[spin, row], folded.images[wanted], folded.matrix)
    return (weights * folded.shares[..., None]).reshape(len(energies), len(folded.shares), -1)


def _weights_at(states: PlaneWaves, energies: Floats, images: Floats, matrix: Integers) -> Floats:
    """For each of the host's k-points that fold here, each state's norm in the plane waves that belong to it."""
    offsets = images - states.kpoint
    if len(states.coefficients) != len(energies) or np.abs(offsets - np.rint(offsets)).max() > 1e-4:
        raise WulfricError("The wavefunctions are not those of the bands that were computed.")
    norms = (np.abs(states.coefficients) ** 2).sum(axis=1)
    weights = []
    for offset in whole(offsets):
        in_host = (states.indices - offset) @ inverse(matrix).T
        belongs = np.abs(in_host - np.rint(in_host)).max(axis=1) < 1e-6
        weight = norms @ belongs / norms.sum(axis=1)
        for level in degenerate_levels(energies):
            weight[level.start + np.argsort(weight[level])] = _unmixed(states.coefficients[level], belongs)
        weights.append(weight)
    return np.array(weights)


def _unmixed(level: NDArray[np.complex128], belongs: Booleans) -> Floats:
    """The rising weights of those mixtures of degenerate states that belong to one k-point as purely as they can.

    A solver returns any mixture. In a perfect supercell these ones have weights of 0 and 1.
    """
    orthonormal = np.linalg.qr(level.reshape(len(level), -1).T)[0]
    part = orthonormal[np.tile(belongs, level.shape[1])]
    weights: Floats = np.linalg.eigvalsh(part.conj().T @ part).clip(0, 1)
    return weights
