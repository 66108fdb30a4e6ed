"""A quantity near a centre, as a formula that is fitted on a stencil.

Where two bands cross or repel each other, neither is a parabola. Their mean and the square of their distance still
are, as in a two-band k·p model. So a band is a parabola, plus the root of another if its partner lies across the gap
(a cone), or minus that root if it lies on the same side (a ridge, a camel's back, a Rashba ring).
"""

import functools
import itertools
from dataclasses import dataclass

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats
from aiida_wulfric.electrons.edges.masses import FLAT, principal_axes
from aiida_wulfric.electrons.edges.quadratic import Parabola, stencil
from aiida_wulfric.electrons.edges.samples import SIDES, Quantity, Samples

_BLUNT = 5e-3  # eV: a cone is given the curvature that it would have with its tip rounded over this much
_GOOD_FIT = 2e-4  # eV: a parabola that fits this well needs no root
_STRIDES = np.geomspace(1, 1e-4, 14)  # in reaches: the steps that are tried at once on the way to a model's minimum
_MOST_STEPS = 25


@dataclass(frozen=True, eq=False)
class Model:
    """A sum of parabolas and of signed roots of parabolas, as a function of the offset from the centre."""

    parabolas: tuple[Parabola, ...]
    roots: tuple[tuple[int, Parabola], ...]
    misfit: float  # eV: its largest error on the stencil

    @classmethod
    def through(cls, samples: Samples, quantity: Quantity, arms: Floats, rotations: Floats) -> "Model":
        """The simplest model that fits a stencil about as well as any."""
        offsets = stencil(len(arms)) @ arms

        def fitted(values: Floats, sign: int = 0, distances: Floats | None = None) -> Model:
            if distances is None:
                model = cls((Parabola.through(values, arms, rotations),), (), 0.0)
            else:
                mean, square = (
                    Parabola.through(each, arms, rotations) for each in (values - sign * distances, distances**2)
                )
                model = cls((mean,), ((sign, square),), 0.0)
            return cls(model.parabolas, model.roots, float(np.abs(model(offsets) - values).max()))

        def band(side: Quantity) -> Model:
            values, *partners = samples.rungs(side).T
            repelled = fitted(values, 1, direct_gaps / 2)
            crossed = [fitted(values, -1, (each - values) / 2) for each in partners if np.isfinite(each).all()]
            return (
                _simplest(fitted(values), repelled, *crossed)
                if np.isfinite(values).all()
                else fitted(samples.values[:, side])
            )

        direct_gaps = samples.values[:, Quantity.DIRECT_GAP]
        if quantity is not Quantity.DIRECT_GAP:
            return band(quantity)
        top, bottom = map(band, SIDES)
        both = cls(top.parabolas + bottom.parabolas, top.roots + bottom.roots, top.misfit + bottom.misfit)
        return _simplest(fitted(direct_gaps), fitted(direct_gaps, 1, direct_gaps), both)

    def __call__(self, offsets: Floats) -> Floats:
        roots = (sign * np.sqrt(np.maximum(square(offsets), 0)) for sign, square in self.roots)
        return np.asarray(sum(each(offsets) for each in self.parabolas) + sum(roots))

    def curvature(self, offset: Floats) -> Floats:
        """That of the valley at an offset. A cone's tip counts as blunt, and a ridge's crest not at all."""
        total = np.asarray(sum(each.curvature for each in self.parabolas))
        for sign, square in self.roots:
            root, slope = np.sqrt(max(float(square(offset)), 0)), square.slope_at(offset)
            if sign > 0:
                total = total + square.curvature / (2 * max(root, _BLUNT))
            elif root > _BLUNT:
                total = total - square.curvature / (2 * root) + np.outer(slope, slope) / (4 * root**3)
        return total

    def lowest(self, start: Floats, arms: Floats, reach: float) -> tuple[Floats, float]:
        """The offset within a distance of the start at which it is least, and its value there.

        Its likely error is added, which grows as the square of the offset. The band mostly keeps that promise.
        """
        per_arm, offset, value = np.linalg.inv(arms), start, np.inf
        for _ in range(_MOST_STEPS):
            curvatures, axes = principal_axes(self.curvature(offset))
            directions = _directions(len(arms)) @ (axes / np.sqrt(np.abs(curvatures) + 1e-2)[:, None])
            directions /= np.linalg.norm(directions, axis=1)[:, None]
            tried = np.vstack([offset, *(offset + reach * _STRIDES[:, None, None] * directions)])
            tried = tried[np.linalg.norm(tried - start, axis=1) < 1.001 * reach]
            values = self(tried) + (self.misfit + FLAT) * ((tried @ per_arm) ** 2).sum(axis=1)
            offset, value = tried[values.argmin()], float(values.min())
            if value > values[0] - 1e-7:
                break
        return offset, value


def _simplest(plain: Model, *others: Model) -> Model:
    best = min(others, key=lambda each: each.misfit)
    return best if plain.misfit > max(2 * best.misfit, _GOOD_FIT) else plain


@functools.cache
def _directions(dimensions: int) -> Floats:
    return np.array([each for each in itertools.product((0.0, 1.0, -1.0), repeat=dimensions) if any(each)])
