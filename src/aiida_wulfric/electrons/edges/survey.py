"""What the bands may do between the points that are known, and so where to look next.

The bands are interpolated by a Gaussian process (Rasmussen and Williams, Gaussian Processes for Machine Learning,
chapters 2 and 4) that has the zone's period and symmetry. It gives an error bar with each value, whose scale comes
from how well the known points predict each other.
"""

import itertools

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats
from aiida_wulfric.electrons.edges.samples import Quantity, Samples
from aiida_wulfric.electrons.edges.zone import Zone

_RANGE = 0.6  # in sizes of the zone: over this the energies are correlated
_JITTER = 1e-6  # of the prior variance: energies of the order of an eV are exact to a meV
_MOST_KNOWN = 700  # points in the interpolation, whose cost grows as their square
_DIVISIONS = {1: 100, 2: 60, 3: 20}  # of the zone's size, by dimensions: the mesh on which it is evaluated
_MOST_SEEDS = 300  # the lowest points, among which minima are looked for


def spacing(zone: Zone) -> float:
    """The distance between the points that a survey weighs, in 1/Å."""
    return zone.size / _DIVISIONS[zone.dimensions]


class Survey:
    """The interpolated quantities on a fine mesh and at the known points."""

    def __init__(self, zone: Zone, known: Samples) -> None:
        self._zone, self._known, known = zone, known.points, _thinned(known, zone)
        self.points = np.vstack([known.points, zone.mesh(spacing(zone))])
        self._features = _features(self.points, zone)
        self._images = _features(self.points @ zone.rotations, zone)

        covariance = self._covariance(known.points)
        root = np.linalg.inv(np.linalg.cholesky(covariance[:, : len(known)] + _JITTER * np.eye(len(known))))
        precision, average = root.T @ root, known.values.mean(axis=0)
        weights = precision @ (known.values - average)
        self.values: Floats = average + covariance.T @ weights

        self._explained = root @ covariance
        prior = _matern(((self._images - self._features) ** 2).sum(axis=2)).mean(axis=0)
        self._variance = prior - (self._explained**2).sum(axis=0)
        surprises = weights**2 / np.diag(precision)[:, None]  # of each point, had it been left out
        self._scales = _scales(surprises, known)

    def minima(self, quantity: Quantity, below: float) -> Floats:
        """The interpolation's local minima under an energy, the lowest first."""
        values = self.values[:, quantity]
        order = np.argsort(values.round(6), kind="stable")[:_MOST_SEEDS]
        points = self.points[order[values[order] < below]]
        is_neighbour = self._zone.distances(points, points) < 1.8 * spacing(self._zone)  # the diagonal ones too
        minima: Floats = points[~np.tril(is_neighbour, -1).any(axis=1)]
        return minima

    def expect(self, point: Floats) -> None:
        """Count on the energies at a point, which will soon be known."""
        offsets = self._images - _features(point, self._zone)
        self._expect(int((offsets**2).sum(axis=2).min(axis=0).argmin()))

    def doubtful(self, quantity: Quantity, below: float, error_bars: float, most: int) -> Floats:
        """Points where a quantity may lie under an energy, far enough apart that each tells something new."""
        chosen: list[int] = []
        while len(chosen) < most:
            errors = error_bars * self._scales[quantity] * np.sqrt(np.maximum(self._variance - 2 * _JITTER, 0))
            bounds = np.where(errors > 0, self.values[:, quantity] - errors, np.inf).round(6)
            if bounds.min() >= below:
                break
            index = int(bounds.argmin())
            self._expect(index)
            if self._zone.distances(self.points[[index]], self._known).min() > 0.6 * spacing(self._zone):
                chosen.append(index)
        return self.points[chosen]

    def _expect(self, index: int) -> None:
        covariance = self._covariance(self.points[[index]])[0] - self._explained[:, index] @ self._explained
        explained = covariance / np.sqrt(max(covariance[index], 0) + _JITTER)
        self._explained = np.vstack([self._explained, explained])
        self._variance = self._variance - explained**2

    def _covariance(self, points: Floats) -> Floats:
        """Of some points with all of the survey's."""
        features = _features(points, self._zone)
        total = sum(_matern(2 * (features[0] @ features[0] - features @ image.T)) for image in self._images)
        return np.asarray(total / len(self._images))


def _scales(surprises: Floats, known: Samples) -> Floats:
    """The size of each quantity's errors. Points near its least value count most, since it matters there."""
    ranks = known.values.argsort(axis=0).argsort(axis=0) / len(known)
    scales: Floats = np.sqrt(np.average(surprises, axis=0, weights=np.exp(-2 * ranks)))
    return scales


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
    apart = ranked[zone.distinct(ranked.points, 0.6 * spacing(zone))]
    if len(apart) <= _MOST_KNOWN:
        return apart
    half = _MOST_KNOWN // 2
    return apart[np.concatenate([np.arange(half), np.linspace(half, len(apart) - 1, half).astype(int)])]
