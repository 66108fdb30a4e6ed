"""Finds the structures of a batch that may be one crystal.

A run of bands reuses only steps that have finished, so twins must run one after the other. Taking two crystals for
twins costs only that wait, so the tolerances here are wider than those of the reuse.
"""

import contextlib
import itertools
from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from aiida import orm

from aiida_wulfric.analysis.run import find_cells
from aiida_wulfric.calculations.loading import Loaded
from aiida_wulfric.crystallography.crystal.geometry import Floats, parameters, reciprocal
from aiida_wulfric.crystallography.crystal.species import ELEMENTS
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.nodes.structures import crystal_of
from aiida_wulfric.nodes.values import options_of

_STRAIN = 1e-3  # in the lengths and the angles of the primitive cell
_DISPLACEMENT = 0.003  # Å, of every site: three times the default tolerance of the symmetry
_MOMENT = 0.01  # Bohr magnetons, on every site
_REFLECTIONS = np.array(list(itertools.product(range(3), repeat=3)))


def eldest_twins(structures: Mapping[str, orm.StructureData], options: Mapping[str, Any]) -> dict[str, str]:
    """For each name, the first one whose structure may be the same crystal. Mostly, that is the name itself."""
    eldest = {name: name for name in structures}
    options = {name: value for name, value in options.items() if name not in ("like", "like_options")}
    seen: dict[Any, dict[str, _Fingerprint]] = defaultdict(dict)
    for name, structure in structures.items():
        with contextlib.suppress(Exception):  # it has no twin then, and its own run will say what is wrong
            found = find_cells(crystal_of(structure), options_of(Loaded(structure).inputs(options))).standardized
            fingerprint = _Fingerprint.of(found.primitive)
            alike = seen[found.space_group, frozenset(found.primitive.composition.items()), len(fingerprint.values)]
            eldest[name] = next((other for other in alike if alike[other].matches(fingerprint)), name)
            alike.setdefault(eldest[name], fingerprint)
    return eldest


def shares(eldest: Mapping[str, str], count: int) -> list[list[str]]:
    """The names in at most so many lists of about one size, with twins in the same one."""
    siblings: dict[str, list[str]] = defaultdict(list)
    for name, first in eldest.items():
        siblings[first].append(name)
    lists: list[list[str]] = [[] for _ in range(min(count, len(siblings)))]
    for names in sorted(siblings.values(), key=len, reverse=True):
        min(lists, key=len).extend(names)
    return lists


class _Fingerprint(NamedTuple):
    """Numbers that the standardized cells of one crystal share, whatever their origin and their order of sites."""

    values: Floats
    tolerances: Floats

    @classmethod
    def of(cls, cell: Crystal) -> "_Fingerprint":
        """The lengths and angles, and the sizes of some structure factors of the nuclei and of the moments."""
        metric = np.array(parameters(cell.cell))
        charges = [ELEMENTS.index(cell.species[kind].symbols[0]) for kind in cell.kinds]
        weights = np.column_stack([charges] if cell.magmoms is None else [charges, cell.magmoms])
        factors = np.abs(np.exp(2j * np.pi * _REFLECTIONS @ cell.positions.T) @ weights)
        phase_shifts = _DISPLACEMENT * np.linalg.norm(_REFLECTIONS @ reciprocal(cell.cell), axis=1)
        slack = np.outer(phase_shifts, np.abs(weights).sum(axis=0)) + _MOMENT * len(weights)
        return cls(np.append(metric, factors), np.append(_STRAIN * metric, slack))

    def matches(self, other: "_Fingerprint") -> bool:
        """Whether the two may belong to one crystal."""
        return bool((np.abs(self.values - other.values) <= self.tolerances).all())
