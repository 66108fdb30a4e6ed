"""What the bands may do between the points that are known, and so where to look next.

The bands are interpolated by a Gaussian process (Rasmussen and Williams, Gaussian Processes for Machine Learning,
chapters 2 and 4) that has the zone's period and symmetry. It gives an error bar with each value, whose scale comes
from how well the known points predict each other.
"""

import functools
import itertools
from collections.abc import Iterator

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats
from aiida_wulfric.electrons.edges.samples import Quantity, Samples
from aiida_wulfric.electrons.edges.zone import Zone

NEIGHBOURS = 1.8  # in spacings of the zone's mesh: how far apart its neighbours are, the diagonal ones too
_CROWDED = 0.6  # in spacings: a point that is closer to another tells nothing new about the zone at large
_RANGE = 0.6  # in sizes of the zone: over this the energies are correlated
_JITTER = 1e-6  # of the prior variance: energies of the order of an eV are exact to a meV
_MOST_KNOWN = 700  # points in the interpolation, whose cost grows as their square
_MOST_SEEDS = 300  # the lowest points, among which minima are looked for


class Survey:
    """The interpolated quantities at the known points and on the zone's mesh."""

    def __init__(self, zone: Zone, known: Samples) -> None:
        self.zone, self.known, sparse = zone, known.points, _thinned(known, zone)
        self.points = np.vstack([sparse.points, zone.mesh])
        self.covariance = _covariance(sparse.points, self.points, zone)
        among_known = self.covariance[:, : len(sparse)] + _JITTER * np.eye(len(sparse))
        self.whitening = np.linalg.inv(np.linalg.cholesky(among_known))
        precision, average = self.whitening.T @ self.whitening, sparse.values.mean(axis=0)
        weights = precision @ (sparse.values - average)
        self.values: Floats = average + self.covariance.T @ weights

        # The scale of the errors is that of each point, had it been left out. Low points count most.
        surprises = weights**2 / np.diag(precision)[:, None]
        ranks = sparse.values.argsort(axis=0).argsort(axis=0) / len(sparse)
        self.scales: Floats = np.sqrt(np.average(surprises, axis=0, weights=np.exp(-2 * ranks)))

    def minima(self, quantity: Quantity, below: float) -> Floats:
        """The interpolation's local minima that may reach under an energy, the lowest first.

        A steep one may reach far under its value, since a cone's tip is apt to lie between the points.
        """
        values = self.values[:, quantity]
        order = np.argsort(values.round(6), kind="stable")[:_MOST_SEEDS]
        points, values = self.points[order], values[order]
        nearest = functools.reduce(np.minimum, _squared_distances(points, points, self.zone))
        is_neighbour = nearest < (NEIGHBOURS * self.zone.spacing / (_RANGE * self.zone.size)) ** 2
        is_minimum = ~np.tril(is_neighbour, -1).any(axis=1)
        rises = np.where(is_neighbour, values - values[:, None], 0).max(axis=1)
        minima: Floats = points[is_minimum & (values - rises / 2 < below)]
        return minima


class ErrorBars:
    """Where a survey leaves room for lower values. They shrink around each point that is going to be computed."""

    def __init__(self, survey: Survey, below: Floats, widest: float) -> None:
        """For an energy to get under for each quantity, within at most so many error bars."""
        explained = survey.whitening @ survey.covariance
        features = _features(survey.points, survey.zone)
        prior = _matern(((_features(survey.points @ survey.zone.rotations, survey.zone) - features) ** 2).sum(axis=2))
        variance = prior.mean(axis=0) - (explained**2).sum(axis=0)
        shortfalls = (survey.values - below) / np.maximum(survey.scales, 1e-9)  # in units of the prior's error
        is_open = shortfalls.min(axis=1) < widest * np.sqrt(np.maximum(variance, 0))

        self._zone, self._known, self._points = survey.zone, survey.known, survey.points[is_open]
        self._shortfalls, self._variance = shortfalls[is_open], variance[is_open]
        self._explained = [explained[:, is_open], np.empty((0, is_open.sum()))]  # by the known and the expected points

    def expect(self, point: Floats) -> None:
        """Count on the energies at a point."""
        distances = self._zone.distances(point[None], self._points)[0]
        if distances.min(initial=np.inf) < self._zone.spacing:
            self._expect(int(distances.argmin()))

    def doubtful(self, quantity: Quantity, error_bars: float, most: int) -> Floats:
        """Points where a quantity may be low enough, far enough apart that each tells something new."""
        chosen: list[int] = []
        while len(chosen) < most and len(self._points):
            errors = error_bars * np.sqrt(np.maximum(self._variance - 2 * _JITTER, 0))
            room = np.where(errors > 0, errors - self._shortfalls[:, quantity], 0).round(6)
            if room[index := int(room.argmax())] <= 0:
                break
            self._expect(index)
            if self._zone.distances(self._points[[index]], self._known).min() > _CROWDED * self._zone.spacing:
                chosen.append(index)
        points: Floats = self._points[chosen]
        return points

    def _expect(self, index: int) -> None:
        covariance = _covariance(self._points, self._points[[index]], self._zone)[:, 0]
        covariance -= sum(each[:, index] @ each for each in self._explained)
        explained = covariance / np.sqrt(max(covariance[index], 0) + _JITTER)
        self._explained[1] = np.vstack([self._explained[1], explained])
        self._variance = self._variance - explained**2


def _covariance(points: Floats, others: Floats, zone: Zone) -> Floats:
    """Of each point with each other one, averaged over the images of the latter."""
    return np.asarray(sum(map(_matern, _squared_distances(points, others, zone))) / len(zone.rotations))


def _squared_distances(points: Floats, others: Floats, zone: Zone) -> Iterator[Floats]:
    """In units of the range, from each point to each other one's image under one rotation after another."""
    features = _features(points, zone)
    for image in _features(others @ zone.rotations, zone):
        yield 2 * (features[0] @ features[0] - features @ image.T)


def _features(points: Floats, zone: Zone) -> Floats:
    """Periodic coordinates in which short distances are the true ones, in units of the range.

    By Selling's formula, a squared length is the sum over the superbase's pairs of −bᵢ·bⱼ (xᵢ − xⱼ)².
    """
    vectors = zone.superbase
    fractions = points @ np.linalg.inv(vectors[:-1]) @ np.eye(zone.dimensions, len(vectors))
    first, second = np.array(list(itertools.combinations(range(len(vectors)), 2))).T
    radii = np.sqrt(np.abs((vectors[first] * vectors[second]).sum(axis=1))) / (2 * np.pi * _RANGE * zone.size)
    angles = 2 * np.pi * (fractions[..., first] - fractions[..., second])
    return np.concatenate([radii * np.cos(angles), radii * np.sin(angles)], axis=-1)


def _matern(squared_distances: Floats) -> Floats:
    """The correlation of a function that has a slope everywhere, but need not have a curvature."""
    scaled = np.sqrt(3 * np.maximum(squared_distances, 0))
    correlation: Floats = (1 + scaled) * np.exp(-scaled)
    return correlation


def _thinned(known: Samples, zone: Zone) -> Samples:
    """Points that are not crowded, with a preference for those near an edge."""
    ranks = known.values.round(6).argsort(axis=0, kind="stable").argsort(axis=0).min(axis=1)
    ranked = known[ranks.argsort(kind="stable")]
    apart = ranked[zone.distinct(ranked.points, _CROWDED * zone.spacing)]
    if len(apart) <= _MOST_KNOWN:
        return apart
    half = _MOST_KNOWN // 2
    return apart[np.concatenate([np.arange(half), np.linspace(half, len(apart) - 1, half).astype(int)])]
