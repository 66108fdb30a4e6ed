"""A crystal in the cell, the axes and the order of sites of a reference, so that a series has one path."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from aiida_wulfric.crystallography.cells.lattice_matching import length_ratio, matching_bases, shape_strains
from aiida_wulfric.crystallography.cells.overlays import Overlay, overlays
from aiida_wulfric.crystallography.cells.preference import Preference, contending, misfit
from aiida_wulfric.crystallography.cells.results import Standardized
from aiida_wulfric.crystallography.cells.site_matching import SiteMatcher
from aiida_wulfric.crystallography.cells.smallest import in_smallest_cell, rotations_in, smallest_cell
from aiida_wulfric.crystallography.crystal.geometry import Floats, Integers, inverse, parameters, whole, wrapped
from aiida_wulfric.crystallography.crystal.neighbours import matching_sites
from aiida_wulfric.crystallography.crystal.structure import Crystal, derived
from aiida_wulfric.crystallography.symmetry.moyo import Symmetry, Tolerances
from aiida_wulfric.crystallography.symmetry.plausibility import vacuum_notes
from aiida_wulfric.crystallography.symmetry.search import find_symmetry
from aiida_wulfric.errors import WulfricError

MAX_STRAIN = 0.15  # of the shape. Stretching one axis by a quarter is within it, and the way from fcc to bcc is not.
MAX_DISTANCE = 0.7  # Å: as far as the tilts of a perovskite move its atoms, and under half of a bond
MISFITS = ("size_ratio", "strain", "distance")  # the fields that say how far a crystal is from its reference
_SHIFTS = 8  # origins that are tried in full for each basis
_WIDER_STRAINS = (0.3, 0.6, 1.2)  # searched only to say how far off a crystal is
_WIDER_SYMPRECS = (0.01, 0.1)  # Å: the same
_SHAPES = {1: "a chain", 2: "a sheet", 3: "periodic in three directions"}


@dataclass(frozen=True, eq=False, repr=False)
class Follower(Standardized):
    """A crystal that follows a reference. Lattice, variant and path are the reference's; the symmetry is its own."""

    reference: Standardized  # whose path holds. It follows no other.
    size_ratio: float  # of lengths, to the reference's
    strain: float  # of the cell's shape: the largest principal one, logarithmic and at equal volume
    distance: float  # in Å: how far a site lies from the reference's at most, once the strain is taken out

    @property
    def input_cells(self) -> int:
        """How many cells like the reference's the input holds, or 1 if it is smaller than one."""
        return max(super().input_cells, 1)

    def misfits(self) -> dict[str, float]:
        """How far the crystal is from its reference."""
        return {name: round(getattr(self, name), 10) for name in MISFITS}

    def summary(self) -> dict[str, str]:
        """What was found, as rows of text."""
        rows = super().summary()
        rows["Variant"] += ", that of the reference"
        rows["Idealization"] = "none"
        if moved := round(self.max_displacement, 10):
            rows["Idealization"] = f"none, but that copies of a site moved to their mean, by up to {moved:.2g} Å"
        return rows | {
            "Follows": f"{self.reference.primitive.formula}, with lengths changed by {self.size_ratio - 1:+z.2%}, "
            f"the shape strained by {self.strain:.2%} and sites moved by up to {self.distance:.3f} Å"
        }


def followed(crystal: Crystal, like: Standardized, tolerances: Tolerances, orientation: str) -> Follower:
    """The crystal as it is, in the cell, axes, origin and order of sites that are nearest to the reference's."""
    if not isinstance(like, Standardized):
        raise WulfricError(f"like takes the result of standardize for a crystal, not a {type(like).__name__}.")
    symmetry = find_symmetry(crystal, tolerances)
    _check_content(crystal, symmetry, like, tolerances)
    small, count = smallest_cell(crystal, symmetry), symmetry.dimensions
    fits, nearest = _fits(like.primitive, small, symmetry)
    if not fits:
        raise WulfricError(_too_far(like.primitive, small, symmetry, nearest))
    overlay = Preference(like, small, symmetry).best(fits)

    turn = overlay.turn if orientation == "standard" else np.eye(3)
    primitive = _laid_out(small, overlay, turn)
    landing = in_smallest_cell(crystal, symmetry) @ inverse(overlay.basis) - overlay.origin
    point_group, time_reversals = rotations_in(overlay.basis, symmetry)
    layer_group, layer_symbol = symmetry.layer_group or (None, None)
    basis = overlay.basis @ symmetry.basis
    return Follower(
        convention=like.convention,
        lattice=like.lattice,
        bravais_lattice=like.bravais_lattice,
        table=like.table,
        parameters=parameters(like.to_conventional @ primitive.cell),
        input_cell=crystal.cell,
        primitive_cell=primitive.cell,
        transformation=basis.T,
        to_conventional=like.to_conventional,
        notes=(*_notes(like, len(primitive.kinds) // len(small.kinds), point_group), *vacuum_notes(crystal)),
        input=crystal,
        primitive=primitive,
        symprec=tolerances.symprec,
        space_group=symmetry.group.number if count == 3 else None,
        layer_group=layer_group,
        symbol=symmetry.group.symbol if count == 3 else layer_symbol,
        rotation=turn.T,
        origin_shift=symmetry.origin + overlay.origin @ basis,
        site_map=matching_sites(primitive.cell, landing, primitive.positions, 3 * tolerances.symprec),
        point_group=point_group,
        time_reversals=time_reversals,
        reference=like.reference if isinstance(like, Follower) else like,
        size_ratio=length_ratio(like.primitive_cell[:count], primitive.cell[:count]),
        strain=overlay.strain,
        distance=overlay.distance,
    )


def _laid_out(small: Crystal, overlay: Overlay, turn: Floats) -> Crystal:
    moments = None if small.magmoms is None else small.magmoms[overlay.sources]
    if moments is not None and moments.ndim == 2:
        moments = (moments @ turn).round(12) + 0.0
    cell, kinds = overlay.basis @ small.cell @ turn, tuple(small.kinds[site] for site in overlay.sources)
    return derived(small, cell.round(13) + 0.0, wrapped(overlay.positions), kinds, small.pbc, moments)


def _check_content(crystal: Crystal, symmetry: Symmetry, like: Standardized, tolerances: Tolerances) -> None:
    """Refuse a crystal of which no cell has as many sites as the reference's."""
    if symmetry.dimensions != sum(like.pbc):
        own, wanted = _SHAPES[symmetry.dimensions], _SHAPES[sum(like.pbc)]
        raise WulfricError(
            f"The structure cannot follow the reference: it is {own}, and the reference is {wanted}. "
            "Where a file does not tell its vacuum, pass --pbc."
        )
    own_sites, sites = len(symmetry.sites.numbers), len(like.primitive.kinds)
    if sites % own_sites == 0:
        return
    found = f"The structure cannot follow the reference: its primitive cell has {own_sites} sites"
    found += f", and the reference's has {sites}."
    for wider in (each for each in _WIDER_SYMPRECS if each > tolerances.symprec):
        if sites % len(find_symmetry(crystal, tolerances._replace(symprec=wider)).sites.numbers) == 0:
            raise WulfricError(f"{found} It repeats sooner within {wider:g} Å: pass --symprec {wider:g} (symprec=).")
    if own_sites % sites == 0 and crystal.magmoms is not None and like.primitive.magmoms is None:
        raise WulfricError(f"{found} If the moments enlarge the cell, give the reference moments too.")
    if own_sites % sites == 0:
        raise WulfricError(f"{found} Take the member with the largest cell as the reference.")
    raise WulfricError(f"{found} A series may replace atoms, but neither add nor remove any.")


def _fits(model: Crystal, small: Crystal, symmetry: Symmetry) -> tuple[list[Overlay], Overlay | None]:
    """The overlays within the limits, as far as they can contend with the best, and the nearest of all."""
    count, cells = symmetry.dimensions, len(model.kinds) // len(small.kinds)
    matcher = SiteMatcher(model, small, length_ratio(model.cell[:count], small.cell[:count], cells), most=_SHIFTS)
    fits, bound, nearest = [], math.inf, None
    for strain, change in _changes(model, small, symmetry):
        if misfit(strain) > bound:
            break
        for overlay in overlays(model, small, change, matcher):
            nearest = min(nearest or overlay, overlay, key=_misfit_of)
            if overlay.strain <= MAX_STRAIN and overlay.distance <= MAX_DISTANCE:
                fits.append(overlay)
                bound = min(bound, contending(_misfit_of(overlay)))
    return fits, nearest


def _too_far(model: Crystal, small: Crystal, symmetry: Symmetry, nearest: Overlay | None) -> str:
    """The refusal of a crystal that has no overlay within the limits."""
    found = f"strains the cell's shape by over {_WIDER_STRAINS[-1]:.0%}"
    if nearest is not None:
        found = f"strains the cell's shape by {nearest.strain:.1%} and moves a site by {nearest.distance:.2f} Å"
    refusal = (
        f"The structure cannot follow the reference: the nearest match {found}, "
        f"and the limits are {MAX_STRAIN:.0%} and {MAX_DISTANCE:g} Å."
    )
    mirror_image = derived(small, small.cell, wrapped(-small.positions), small.kinds, small.pbc, small.magmoms)
    if all(small.pbc) and _fits(model, mirror_image, symmetry)[0]:
        return f"{refusal} Its mirror image would follow, so the two are of opposite hand."
    return refusal


def _changes(model: Crystal, small: Crystal, symmetry: Symmetry) -> Iterator[tuple[float, Integers]]:
    """The bases of the crystal's lattice to try, with their strains, the least first."""
    count, cells = symmetry.dimensions, len(model.kinds) // len(small.kinds)
    target, vectors = model.cell[:count], small.cell[:count]
    found = list(matching_bases(target, vectors, cells, MAX_STRAIN))
    if cells > 1 and len(symmetry.site_map) == len(model.kinds):
        # Among the many supercells of a large number of copies, the input's own must not be lost.
        from_input = inverse(symmetry.basis)
        given = whole(from_input[np.abs(from_input[:, count:]).sum(axis=1) < 1e-6, :count])
        found += list(matching_bases(target, given @ vectors, 1, MAX_STRAIN) @ given)
    for wider in _WIDER_STRAINS:
        found = found or list(matching_bases(target, vectors, cells, wider))
    distinct = {change.tobytes(): change for change in found}.values()
    strained = [(float(shape_strains(target, change @ vectors)), change) for change in distinct]
    yield from sorted(strained, key=lambda pair: pair[0])


def _misfit_of(overlay: Overlay) -> float:
    return misfit(overlay.strain, overlay.distance)


def _notes(like: Standardized, copies: int, point_group: Integers) -> Iterator[str]:
    if copies > 1:
        yield f"The structure repeats {copies} times within the reference's cell, so its bands are folded."
    own = {tuple(rotation.flat) for rotation in (*point_group, *-point_group)}  # time reversal takes k to −k
    if any(tuple(rotation.flat) not in own for rotation in like.point_group):
        yield (
            "The structure has less symmetry than the reference. Directions that are equal there may differ here, "
            "and the path has only one of each."
        )
