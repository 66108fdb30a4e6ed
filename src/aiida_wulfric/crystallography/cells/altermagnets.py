"""Tells an altermagnet from other magnets, by the symmetry of collinear spins without spin-orbit coupling.

Its two spins are related by a rotation, but by no translation and no inversion, which would make their bands
equal at every k.
"""

from typing import NamedTuple

import numpy as np

from aiida_wulfric.crystallography.cells.smallest import rotations_in
from aiida_wulfric.crystallography.crystal.geometry import IDENTITY, Booleans, Floats, Integers, inverse
from aiida_wulfric.crystallography.crystal.moments import MAG_SYMPREC
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.crystallography.symmetry.moyo import Tolerances
from aiida_wulfric.crystallography.symmetry.search import find_symmetry


class SpinGroup(NamedTuple):
    """Rotations that act on fractional coordinates as columns, and which of them exchange the two spins."""

    rotations: Integers
    exchanges: Booleans


def altermagnetic_group(primitive: Crystal, rotations: Integers, primed: Booleans, symprec: float) -> SpinGroup | None:
    """The group of an altermagnet, or ``None`` for any other crystal.

    :param rotations: the crystal's point group, of which those that are ``primed`` reverse the moments.
    """
    if primitive.magmoms is None or (spins := _compensated_spins(primitive.magmoms)) is None:
        return None
    # Input files often give the two spins a kind each, and vectors bind the spins to axes. Neither counts here.
    contents = {kind: repr((each.symbols, each.weights)) for kind, each in primitive.species.items()}
    group = SpinGroup(rotations, primed)
    if primitive.magmoms.ndim == 2 or len(set(contents.values())) < len(contents):
        kinds = [contents[kind] for kind in primitive.kinds]
        group = _group_of(Crystal(primitive.cell, primitive.positions, kinds, primitive.pbc, spins), symprec)
    count = sum(primitive.pbc)
    on_k, same = group.rotations[group.exchanges, :count, :count], IDENTITY[:count, :count]
    degenerate = any((on_k == sign * same).all(axis=(1, 2)).any() for sign in (1, -1))
    return group if len(on_k) and not degenerate else None


def _compensated_spins(moments: Floats) -> Floats | None:
    """The moments as numbers along one axis, if they have one and add up to zero."""
    spins = moments
    if moments.ndim == 2:
        axis = np.linalg.eigh(moments.T @ moments)[1][:, -1]
        spins = moments @ axis
        if np.abs(moments - np.outer(spins, axis)).max() > MAG_SYMPREC:
            return None
    return spins if spins.any() and abs(spins.mean()) <= MAG_SYMPREC else None


def _group_of(crystal: Crystal, symprec: float) -> SpinGroup:
    symmetry = find_symmetry(crystal, Tolerances(symprec))
    return SpinGroup(*rotations_in(inverse(symmetry.basis), symmetry))
