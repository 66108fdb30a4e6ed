"""How much of each state lies on each atomic orbital."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats
from aiida_wulfric.electrons.orbitals import Orbital, chosen

DEGENERATE = 1e-3  # eV: states this close are one level, and a solver may return any mixture of them


@dataclass(frozen=True, eq=False, repr=False)
class Projections:
    """Values for each orbital, along the last axis: the weights of bands, or a density of states."""

    orbitals: tuple[Orbital, ...]
    values: Floats

    def __repr__(self) -> str:
        return f"<Projections on {', '.join(self.shells)}>"

    @property
    def shells(self) -> tuple[str, ...]:
        """Each element's shells, as choices such as ``Si:p``."""
        return tuple(dict.fromkeys(orbital.shell_name for orbital in self.orbitals))

    def of(self, choice: str) -> Floats:
        """The sum over the orbitals that a choice names, such as ``Si``, ``Si:p`` or ``Si:px``."""
        total: Floats = self.values[..., chosen(self.orbitals, choice)].sum(axis=-1, dtype=float)
        return total


def degenerate_levels(energies: Floats) -> Iterator[slice]:
    """The runs of two or more bands that share a level, for the rising energies of one k-point."""
    starts = [0, *(np.flatnonzero(np.diff(energies) > DEGENERATE) + 1).tolist(), len(energies)]
    return (slice(start, stop) for start, stop in itertools.pairwise(starts) if stop - start > 1)


def shared_within_levels(weights: Floats, energies: Floats) -> Floats:
    """Weights [spin, k, band, orbital] with each degenerate band given its level's mean.

    Only the sum over a level is physical. This is no average over symmetry: px and py stay apart wherever
    their bands do.
    """
    shared = weights.copy()
    for spin, k in np.ndindex(energies.shape[:2]):
        for level in degenerate_levels(energies[spin, k]):
            shared[spin, k, level] = weights[spin, k, level].mean(axis=0)
    return shared
