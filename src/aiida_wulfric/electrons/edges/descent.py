"""The way down one valley: a model is fitted on a stencil, and trusted as far as it has proved right."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats
from aiida_wulfric.electrons.edges.masses import Masses, edge_band, masses, principal_axes
from aiida_wulfric.electrons.edges.quadratic import Model, stencil
from aiida_wulfric.electrons.edges.samples import DEGENERATE, Quantity, Samples
from aiida_wulfric.electrons.edges.zone import Zone

SETTLED = 1e-3  # eV: a descent ends where its model promises less than this
# How far a band should rise along an arm, in eV: well above the steps of a plane-wave basis, yet still a parabola.
_RISE = (2e-3, 12e-3)
_PARABOLIC = 0.03  # of the distance to the next band: masses that are measured over this are off by as much
_FIRST_ARM, _LONGEST_ARM = 0.04, 0.08  # 1/Å
_LONGEST_PHASE = np.pi / 6  # along an arm, of the slowest cosine that a band can hold: it is a parabola to 2%
_REACH = 3  # in longest arms: how far a model is trusted at most
_BLUNT = 0.01  # eV: a stencil on a cone is sized as if its tip were rounded over this much
_SNAP = 0.3  # in arms: a centre that is this close to an image of itself moves onto the element of symmetry
_WELL_SIZED = 1.6  # arms may be this much too long or too short for masses
_POLISHES = 2  # stencils that are spent on masses alone


class Stop(NamedTuple):
    """A stencil that has been computed."""

    centre: Floats
    arms: Floats
    samples: Samples
    model: Model


@dataclass(frozen=True, eq=False)
class Descent:
    """One quantity on its way to a minimum."""

    quantity: Quantity
    centre: Floats  # of the next stencil
    arms: Floats  # as rows
    reach: float  # 1/Å: how far the model is trusted
    trail: tuple[Floats, ...]  # all centres so far
    stop: Stop | None = None  # the lowest so far
    floor: float = -np.inf  # eV: what its model promises
    polishes: int = 0

    @classmethod
    def start(cls, quantity: Quantity, point: Floats, zone: Zone) -> "Descent":
        """A descent that has not seen anything yet."""
        centre = _snapped(point, np.eye(zone.dimensions) * zone.size / 100, zone)
        rotations, lopsided = zone.site_rotations(centre), np.vander(np.sqrt([2, 3, 5][: zone.dimensions]))
        _, axes = principal_axes((rotations @ lopsided @ lopsided.T @ rotations.transpose(0, 2, 1)).mean(axis=0))
        longest = _longest_arms(axes, zone)
        arms = axes * np.minimum(longest, _FIRST_ARM)[:, None]
        return cls(quantity, centre, arms, _REACH * float(longest.max()), (point, centre))

    @property
    def points(self) -> Floats:
        """The next stencil."""
        return self.centre + stencil(len(self.arms)) @ self.arms

    @property
    def value(self) -> float:
        """The quantity at the lowest centre so far."""
        return np.inf if self.stop is None else float(self.stop.samples.values[0, self.quantity])

    @property
    def is_settled(self) -> bool:
        """Whether it has reached its minimum."""
        return self.value - self.floor < SETTLED * (
            2 if self.quantity is Quantity.DIRECT_GAP and self.value > 0.1 else 1
        )

    @property
    def wants_polish(self) -> bool:
        """Whether one more stencil would give better masses than the last."""
        if self.stop is None or self.polishes >= _POLISHES:
            return False
        change = np.linalg.svd(self.arms @ np.linalg.inv(self.stop.arms), compute_uv=False)
        return bool(np.abs(np.log(change)).max() > np.log(_WELL_SIZED) or self.value - self.floor > SETTLED / 5)

    def masses(self, zone: Zone, spinors: bool) -> Masses | None:
        """The masses at the lowest centre."""
        assert self.stop is not None
        band = edge_band(self.stop.samples, self.quantity, spinors)
        return masses(band, self.stop.arms, zone.site_rotations(self.stop.centre))

    def after(self, samples: Samples, zone: Zone, spinors: bool) -> "Descent":
        """The same descent, once its stencil is known."""
        model = Model.through(samples.values, self.quantity, self.arms, zone.site_rotations(self.centre))
        stop, reach = Stop(self.centre, self.arms, samples, model), self.reach
        if self.stop is not None:
            moved = float(np.linalg.norm(self.centre - self.stop.centre))
            gained = self.value - samples.values[0, self.quantity]
            if not self.is_settled and gained < (self.value - self.floor) / 4:
                reach = moved / 2
            elif not self.is_settled:
                reach = max(reach, min(2 * moved, _REACH * _LONGEST_ARM))
            if samples.values[:, self.quantity].min() > self.value + SETTLED:
                stop = self.stop
        return replace(self, stop=stop, reach=reach, polishes=self.polishes + self.is_settled)._aimed(zone, spinors)

    def _aimed(self, zone: Zone, spinors: bool) -> "Descent":
        """With the next stencil where the last good one points to, and shaped like the valley."""
        assert self.stop is not None
        centre, old_arms, samples, model = self.stop
        wary, measured = model.wary(old_arms), samples.values[:, self.quantity]
        step = wary.lowest(self.reach)
        floor = float(wary(step))
        if measured.min() < floor - SETTLED / 2:  # the band is no parabola here
            step, floor = stencil(len(old_arms))[measured.argmin()] @ old_arms, float(measured.min())

        rise, is_degenerate = _RISE[1], False
        if self.quantity is not Quantity.DIRECT_GAP:
            isolation = edge_band(samples, self.quantity, spinors).isolation
            is_degenerate = isolation < DEGENERATE
            rise = rise if is_degenerate else float(np.clip(_PARABOLIC * isolation, *_RISE))
        curvatures, axes = principal_axes(model.tangent(step, _BLUNT).curvature)
        lengths = np.sqrt(2 * rise / np.maximum(np.abs(curvatures), 1e-9))
        arms = axes * np.minimum(np.maximum(lengths, np.linalg.norm(step) / 10), _longest_arms(axes, zone))[:, None]
        target = _snapped(centre + step, arms, zone)
        polishes = _POLISHES if is_degenerate and self.value - floor < SETTLED else self.polishes
        return replace(self, centre=target, arms=arms, floor=floor, trail=(*self.trail, target), polishes=polishes)


def _longest_arms(axes: Floats, zone: Zone) -> Floats:
    translations = 2 * np.pi * np.linalg.inv(zone.lattice)  # as columns
    longest: Floats = np.minimum(_LONGEST_PHASE / np.abs(axes @ translations).max(axis=1), _LONGEST_ARM)
    return longest


def _snapped(point: Floats, arms: Floats, zone: Zone) -> Floats:
    """The point on any mirror or axis that it is close to, where its stencil needs fewer k-points."""
    for _ in range(3):  # the nearest images need not make up a whole group at once
        offsets = zone.wrapped(point @ zone.rotations - point)
        point = point + offsets[np.linalg.norm(offsets @ np.linalg.inv(arms), axis=1) < _SNAP].mean(axis=0)
    return point
