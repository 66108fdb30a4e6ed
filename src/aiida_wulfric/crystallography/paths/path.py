"""The high-symmetry path of a standardized crystal or lattice, in the basis of one of its cells."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from aiida_wulfric.crystallography.cells.following import Follower
from aiida_wulfric.crystallography.cells.results import Standardized, StandardizedLattice
from aiida_wulfric.crystallography.conventions import convention_for
from aiida_wulfric.crystallography.conventions.variant import Branches, table_branches
from aiida_wulfric.crystallography.crystal.geometry import (
    IDENTITY,
    ROUNDING,
    Floats,
    determinant,
    finite_array,
    inverse,
)
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.crystallography.crystal.summary import DeferredNotes, Summarized
from aiida_wulfric.crystallography.paths import labels
from aiida_wulfric.crystallography.paths.completion import HIDDEN_SPLITTING, Hidden
from aiida_wulfric.crystallography.paths.sampling import DISTANCE, SampledPath, sampled
from aiida_wulfric.errors import WulfricError, check_choice

CELLS = ("primitive", "conventional", "input")


@dataclass(frozen=True, eq=False, repr=False)
class BandPath(Summarized):
    """Labelled points and the branches through them, with the cell that they belong to."""

    standardized: StandardizedLattice
    basis: str  # which of the cells: "primitive", "conventional" or "input"
    cell: Floats
    points: Mapping[str, Floats]  # fractional, in the reciprocal basis of `cell`
    branches: Branches  # there is a break between two
    augmented: bool  # whether the inverted path was added
    notes: DeferredNotes = DeferredNotes()  # noqa: RUF009, a descriptor

    @property
    def text(self) -> str:
        """The path as text, such as ``GAMMA-X-M|R-GAMMA``."""
        return labels.path_text(self.branches)

    @property
    def crystal(self) -> Crystal | None:
        """The crystal in the path's cell; a bare lattice has none."""
        crystal: Crystal | None = getattr(self.standardized, self.basis, None)
        return crystal

    def sample(self, distance: float = DISTANCE, *, count: int | None = None) -> SampledPath:
        """K-points ``distance`` apart (1/Å, with 2π), or exactly ``count`` of them.

        A crystal that follows a reference gets the reference's k-points, so that their bands compare one by one.
        """
        result, pacing_cell = self.standardized, None
        if isinstance(result, Follower):
            from_primitive = _chosen_cell(result, self.basis, [])[1]
            pacing_cell = (IDENTITY if from_primitive is None else from_primitive) @ result.reference.primitive_cell
        steps = convention_for(result.convention, sum(result.pbc)).steps
        return sampled(self.cell, self.points, self.branches, steps, distance, count, pacing_cell)

    def summary(self) -> dict[str, str]:
        """The path and its points, as rows of text."""
        width = max(map(len, self.points))
        rows = (
            label.ljust(width) + "".join(f"{round(x, 6) + 0:11.6f}" for x in point.tolist())
            for label, point in self.points.items()
        )
        return {
            "Path": self.text,
            "Points": "\n".join([f"in the reciprocal basis of the {self.basis} cell", *rows]),
        }


def band_path(
    standardized: StandardizedLattice,
    cell: str = "primitive",
    path: str | None = None,
    points: Mapping[str, ArrayLike] | None = None,
    time_reversal: bool = True,
    *,
    complete: bool = False,
) -> BandPath:
    """The convention's path, or the user's own through the convention's points.

    :param standardized: the result of ``standardize`` or of ``lattice.standardize``.
    :param cell: the same points in space, for the ``"primitive"``, ``"conventional"`` or ``"input"`` cell.
    :param path: text such as ``"GAMMA-X-M|R-GAMMA"``.
    :param points: further points, in the reciprocal basis of that cell.
    :param time_reversal: if false, and no operation takes k to −k, the inverted path is added.
    :param complete: add each symmetry line that the path misses, and a line on which an altermagnet's spins split.
    """
    if not isinstance(standardized, StandardizedLattice):
        raise WulfricError(f"band_path takes the result of standardize, not a {type(standardized).__name__}.")
    check_choice("cell", cell, CELLS)
    if complete not in (True, False):
        raise WulfricError(f"complete must be True or False, not {complete!r}.")
    notes: list[str] = []
    model = _model(standardized)
    vectors, from_primitive = _chosen_cell(standardized, cell, notes)
    known = _in_cell(model.table.points(model.parameters), from_primitive)
    if points is not None:
        _add_points(known, points, _into_plane(standardized, cell, vectors), notes)
    branches = table_branches(model.table.path) if path is None else _own_branches(path, known, model.variant, notes)

    added: Branches = ()
    if complete:
        new, added = Hidden(model, _in_primitive(known, from_primitive), branches).completion()
        known |= _in_cell(new, from_primitive)
        if added:
            notes.append(f"{labels.path_text(added)} was added, to show what the path hides without it.")

    reverses_k = time_reversal or (standardized.reverses_k and model.reverses_k)
    augmented = not (reverses_k or "'" in labels.path_text(branches))
    if augmented:
        known = known | {labels.inverted(label): 0 - point for label, point in known.items()} | known
        branches, added = _with_inverse(branches), added and _with_inverse(added)
    branches += added

    def all_notes() -> tuple[str, ...]:
        if path is not None:  # whoever types a path means it to be partial
            return tuple(notes)
        return (*notes, *_hiding_notes(standardized, _in_primitive(known, from_primitive), branches, complete))

    return BandPath(standardized, cell, vectors, known, branches, augmented, all_notes)


def _model(standardized: StandardizedLattice) -> StandardizedLattice:
    """The crystal whose path holds."""
    return standardized.reference if isinstance(standardized, Follower) else standardized


def _chosen_cell(standardized: StandardizedLattice, cell: str, notes: list[str]) -> tuple[Floats, Floats | None]:
    """One of the cells, and the matrix that makes it of the primitive one, unless it is that."""
    if cell == "primitive":
        return standardized.primitive_cell, None
    if cell == "conventional":
        vectors, from_primitive = standardized.conventional_cell, standardized.to_conventional.astype(float)
    else:
        vectors, from_primitive = standardized.input_cell, inverse(standardized.transformation.T)
    if (cells := round(abs(determinant(from_primitive)))) > 1:
        notes.append(
            f"The {cell} cell is a supercell of {cells} primitive cells. The labels belong to the "
            "primitive cell's Brillouin zone, and the bands fold."
        )
    return vectors, from_primitive


def _in_cell(points: Mapping[str, ArrayLike], from_primitive: Floats | None) -> dict[str, Floats]:
    """Points of the primitive cell's reciprocal basis, in that of the chosen cell."""
    coordinates = np.array(list(points.values()), dtype=float)
    if from_primitive is not None:
        coordinates = coordinates.reshape(-1, 3) @ from_primitive.T
        coordinates[np.abs(coordinates) < ROUNDING] = 0
    coordinates.flags.writeable = False
    return dict(zip(points, coordinates, strict=True))


def _in_primitive(points: Mapping[str, Floats], from_primitive: Floats | None) -> dict[str, Floats]:
    return _in_cell(points, None if from_primitive is None else inverse(from_primitive))


def _own_branches(path: str, known: dict[str, Floats], variant: str, notes: list[str]) -> Branches:
    """The branches of a user's path. The points at −k that it names are added to the known ones."""
    branches = labels.parse_path(path, known)
    if any("G" in branch for branch in branches):
        notes.append(f"G is a point of its own in {variant}. Write GAMMA for the zone's centre.")
    for label in dict.fromkeys(label for branch in branches for label in branch if label not in known):
        known[label] = 0 - known[labels.inverted(label)]
    return branches


def _hiding_notes(
    standardized: StandardizedLattice, points: Mapping[str, Floats], branches: Branches, complete: bool
) -> list[str]:
    """What the path hides of the crystal that it is made for, and a splitting that only a follower has."""
    hidden = Hidden(_model(standardized), points, branches)
    remedy = "Pass --complete (complete=True in Python) to add what is missing."
    notes = [] if complete else [f"{finding} {remedy}" for finding in hidden.findings()]
    follows = isinstance(standardized, Follower)
    if follows and not hidden.has_splitting and Hidden(standardized, points, branches).has_splitting:
        notes.append(f"{HIDDEN_SPLITTING} The path is the reference's: choose one with the same magnetic order.")
    return notes


def _into_plane(standardized: StandardizedLattice, cell: str, vectors: Floats) -> Floats:
    """The matrix that keeps a point's periodic coordinates, and gives it no component along the vacuum."""
    pbc = list(standardized.pbc)
    if cell == "input" and isinstance(standardized, Standardized):
        pbc = list(standardized.input.pbc)
    matrix = np.zeros((3, 3))
    matrix[:, pbc] = (vectors @ np.linalg.pinv(vectors[pbc])).round(12)
    return matrix


def _add_points(
    known: dict[str, Floats], points: Mapping[str, ArrayLike], into_plane: Floats, notes: list[str]
) -> None:
    if not isinstance(points, Mapping):
        raise WulfricError("points must map labels to coordinates, such as {'P': (0.1, 0, 0)}.")
    for label, values in points.items():
        labels.check_label(label)
        point = finite_array(values, f"coordinates of {label}")
        if point.shape != (3,) or np.abs(point).max() > 1e3:
            raise WulfricError(
                f"The point {label} needs three fractional coordinates up to 1000, not {point.tolist()}."
            )
        flat = into_plane @ point + 0.0  # with a tilted vacuum vector, its coordinate there is not zero
        if point[np.abs(point - flat) > 1e-3].any():
            raise WulfricError(f"The point {label} has a component along the vacuum, where there are no bands.")
        if label in known:
            notes.append(f"Your point {label} replaces the convention's point of that name.")
        known[label] = flat


def _with_inverse(branches: Branches) -> Branches:
    first, *rest = (tuple(map(labels.inverted, branch)) for branch in branches)
    if branches[-1][-1] == first[0]:
        return (*branches[:-1], branches[-1] + first[1:], *rest)
    return (*branches, first, *rest)
