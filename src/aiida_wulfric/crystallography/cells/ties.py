"""Chooses among cells that a convention cannot tell apart, by the crystal alone.

Where a lattice has more symmetry than its crystal, several standard cells have one metric but give
different bands along the path. They are rivals. Each round scores those that are left, and keeps the
ones that share the best score, until one remains. ``tie_scores`` has the scores.
"""

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from aiida_wulfric.crystallography.cells import tie_scores
from aiida_wulfric.crystallography.crystal.caching import cached_by_matrices
from aiida_wulfric.crystallography.crystal.geometry import Floats, Integers
from aiida_wulfric.crystallography.symmetry.moyo import Sites, Symmetry

_ROUNDING = 1e-3  # more than the rounding in a file can change a score
_SCATTER = 3e-2  # more than the scatter of converged moments can
_FLOATING_POINT = 1e-7  # relative: scores that differ by less are one number
_SAME_CHANGE = 1e-6  # of two sums of squares of simple fractions
_DIGITS = 61 ** np.arange(9).reshape(3, 3)  # turn a matrix of integers up to ±30 into one number
_UNIT, _NINE_ONES = np.eye(3).ravel(), np.ones(9)

Signs = tuple[int, ...]  # that the moments are tried with


class _Round(NamedTuple):
    """A way to score bases, and how far below the best a score may lie and still count as equal to it."""

    scores: Callable[[Integers, Sites, Sequence[Floats]], list[float]]
    absolute: float = 0.0
    relative: float = 0.0


def chosen_basis(bases: Integers, to_conventional: Integers, symmetry: Symmetry) -> tuple[Integers, int]:
    """The best of the tied primitive bases, and how many of them describe the crystal differently."""
    rotations = symmetry.rotations if symmetry.sites.moments is None else symmetry.rotations[~symmetry.primed]
    classes = _classes(bases, rotations)
    if len(classes) > 1:
        rivals = bases.take([members[-1] for members in classes], axis=0)
        best = sorted(index for winner in _winners(rivals, symmetry.sites) for index in classes[winner])
        bases = bases.take(best, axis=0)
    return _closest_to_input(bases, to_conventional, symmetry.basis), len(classes)


@cached_by_matrices
def _classes(bases: Integers, rotations: Integers) -> tuple[list[int], ...]:
    """The indices of the bases, in classes. Those that a rotation of the crystal relates are as good as each other."""
    codes_of_images = bases.reshape(-1, 9) @ (_DIGITS @ rotations).reshape(-1, 9).T
    classes: dict[int, list[int]] = {}
    for index, name in enumerate(codes_of_images.max(axis=1).tolist()):
        classes.setdefault(name, []).append(index)
    return tuple(classes.values())


def _winners(bases: Integers, sites: Sites) -> list[int]:
    """The indices of the bases that no round can tell from the best."""
    # Reversing every moment gives the same bands, so the sign of the moments is the last thing to count.
    either_sign, as_given = (1, -1), (1,)
    passes = [as_given] if sites.moments is None else [either_sign, as_given]
    left = list(range(len(bases)))
    for signs, contest in _rounds(sites, passes):
        scores = _best_over_signs(contest, bases.take(left, axis=0), sites, signs)
        least = max(scores) - contest.absolute - contest.relative * max(map(abs, scores))
        left = [index for index, score in zip(left, scores, strict=True) if score >= least]
        if len(left) == 1:
            break
    return left


def _rounds(sites: Sites, passes: Sequence[Signs]) -> Iterator[tuple[Signs, _Round]]:
    """Cheap scores first, which decide only by more than noise could. The last round sees the faintest difference."""
    few = functools.partial(tie_scores.reciprocal_scores, probes=tie_scores.FEW_PROBES)
    bonds = None  # not needed where the first round decides
    for signs in passes:
        for noise in (_ROUNDING,) if sites.moments is None else (_SCATTER, _ROUNDING):
            yield signs, _Round(few, absolute=noise)
            bonds = bonds or tie_scores.bonds_of(sites)
            for waves in tie_scores.WAVES:
                yield (
                    signs,
                    _Round(functools.partial(tie_scores.local_scores, bonds=bonds, waves=waves), absolute=noise),
                )
        many = functools.partial(tie_scores.reciprocal_scores, probes=tie_scores.MANY_PROBES)
        yield signs, _Round(many, relative=_FLOATING_POINT)


def _best_over_signs(contest: _Round, bases: Integers, sites: Sites, signs: Signs) -> list[float]:
    """The score of each basis, with whichever sign of the moments suits it best."""
    if sites.moments is None:
        return contest.scores(bases, sites, [tie_scores.site_weights(bases[0], sites, 1)] * len(bases))
    weights = [tie_scores.site_weights(basis, sites, sign) for sign in signs for basis in bases]
    scores = contest.scores(np.concatenate([bases] * len(signs)), sites, weights)
    return [max(scores[index :: len(bases)]) for index in range(len(bases))]


def _closest_to_input(bases: Integers, to_conventional: Integers, input_basis: Floats) -> Integers:
    """Prefer a basis that leaves the input's vectors as they are, whether it is primitive or conventional."""
    changes = _with_conventional(bases, to_conventional).dot(input_basis).reshape(-1, 9) - _UNIT
    sizes = (changes * changes).dot(_NINE_ONES).tolist()
    least = min(sizes) + _SAME_CHANGE
    first_least = next(index for index, size in enumerate(sizes) if size < least)
    basis: Integers = bases[first_least % len(bases)]
    return basis


@cached_by_matrices
def _with_conventional(bases: Integers, to_conventional: Integers) -> Floats:
    """The rows of all primitive bases, and then those of their conventional ones."""
    return np.concatenate([bases, to_conventional @ bases]).reshape(-1, 3).astype(float)
