"""Local models of a band: a parabola, or the hyperbola of two bands that repel each other."""

import functools
import itertools
from dataclasses import dataclass, replace

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats
from aiida_wulfric.electrons.edges.samples import Quantity

_APEX = 1e-3  # eV: the tip of a cone is rounded over this much, so that it has a slope and a curvature
_ITERATIONS = 30


@functools.cache
def stencil(dimensions: int) -> Floats:
    """The offsets that fix a parabola, in units of a stencil's arms, with the centre first.

    Opposite pairs keep a band's cubic term out of its curvature. The inner points tell whether it is a parabola at all.
    """
    axes = np.eye(dimensions)
    diagonals = [(first + second) / np.sqrt(2) for first, second in itertools.combinations(axes, 2)]
    outer = np.array([*axes, *diagonals])
    inner = np.unique([*axes, np.ones(dimensions) / np.sqrt(dimensions)], axis=0) / 2
    return np.vstack([np.zeros(dimensions), outer, -outer, inner])


@dataclass(frozen=True, eq=False)
class Parabola:
    """A function of the offset from a centre, to second order."""

    value: float
    slope: Floats
    curvature: Floats

    @classmethod
    def through(cls, values: Floats, arms: Floats, rotations: Floats) -> "Parabola":
        """The best fit to the values on a stencil, with the symmetry of its centre."""
        units = stencil(len(arms))
        products = (units[:, :, None] * units[:, None, :]).reshape(len(units), -1) / 2
        terms = np.linalg.lstsq(np.hstack([units, products]), values - values[0], rcond=None)[0]
        per_arm = np.linalg.inv(arms)
        slope = per_arm @ terms[: len(arms)]
        curvature = per_arm @ terms[len(arms) :].reshape(arms.shape) @ per_arm.T
        symmetric = (rotations @ curvature @ rotations.transpose(0, 2, 1)).mean(axis=0)
        return cls(float(values[0]), (rotations @ slope).mean(axis=0), symmetric)

    def __call__(self, offsets: Floats) -> Floats:
        values: Floats = self.value + offsets @ self.slope + (offsets @ self.curvature * offsets).sum(axis=-1) / 2
        return values

    def plus(self, other: "Parabola", times: float) -> "Parabola":
        """The sum with a multiple of another."""
        return Parabola(
            self.value + times * other.value, self.slope + times * other.slope, self.curvature + times * other.curvature
        )

    def lowest(self, reach: float) -> Floats:
        """The offset within this distance at which it is least."""
        curvatures, axes = np.linalg.eigh(self.curvature)
        slopes = self.slope @ axes
        slopes[0] += np.copysign(1e-7, slopes[0])  # which tips it off a saddle
        if curvatures[0] > 0 and np.linalg.norm(slopes / curvatures) <= reach:
            return np.asarray(axes @ (-slopes / curvatures))
        # On the sphere, it is the minimum of a parabola that is stiffer by just enough (Moré and Sorensen, 1983).
        stiffened = curvatures - min(curvatures[0], 0) + np.geomspace(1e-9, 1e5, 400)[:, None]
        steps = -slopes / stiffened
        return np.asarray(axes @ steps[np.argmax(np.linalg.norm(steps, axis=1) <= reach)])


@dataclass(frozen=True, eq=False)
class Model:
    """A quantity near a centre: ``smooth + sqrt(squared)``.

    Where two bands come close, each has a sharp tip, but their mean and the square of their distance stay smooth.
    """

    smooth: Parabola
    squared: Parabola | None
    misfit: float = 0.0  # eV: its largest error on the stencil

    @classmethod
    def through(cls, values: Floats, quantity: Quantity, arms: Floats, rotations: Floats) -> "Model":
        """The better of the two models for the values of all quantities on a stencil."""
        own, offsets = values[:, quantity], stencil(len(arms)) @ arms
        root = values[:, Quantity.DIRECT_GAP] * (1 if quantity is Quantity.DIRECT_GAP else 0.5)
        plain, rest, squared = (Parabola.through(each, arms, rotations) for each in (own, own - root, root**2))
        models = [
            replace(each, misfit=float(np.abs(each(offsets) - own).max()))
            for each in (cls(plain, None), cls(rest, squared))
        ]
        return models[1] if models[1].misfit < models[0].misfit / 2 else models[0]

    def wary(self, arms: Floats) -> "Model":
        """With its likely error added, which grows as the square of the offset. What that promises, the band keeps.

        Where bands cross, the lowest has a ridge, and a parabola through that can point down where all goes up.
        """
        per_arm = np.linalg.inv(arms)
        error = Parabola(0.0, np.zeros(len(arms)), 2 * per_arm @ per_arm.T)
        return replace(self, smooth=self.smooth.plus(error, self.misfit))

    def __call__(self, offsets: Floats) -> Floats:
        root = 0 if self.squared is None else np.sqrt(np.maximum(self.squared(offsets), 0))
        return self.smooth(offsets) + root

    def tangent(self, offset: Floats, apex: float = _APEX) -> Parabola:
        """A parabola that has the model's slope at an offset, and lies above it elsewhere but for a constant."""
        if self.squared is None:
            return self.smooth
        return self.smooth.plus(self.squared, 0.5 / np.sqrt(max(float(self.squared(offset)), apex**2)))

    def lowest(self, reach: float) -> Floats:
        """The offset within this distance at which it is least."""
        offset = np.zeros_like(self.smooth.slope)
        for _ in range(1 if self.squared is None else _ITERATIONS):
            offset, last = self.tangent(offset).lowest(reach), offset
            if np.abs(offset - last).max() < 1e-5:
                break
        return offset
