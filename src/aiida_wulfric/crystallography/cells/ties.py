"""Chooses among cells that a convention cannot tell apart, by the crystal alone.

Where a lattice has more symmetry than its crystal, several standard cells have one metric but give
different bands along the path. They are rivals. Each round scores those that are left, and keeps the
ones that share the best score, until one remains. ``tie_scores`` has the scores.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from aiida_wulfric.crystallography.cells import tie_scores
from aiida_wulfric.crystallography.crystal.geometry import IDENTITY, Floats, Integers
from aiida_wulfric.crystallography.symmetry.moyo import Sites, Symmetry

_ROUNDING = 1e-3  # more than the rounding in a file can change a score
_SCATTER = 3e-2  # more than the scatter of converged moments can
_FLOATING_POINT = 1e-7  # relative: scores that differ by less are one number
_SAME_CHANGE = 1e-6  # of two sums of squares of simple fractions
_DIGITS = 61 ** np.arange(9).reshape(3, 3)  # turn a matrix of integers up to ±30 into one number


class _Round(NamedTuple):
    """A way to score bases, and how far below the best a score may lie and still count as equal to it."""

    scores: Callable[[Integers, Sites, Floats], Floats]
    absolute: float = 0.0
    relative: float = 0.0


def chosen_basis(bases: Integers, to_conventional: Integers, symmetry: Symmetry) -> tuple[Integers, int]:
    """The best of the tied primitive bases, and how many of them describe the crystal differently."""
    classes = _classes(bases, symmetry.rotations[~symmetry.primed])
    rivals = list({name: index for index, name in enumerate(classes)}.values())  # one basis of each class
    if len(rivals) > 1:
        best_classes = {classes[rivals[index]] for index in _winners(bases[rivals], symmetry.sites)}
        bases = bases[[name in best_classes for name in classes]]
    return _closest_to_input(bases, to_conventional, symmetry.basis), len(rivals)


def _classes(bases: Integers, rotations: Integers) -> list[int]:
    """A number for each basis. Those that a rotation of the crystal relates are as good as each other, and share it."""
    codes_of_images = bases.reshape(-1, 9) @ (_DIGITS @ rotations).reshape(-1, 9).T
    return list(codes_of_images.max(axis=1).tolist())


def _winners(bases: Integers, sites: Sites) -> list[int]:
    """The indices of the bases that no round can tell from the best."""
    # Reversing every moment gives the same bands, so the sign of the moments is the last thing to count.
    either_sign, as_given = (1, -1), (1,)
    passes = [as_given] if sites.moments is None else [either_sign, as_given]
    left, rounds = list(range(len(bases))), _rounds(sites)
    for signs in passes:
        for contest in rounds:
            if len(left) == 1:
                return left
            scores = _best_over_signs(contest, bases[left], sites, signs)
            least = max(scores) - contest.absolute - contest.relative * max(map(abs, scores))
            left = [index for index, score in zip(left, scores, strict=True) if score >= least]
    return left


def _rounds(sites: Sites) -> list[_Round]:
    """Cheap scores first, which decide only by more than noise could. The last round sees the faintest difference."""
    bonds = functools.cache(lambda: tie_scores.bonds_of(sites))  # not needed where the first round decides
    cheap = [functools.partial(tie_scores.reciprocal_scores, probes=tie_scores.FEW_PROBES)]
    cheap += [functools.partial(tie_scores.local_scores, bonds=bonds, waves=waves) for waves in tie_scores.WAVES]
    thorough = functools.partial(tie_scores.reciprocal_scores, probes=tie_scores.MANY_PROBES)
    noises = [_ROUNDING] if sites.moments is None else [_SCATTER, _ROUNDING]
    rounds = [_Round(scores, absolute=noise) for noise in noises for scores in cheap]
    return [*rounds, _Round(thorough, relative=_FLOATING_POINT)]


def _best_over_signs(contest: _Round, bases: Integers, sites: Sites, signs: tuple[int, ...]) -> list[float]:
    """The score of each basis, with whichever sign of the moments suits it best."""
    weights = np.array([tie_scores.site_weights(basis, sites, sign) for sign in signs for basis in bases])
    scores = contest.scores(np.concatenate([bases] * len(signs)), sites, weights)
    return list(scores.reshape(len(signs), len(bases)).max(axis=0).tolist())


def _closest_to_input(bases: Integers, to_conventional: Integers, input_basis: Floats) -> Integers:
    """Prefer a basis that leaves the input's vectors as they are, whether it is primitive or conventional."""
    primitive = bases @ input_basis
    conventional = to_conventional @ primitive
    changes = (np.concatenate([primitive, conventional]) - IDENTITY).reshape(-1, 9)
    sizes = (changes * changes).sum(axis=1)
    first_least = int(np.argmax(sizes < sizes.min() + _SAME_CHANGE))
    basis: Integers = bases[first_least % len(bases)]
    return basis
