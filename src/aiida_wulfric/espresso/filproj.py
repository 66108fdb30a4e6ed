"""Reads the table of weights that projwfc.x writes for ``filproj``, one orbital at a time."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.electrons.orbitals import HARMONICS, Orbital
from aiida_wulfric.electrons.projections import Projections
from aiida_wulfric.errors import WulfricError

_FLAGS = re.compile(r"\s*([TF])\s+([TF])\s*")  # noncollinear, and spin-orbit: the last line of the header
_SHELLS = tuple(HARMONICS)


def read_projections(files: Sequence[Iterable[str]], crystal: Crystal) -> Projections:
    """The weights [spin, k, band, orbital] from the lines of each spin's file, summed over the sites of each kind."""
    try:
        spins = [_summed(iter(lines), crystal) for lines in files]
        values = np.array([np.stack(list(weights.values()), axis=-1) for weights in spins])
    except (ValueError, IndexError, StopIteration):
        raise WulfricError("Its table of weights is incomplete, or in an unknown form.") from None
    return Projections(tuple(spins[0]), values)


def _summed(lines: Iterator[str], crystal: Crystal) -> dict[Orbital, Floats]:
    sizes, flags = next(pair for pair in itertools.pairwise(lines) if _FLAGS.fullmatch(pair[1]))
    states, kpoints, bands = map(int, sizes.split())
    is_noncollinear, has_spin_orbit = (flag == "T" for flag in flags.split())
    weights: dict[Orbital, Floats] = {}
    for _ in range(states):
        orbital = _orbital(next(lines), crystal, is_noncollinear, has_spin_orbit)
        rows = [next(lines) for _ in range(kpoints * bands)]
        weights[orbital] = weights.get(orbital, 0) + np.loadtxt(rows, usecols=-1).reshape(kpoints, bands)
    return weights


def _orbital(line: str, crystal: Crystal, is_noncollinear: bool, has_spin_orbit: bool) -> Orbital:
    """From ``state site kind [label] wavefunction l m``. Spinors end in ``l m s_z``, or in ``l j m_j``."""
    words = line.split()[:-1] if is_noncollinear else line.split()
    kind, shell = crystal.kinds[int(words[1]) - 1], _SHELLS[int(words[-2])]
    label = re.fullmatch(rf"(\d){shell}", words[-4], re.IGNORECASE)
    element, n = crystal.species[kind].symbols[0], int(label[1]) if label else None
    if has_spin_orbit:
        return Orbital(element, kind, shell, n, j=float(words[-1]))
    return Orbital(element, kind, shell, n, harmonic=HARMONICS[shell][int(words[-1]) - 1])
