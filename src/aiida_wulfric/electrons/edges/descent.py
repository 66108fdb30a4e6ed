"""The way down one valley: a model is fitted on a stencil, and trusted as far as it has proved right."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats
from aiida_wulfric.electrons.edges.masses import FLAT, RISE, Masses, edge_band, fitting_rise, masses, principal_axes
from aiida_wulfric.electrons.edges.models import Model
from aiida_wulfric.electrons.edges.quadratic import stencil, warped_misfit
from aiida_wulfric.electrons.edges.samples import DEGENERATE, Quantity, Samples
from aiida_wulfric.electrons.edges.zone import SAME_POINT, Zone

SETTLED = 1e-3  # eV: a descent ends where its model promises less than this
_TRUSTED = 5e-3  # eV: a model with a larger misfit may hide a dip, so its stencil is repeated with shorter arms
_PATIENCE = 3  # stencils in a row that gain nothing, after which what is left counts as noise
_FIRST_ARM, _LONGEST_ARM = 0.04, 0.08  # 1/Å
_LONGEST_PHASE = np.pi / 6  # along an arm, of the slowest cosine that a band can hold: it is a parabola to 2%
_FIRST_REACH, _LONGEST_REACH = 0.12, 0.24  # 1/Å: how far a model is trusted
_SCOUTS = np.array([[1 / 8], [1 / 4], [1 / 2], [3 / 4]])  # shares of a long step, in case that it overshoots
_CLOSE = 0.15  # in arms: a band is a quarter of a meV higher that far from its minimum
_WITHIN = 1.01  # in arms: a stencil's own points, and no others
_WELL_SIZED = 1.6  # arms may be this much too long or too short for masses
_POLISHES = 2  # stencils that are spent on masses alone


class Stop(NamedTuple):
    """A stencil that has been computed."""

    centre: Floats
    arms: Floats
    samples: Samples
    model: Model

    def arms_to(self, point: Floats) -> float:
        """How many arms away a point is."""
        return float(np.linalg.norm((point - self.centre) @ np.linalg.inv(self.arms)))

    def is_level(self, offset: Floats, other: Floats | None = None) -> bool:
        """Whether only noise could tell the band at an offset from that at another, or at the centre."""
        other = 0 * offset if other is None else other
        arms = np.linalg.norm((offset - other) @ np.linalg.inv(self.arms))
        is_known = arms < 1.5 and self.model.misfit < SETTLED
        return bool(arms < _CLOSE or (is_known and self.model(offset) - self.model(other) < FLAT))


@dataclass(frozen=True, eq=False)
class Descent:
    """One quantity on its way to a minimum. Its values are in eV."""

    quantity: Quantity
    centre: Floats  # of the next stencil
    arms: Floats  # as rows
    origin: Floats
    best_point: Floats  # the lowest that is known in this valley
    best: float = np.inf  # the value there
    floor: float = -np.inf  # what the model promises
    stops: tuple[Stop, ...] = ()
    stop: Stop | None = None  # the one of them that is nearest to the lowest point
    reach: float = _FIRST_REACH
    rise: float = RISE[1]  # the most along an arm, since the band has proved no parabola at its bottom
    idle: int = 0  # stencils since the last gain
    polishes: int = 0
    is_confined: bool = False  # to the point, line or plane of symmetry on which it starts

    @classmethod
    def start(cls, quantity: Quantity, point: Floats, zone: Zone, arm: float = _FIRST_ARM) -> "Descent":
        """A descent that has not seen anything yet. Its arms lie along the axes of its site's symmetry."""
        centre = _snapped(point, np.eye(zone.dimensions) * zone.size / 100, zone, _CLOSE)
        rotations, lopsided = zone.site_rotations(centre), np.vander(np.sqrt([2, 3, 5][: zone.dimensions]))
        _, axes = principal_axes((rotations @ lopsided @ lopsided.T @ rotations.transpose(0, 2, 1)).mean(axis=0))
        arms = axes * np.minimum(_longest_arms(axes, zone), min(arm, _FIRST_ARM))[:, None]
        return cls(quantity, centre, arms, point, point)

    @property
    def points(self) -> Floats:
        """The next stencil, and some points on the way there if that is long."""
        if self.stop is None or np.linalg.norm((self.centre - self.best_point) @ np.linalg.inv(self.arms)) < 1.5:
            return self._stencil
        return np.vstack([self._stencil, self.best_point + _SCOUTS * (self.centre - self.best_point)])

    @property
    def value(self) -> float:
        """The quantity at the centre of the stop."""
        return np.inf if self.stop is None else float(self.stop.samples.values[0, self.quantity])

    @property
    def hoped(self) -> float:
        """The least that it has seen or expects."""
        return self.best if self.stop is None else min(self.best, self.floor)

    @property
    def is_settled(self) -> bool:
        """Whether it has found how low its valley is."""
        if self.stop is None:
            return False
        misfit = min(self.stop.model.misfit, warped_misfit(self.stop.samples.values[:, self.quantity], len(self.arms)))
        is_trusted = misfit < _TRUSTED or self.is_confined
        return self.idle >= _PATIENCE or (self.best - self.floor < SETTLED and is_trusted)

    @property
    def is_centred(self) -> bool:
        """Whether its stop lies at the bottom, so that it tells the place and the masses."""
        return self.is_settled and self.value < self.best + SETTLED

    def wants_polish(self, zone: Zone) -> bool:
        """Whether one more stencil would give a better place or better masses than the last."""
        if self.stop is None or self.polishes >= _POLISHES:
            return False
        if len(zone.site_rotations(self.centre)) > len(zone.site_rotations(self.stop.centre)):
            return True
        change = np.linalg.svd(self.arms @ np.linalg.inv(self.stop.arms), compute_uv=False)
        return bool(np.abs(np.log(change)).max() > np.log(_WELL_SIZED) or self.value - self.floor > SETTLED / 5)

    def heads_for(self, point: Floats, zone: Zone) -> bool:
        """Whether its next stencil is at a point, as nearly as it can aim. It aims well at a cone, however far."""
        is_cone = self.stop is not None and any(sign > 0 for sign, _ in self.stop.model.roots)
        shortest = np.linalg.norm(self.arms, axis=1).min()
        scatter = 0 if is_cone else np.linalg.norm(self.centre - self.best_point) * 0.6
        return bool(zone.distances(self.centre[None], point[None]).item() < max(scatter, shortest))

    def masses(self, zone: Zone, spinors: bool) -> Masses | None:
        """The masses at the bottom, from the stencil there that a parabola fits best."""
        assert self.stop is not None
        # Shorter arms help where the band is no parabola, and harm where it is noisy.
        fits = [
            masses(edge_band(each.samples, self.quantity, spinors), each.arms, zone.site_rotations(each.centre))
            for each in self.stops
            if self.stop.arms_to(each.centre) < 1 and each.samples.values[0, self.quantity] < self.value + FLAT
        ]
        return min(filter(None, fits), key=lambda each: each.misfit, default=None)

    def after(self, new: Samples, zone: Zone, spinors: bool) -> "Descent":
        """The same descent once a round is known. It is unchanged if its stencil is not among the new points."""
        distances = zone.distances(self._stencil, new.points)
        if distances.min(axis=1).max() > 2 * SAME_POINT:
            return self
        samples = new[distances.argmin(axis=1)]
        model = Model.through(samples, self.quantity, self.arms, zone.site_rotations(self.centre))
        best, best_point = self._lowest_after(new, zone)

        stop = latest = Stop(self.centre, self.arms, samples, model)
        is_low = samples.values[0, self.quantity] < best + SETTLED
        if self.stop and not is_low and latest.arms_to(best_point) > max(self.stop.arms_to(best_point), _WITHIN):
            stop = self.stop
        return replace(
            self,
            best=best,
            best_point=best_point,
            stops=(*self.stops, latest),
            stop=stop,
            reach=self._reach_after(float(samples.values[0, self.quantity])),
            idle=0 if self.best - best > SETTLED else self.idle + 1,
            polishes=self.polishes + self.is_settled,
        )._aimed(zone, spinors)

    def _reach_after(self, value: float) -> float:
        """Longer if the value at the new centre has kept a quarter of the model's promise, and shorter if not."""
        promised, step = self.best - self.floor, float(np.linalg.norm(self.centre - self.best_point))
        if self.stop is None or promised <= SETTLED:
            return self.reach
        if self.best - value > promised / 4:
            return max(self.reach, min(2 * step, _LONGEST_REACH))
        return max(step / 2, float(np.linalg.norm(self.arms, axis=1).min()))

    @property
    def _stencil(self) -> Floats:
        return self.centre + stencil(len(self.arms)) @ self.arms

    def _lowest_after(self, new: Samples, zone: Zone) -> tuple[float, Floats]:
        """The least value among its own points, old and new, and that point."""
        values = new.values[zone.distances(self.points, new.points).argmin(axis=1), self.quantity]
        if self.is_confined:
            values = np.where(zone.orders(self.points) < zone.orders(self.centre[None]), np.inf, values)
        lowest = int(values.round(6).argmin())
        if values[lowest] >= self.best:
            return self.best, self.best_point
        return float(values[lowest]), self.points[lowest]

    def _aimed(self, zone: Zone, spinors: bool) -> "Descent":
        """With the next stencil where the model points to, and shaped like the valley."""
        assert self.stop is not None
        centre, old_arms, samples, model = self.stop
        start = self.best_point - centre
        step, floor = model.lowest(start, old_arms, self.reach)
        if self.is_confined:
            step = (step @ zone.site_rotations(centre)).mean(axis=0)
            floor = float(model(step))
        is_beyond = self.stop.arms_to(self.best_point) > _WITHIN
        if floor > self.best + SETTLED / 2 or is_beyond:  # the model does not know that point's surroundings
            step, floor = start, self.best - (2 * SETTLED if is_beyond else 0)

        rise, is_degenerate = RISE[1], False
        if self.quantity is not Quantity.DIRECT_GAP:
            band = edge_band(samples, self.quantity, spinors)
            is_degenerate = band.isolation < DEGENERATE
            rise = min(fitting_rise(band, old_arms, zone.site_rotations(centre)), self.rise)
        curvatures, axes = principal_axes(model.curvature(step))
        lengths = np.sqrt(2 * rise / np.maximum(np.abs(curvatures), 1e-9))
        if model.misfit > _TRUSTED and np.linalg.norm(step @ np.linalg.inv(old_arms)) < 1:
            lengths = np.minimum(lengths, 0.6 / np.linalg.norm(axes @ np.linalg.inv(old_arms), axis=1))
        arms = axes * np.minimum(np.maximum(lengths, np.linalg.norm(step) / 10), _longest_arms(axes, zone))[:, None]
        target = _snapped(centre + step, arms, zone, 1)
        if not self.stop.is_level(target - centre, step):
            target = _snapped(centre + step, arms, zone, _CLOSE)
        kept_rise = rise if self.value - floor < SETTLED else self.rise
        polishes = _POLISHES if is_degenerate and np.allclose(target, centre, atol=SAME_POINT) else self.polishes
        return replace(self, centre=target, arms=arms, floor=floor, rise=kept_rise, polishes=polishes)


def _longest_arms(axes: Floats, zone: Zone) -> Floats:
    translations = 2 * np.pi * np.linalg.inv(zone.lattice)  # as columns
    longest: Floats = np.minimum(_LONGEST_PHASE / np.abs(axes @ translations).max(axis=1), _LONGEST_ARM)
    return longest


def _snapped(point: Floats, arms: Floats, zone: Zone, within: float) -> Floats:
    """The point on any mirror or axis that is within so many arms, where its stencil needs fewer k-points."""
    for _ in range(3):  # the nearest images need not make up a whole group at once
        offsets = zone.wrapped(point @ zone.rotations - point)
        point = point + offsets[np.linalg.norm(offsets @ np.linalg.inv(arms), axis=1) < 2 * within].mean(axis=0)
    return point
