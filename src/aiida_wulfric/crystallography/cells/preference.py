"""Chooses among the overlays that fit about equally well, so that the members of a series are laid alike."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from aiida_wulfric.crystallography.cells.overlays import Overlay
from aiida_wulfric.crystallography.cells.results import Standardized
from aiida_wulfric.crystallography.cells.smallest import rotations_in
from aiida_wulfric.crystallography.crystal.geometry import IDENTITY, Floats, inverse
from aiida_wulfric.crystallography.crystal.structure import Crystal, kind_numbers
from aiida_wulfric.crystallography.symmetry.moyo import Symmetry

_STRAIN_LENGTH = 1.5  # Å: a strain counts as much as it changes a short bond
_SAME_AXES = np.radians(6)  # a simple shear of 20 % turns the axes by this much
_ROUNDING = 1e-4  # in Å, or as a strain: more than the digits of a file change
_SCATTER = 0.02  # of moments, as a share of their size
_COMPONENTS = ([2, 1, 0, 1, 0], [2, 1, 1, 2, 2])  # zz, yy, xy, yz and xz: a strain's own axis goes along z if it can


def misfit(strain: float, distance: float = 0) -> float:
    """One number in Å for how far an overlay is from its model."""
    return distance + _STRAIN_LENGTH * strain


def contending(least_misfit: float) -> float:
    """The misfit up to which an overlay may be the one that is meant, though another fits better."""
    return 2 * least_misfit + 0.1


class Preference:
    """Scores the overlays of a crystal's smallest cell on a reference. A higher score is better."""

    def __init__(self, reference: Standardized, crystal: Crystal, symmetry: Symmetry) -> None:
        self._reference, self._model, self._crystal, self._symmetry = reference, reference.primitive, crystal, symmetry
        self._model_rotations = {rotation.tobytes() for rotation in reference.point_group.astype(int)}

    def best(self, fits: Sequence[Overlay]) -> Overlay:
        """Each round keeps those that share the best score. The rounds after the misfit depend on the crystal alone."""
        bound = contending(min(misfit(each.strain, each.distance) for each in fits))
        left = [each for each in fits if misfit(each.strain, each.distance) <= bound]
        rounds: list[tuple[Callable[[Overlay], ArrayLike], float]] = [
            (lambda overlay: -overlay.substitution, 1e-9),
            (self._keeps_axes, 0),
            (lambda overlay: np.linalg.norm(self._moment_overlap(overlay), "nuc"), _SCATTER),
            (self._shared_rotations, 0),
            (lambda overlay: -misfit(overlay.strain, overlay.distance), 3 * _ROUNDING),
            (self._strain_axes, _ROUNDING),
            (lambda overlay: np.trace(self._moment_overlap(overlay)), _SCATTER),
            (lambda overlay: -kind_numbers(self._crystal)[overlay.sources], 0),
            (lambda overlay: np.abs(overlay.displacements)[:, ::-1], _ROUNDING),
            (lambda overlay: overlay.displacements[:, ::-1], _ROUNDING),
            (self._moments, _SCATTER),
            (lambda overlay: np.trace(overlay.turn), 0),
        ]
        for scores, tolerance in rounds:
            if len(left) > 1:
                winners = _highest(np.array([np.ravel(scores(each)) for each in left], dtype=float), tolerance)
                left = [left[index] for index in winners]
        return left[0]

    def _keeps_axes(self, overlay: Overlay) -> list[int]:
        """Whether the crystal was written in the basis or the orientation of one of the reference's cells.

        That says which of the directions is meant that the reference's symmetry makes equal.
        """
        reference, basis = self._reference, overlay.basis @ self._symmetry.basis
        frames = (
            (reference.transformation.T, reference.rotation.T),
            (IDENTITY, IDENTITY),
            (inverse(reference.to_conventional), IDENTITY),
        )
        count = sum(reference.pbc)
        in_basis = [bool(np.abs(basis - change)[:count].max() < 1e-6) for change, _ in frames]
        unturned = [bool(np.vdot(overlay.turn, turn) > 1 + 2 * np.cos(_SAME_AXES)) for _, turn in frames]
        return [*map(min, in_basis, unturned), *unturned, *in_basis]

    def _shared_rotations(self, overlay: Overlay) -> int:
        """So a fourfold axis stays on the reference's, also where c/a passes through 1."""
        own = {rotation.tobytes() for rotation in rotations_in(overlay.basis, self._symmetry)[0]}
        return len(own & self._model_rotations)

    def _strain_axes(self, overlay: Overlay) -> Floats:
        """The strain's components, first as products, which are the same for tension and for compression."""
        count = sum(self._model.pbc)
        inverse_model = np.linalg.pinv(self._model.cell[:count])
        stretch = inverse_model @ (overlay.basis @ self._crystal.cell @ overlay.turn)[:count]
        strain = (stretch * count / np.trace(stretch) - inverse_model @ self._model.cell[:count])[_COMPONENTS]
        products = np.outer(strain, strain) / max(float(np.linalg.norm(strain)), _ROUNDING)
        return np.concatenate([np.diag(products), products.ravel(), strain])

    def _moments(self, overlay: Overlay) -> Floats:
        moments = self._crystal.magmoms
        turned = moments @ overlay.turn if moments is not None and moments.ndim == 2 else moments
        return _unit_vectors(turned, len(self._crystal.kinds))[overlay.sources]

    def _moment_overlap(self, overlay: Overlay) -> Floats:
        """Its trace is 1 for the reference's moments, and the sum of its singular values for them in any direction."""
        return _unit_vectors(self._model.magmoms, len(overlay.sources)).T @ self._moments(overlay) / self._magnetic()

    def _magnetic(self) -> float:
        return max(float(np.square(_unit_vectors(self._model.magmoms, len(self._model.kinds))).sum()), 1)


def _unit_vectors(moments: Floats | None, count: int) -> Floats:
    """Moments as vectors, with numbers along z, in units of the largest."""
    if moments is None or not moments.any():
        return np.zeros((count, 3))
    vectors = moments if moments.ndim == 2 else np.outer(moments, [0, 0, 1])
    scaled: Floats = vectors / np.linalg.norm(vectors, axis=1).max()
    return scaled


def _highest(scores: Floats, tolerance: float) -> list[int]:
    """The rows with the highest first score, of those the ones with the highest second score, and so on."""
    rows = np.arange(len(scores))
    for column in scores.T[np.ptp(scores, axis=0) > tolerance]:
        rows = rows[column[rows] >= column[rows].max() - tolerance]
    return list(rows.tolist())
