"""The density of states by linear tetrahedra, which need no smearing and so leave a gap open."""

import math
from dataclasses import dataclass, replace

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats, Integers
from aiida_wulfric.electrons.mesh import Mesh
from aiida_wulfric.electrons.projections import Projections
from aiida_wulfric.errors import WulfricError

STEP = 0.01  # eV between two energies
_MARGIN = 20  # empty steps below the lowest state
_APART = 1e-7  # eV: keeps equal corners of a tetrahedron from dividing by zero
_CHUNK = 5000  # tetrahedra at once, which bounds the memory


@dataclass(frozen=True, eq=False, repr=False)
class Dos:
    """States per eV and cell. Each value is the mean over its step, so sums count the states exactly."""

    energies: Floats  # eV, on the scale of the bands
    total: Floats  # by spin and energy; without spin, one row holds both
    projections: Projections | None = None  # by spin, energy and shell

    def __repr__(self) -> str:
        return f"<Dos: {len(self.total)} spins, {self.energies[0]:.2f} to {self.energies[-1]:.2f} eV>"

    def weights(self, orbitals: str) -> Floats:
        """The part on an element, a kind or a shell, such as ``Si`` or ``Si:p``, by spin and energy."""
        if self.projections is None:
            raise WulfricError("This density of states is not resolved by orbital.")
        return self.projections.of(orbitals)


def tetrahedron_dos(
    mesh: Mesh, cell: Floats, energies: Floats, projections: Projections | None = None, spinors: bool = False
) -> Dos:
    """The density of states up to the bottom of the highest band, above which states would be missing.

    :param energies: in eV, by spin, k-point of the mesh, and band.
    :param projections: the weights of those states.
    :param spinors: whether a band without a spin index holds one electron and not two.
    """
    first, last = math.floor(energies.min() / STEP) - _MARGIN, math.floor(energies[..., -1].min() / STEP)
    shells = None if projections is None else _by_shell(projections)
    weights = np.ones((*energies.shape, 1))
    if shells is not None:
        weights = np.concatenate([weights, shells.values], axis=-1)

    corners, shares = mesh.tetrahedra(cell)
    states = np.zeros((len(energies), last - first, weights.shape[-1]))
    for spin, band, start in np.ndindex(len(energies), energies.shape[2], math.ceil(len(corners) / _CHUNK)):
        part = slice(start * _CHUNK, (start + 1) * _CHUNK)
        levels = energies[spin, corners[part], band] / STEP - first
        amounts = weights[spin, corners[part], band].mean(axis=1) * shares[part, None]
        states[spin] += _binned(levels, amounts, last - first)

    density = states / STEP * (1 if spinors or len(energies) == 2 else 2)
    centres = (np.arange(first, last) + 0.5) * STEP
    return Dos(centres, density[..., 0], None if shells is None else replace(shells, values=density[..., 1:]))


def _by_shell(projections: Projections) -> Projections:
    """The sums over each shell's harmonics. Only those are the same at equivalent k-points."""
    whole = [replace(orbital, harmonic=None) for orbital in projections.orbitals]
    shells = tuple(dict.fromkeys(whole))
    belongs = np.array([[orbital == shell for shell in shells] for orbital in whole], dtype=float)
    return Projections(shells, projections.values @ belongs)


def _binned(levels: Floats, amounts: Floats, count: int) -> Floats:
    """Each tetrahedron's amounts, spread over the bins from 0 to ``count`` that its four levels span."""
    from scipy.sparse import coo_array

    levels = np.sort(levels, axis=1) + np.arange(4) * _APART / STEP
    low, high = np.floor(levels[:, 0]).astype(int), np.floor(levels[:, 3]).astype(int)
    spans = (np.minimum(high + 1, count) - low).clip(0)
    tetrahedron: Integers = np.repeat(np.arange(len(levels)), spans)
    place = np.arange(spans.sum()) - np.repeat(np.cumsum(spans) - spans, spans)
    bins = low[tetrahedron] + place
    below_top = _volume_below(bins + 1.0, levels[tetrahedron])
    inside = below_top - np.where(place == 0, 0, np.roll(below_top, 1))
    spread: Floats = coo_array((inside, (bins, tetrahedron)), shape=(count, len(levels))) @ amounts
    return spread


def _volume_below(energy: Floats, levels: Floats) -> Floats:
    """The share of each tetrahedron in which a linear band lies below an energy, given its rising corners."""
    e1, e2, e3, e4 = levels.T
    lower = (energy - e1) ** 3 / ((e2 - e1) * (e3 - e1) * (e4 - e1))
    upper = 1 - (e4 - energy) ** 3 / ((e4 - e1) * (e4 - e2) * (e4 - e3))
    rise, bend = energy - e2, (e3 - e1 + e4 - e2) / ((e3 - e2) * (e4 - e2))
    middle = ((e2 - e1) ** 2 + 3 * (e2 - e1) * rise + 3 * rise**2 - bend * rise**3) / ((e3 - e1) * (e4 - e1))
    return np.select([energy <= e1, energy < e2, energy < e3, energy < e4], [0, lower, middle, upper], 1)
