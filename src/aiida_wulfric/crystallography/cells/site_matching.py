"""Pairs the sites of two crystals in one cell, up to a shift of the origin."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats, Integers, inverse
from aiida_wulfric.crystallography.crystal.neighbours import matching_sites, neighbours, shortest
from aiida_wulfric.crystallography.crystal.species import ELEMENTS
from aiida_wulfric.crystallography.crystal.structure import Crystal, kind_numbers
from aiida_wulfric.crystallography.symmetry.moyo import minkowski_change

_REACH = 1.5  # Å: a site with no partner this near gets one of those that are left over
_SURROUNDINGS = 4.0  # Å: the first shells of neighbours
_PROBES = 12  # sites on which every shift is tried, before the promising ones are tried on all
_RENAMED = 1e-5  # the cost of another name for the same element, which only breaks a tie
_COST_PER_MISS = 40  # the most that the cost of a right shift grows for each Å that sites are off, in the densest solid
_NOBLE_GASES = (0, 2, 10, 18, 36, 54, 86, 118)


class Pairing(NamedTuple):
    """``points[order] - shift`` lies at the model's sites, but for whole cells and the ``displacements`` in Å."""

    order: Integers
    shift: Floats  # fractional, and such that the displacements add up to zero
    displacements: Floats


class SiteMatcher:
    """Lays the sites of a crystal on those of a model, whatever their elements are.

    One site of the model is the anchor, and each site of the crystal that is put on it gives a shift.
    The shifts are ranked by a cheap cost, since a large cell has too many to try them all.

    :param size: how many times as large the crystal is as the model, as a ratio of lengths.
    :param most: how many shifts to try, at most.
    :param tolerance: in Å. A shift that surely leaves sites further off than this is not tried.
    """

    def __init__(
        self, model: Crystal, crystal: Crystal, size: float = 1, most: int | None = None, tolerance: float = math.inf
    ) -> None:
        self._model, self._most, self._max_cost = model, most, _COST_PER_MISS * tolerance + 10 * _RENAMED
        change = minkowski_change(model.cell)
        self._cell, self._to_reduced = change @ model.cell, inverse(change)
        self._targets = model.positions @ self._to_reduced
        self._model_kinds, self._kinds = kind_numbers(model), kind_numbers(crystal)
        self._costs = np.zeros((self._model_kinds.max() + 1, self._kinds.max() + 1))
        for row, site in enumerate(np.unique(self._model_kinds, return_index=True)[1]):
            for column, other in enumerate(np.unique(self._kinds, return_index=True)[1]):
                self._costs[row, column] = _substitution(model, model.kinds[site], crystal, crystal.kinds[other])

        shares, crowding = _traits(model, 1)
        unusual = np.abs(crowding - np.median(crowding[shares == shares.min()]))
        self._anchor = int(np.lexsort((-unusual.round(6), shares))[0])
        own_shares, own_crowding = _traits(crystal, size)
        self._unlike_anchor = np.abs(own_shares - shares[self._anchor]) + np.abs(own_crowding - crowding[self._anchor])
        self._probes = np.unique([self._anchor, *np.linspace(0, len(shares) - 1, _PROBES).astype(int)])

    def pairings(self, points: Floats) -> Iterator[Pairing]:
        """The promising pairings, for one or more copies of the crystal's sites in the model's fractional terms."""
        reduced = points @ self._to_reduced
        shifts = reduced[: len(self._kinds)] - self._targets[self._anchor]
        for shift in shifts[self._promising(shifts, reduced)]:
            for _ in range(2):  # the anchor is displaced too, so the mean gives a better shift
                order = self._partners(reduced - shift)
                offsets = shortest(reduced[order] - shift - self._targets)
                shift = shift + offsets.mean(axis=0)
            displacements = (offsets - offsets.mean(axis=0)) @ self._cell
            yield Pairing(order, shift @ inverse(self._to_reduced), displacements)

    def substitution(self, sources: Integers) -> float:
        """How unlike the model's elements those of the crystal's sites ``sources`` are: about 1 for each other one."""
        return float(self._costs[self._model_kinds, self._kinds[sources]].sum())

    def _promising(self, shifts: Floats, points: Floats) -> Integers:
        (tried,) = np.nonzero(self._unlike_anchor <= self._max_cost)
        if not len(tried):
            return tried
        probes = (shifts[tried, None] + self._targets[self._probes]).reshape(-1, 3)
        nearest = matching_sites(self._cell, probes, points, _REACH)
        misses = np.where(nearest < 0, _REACH, np.linalg.norm(shortest(points[nearest] - probes) @ self._cell, axis=1))
        kinds = self._kinds[nearest % len(self._kinds)].reshape(len(tried), -1)
        unlike = self._costs[self._model_kinds[self._probes], kinds]
        # Places count for more than elements, any of which a series may replace.
        costs = (misses.reshape(unlike.shape) + 0.1 * unlike).mean(axis=1) + self._unlike_anchor[tried]
        best = costs.argsort()[: self._most]
        promising: Integers = tried[best[costs[best] <= self._max_cost]]
        return promising

    def _partners(self, points: Floats) -> Integers:
        """For each of the model's sites a point of its own: the nearest, or else the nearest of those left over."""
        order = matching_sites(self._cell, self._targets, points, _REACH)
        order[np.bincount(order + 1)[order + 1] > 1] = -1
        if order.min() < 0:
            left = np.setdiff1d(np.arange(len(points)), order)
            for site in np.flatnonzero(order < 0):
                nearest = np.square(shortest(points[left] - self._targets[site]) @ self._cell).sum(axis=1).argmin()
                order[site], left = left[nearest], np.delete(left, nearest)
        return order


def coinciding_sites(one: Crystal, other: Crystal, tolerance: float) -> Iterator[Integers]:
    """For each shift of the origin that puts all sites on sites of their kind, the other's index of each site.

    :param tolerance: how far in Å a site may then be off. The two have one cell, which is not compared.
    """
    if Counter(one.kinds) != Counter(other.kinds):
        return
    for order, _, displacements in SiteMatcher(one, other, tolerance=tolerance).pairings(other.positions):
        is_near = np.linalg.norm(displacements, axis=1).max() <= tolerance
        if is_near and tuple(other.kinds[site] for site in order) == one.kinds:
            yield order


def _traits(crystal: Crystal, size: float) -> tuple[Floats, Floats]:
    """For each site, its kind's share of the sites, and a smooth count of its neighbours. Defects stand out in them."""
    kinds, reach = kind_numbers(crystal), _SURROUNDINGS * size
    change = minkowski_change(crystal.cell)
    cell = change @ crystal.cell
    crowding = np.zeros(len(kinds))
    if (pairs := neighbours(cell, crystal.positions @ inverse(change), reach)) is not None:
        sites, partners, steps = pairs
        steps = steps @ change
        across = crystal.positions[partners] - crystal.positions[sites] - steps
        bonded = (np.abs(across[:, np.logical_not(crystal.pbc)]) < 0.5).all(axis=1)  # and not through the vacuum
        closeness = 1 - np.linalg.norm(steps @ crystal.cell, axis=1) / reach
        crowding += np.bincount(sites, bonded * closeness**2)
    return np.bincount(kinds)[kinds] / len(kinds), crowding


def _substitution(model: Crystal, model_kind: str, crystal: Crystal, kind: str) -> float:
    """0 for the same kind, and from 1 to 1.5 for another element: the less, the nearer in the periodic table."""
    old, new = model.species[model_kind].symbols, crystal.species[kind].symbols
    if old == new and (old != ("X",) or model_kind == kind):
        return _RENAMED * (model_kind != kind)
    (old_period, old_group), (new_period, new_group) = _period_and_group(old[0]), _period_and_group(new[0])
    return 1 + ((old_group - new_group) ** 2 + (old_period - new_period) ** 2) / 800


def _period_and_group(symbol: str) -> tuple[int, int]:
    """The row and the column of an element, with the lanthanides and actinides in column 3."""
    number = max(ELEMENTS.index(symbol), 1)
    period = int(np.searchsorted(_NOBLE_GASES, number))
    electrons, holes = number - _NOBLE_GASES[period - 1], _NOBLE_GASES[period] - number
    return period, electrons if electrons <= 2 and holes else max(3, 18 - holes)
