"""From a crystal to the cell that a convention asks for."""

import numpy as np

from aiida_wulfric.crystallography.cells.following import followed
from aiida_wulfric.crystallography.cells.notes import boundary_notes, edge_notes, symmetry_notes
from aiida_wulfric.crystallography.cells.results import Standardized
from aiida_wulfric.crystallography.cells.ties import chosen_basis
from aiida_wulfric.crystallography.conventions import convention_for, convention_name, planar
from aiida_wulfric.crystallography.crystal.caching import cached_by_matrices
from aiida_wulfric.crystallography.crystal.geometry import (
    Floats,
    Integers,
    inverse,
    parameters,
    positive_number,
    whole,
    wrapped,
)
from aiida_wulfric.crystallography.crystal.moments import MAG_SYMPREC
from aiida_wulfric.crystallography.crystal.structure import Crystal, derived
from aiida_wulfric.crystallography.crystal.summary import Notes, deferred
from aiida_wulfric.crystallography.symmetry.moyo import Symmetry, Tolerances
from aiida_wulfric.crystallography.symmetry.plausibility import vacuum_notes
from aiida_wulfric.crystallography.symmetry.search import find_symmetry
from aiida_wulfric.errors import WulfricError, check_choice

SYMPREC = 1e-3  # Å: above the rounding of 0.33333 in a file, and far below any distortion that matters
ORIENTATIONS = ("standard", "input")


def standardize(
    crystal: Crystal,
    convention: str = "sc",
    symprec: float = SYMPREC,
    orientation: str = "standard",
    *,
    angle_tolerance: float | None = None,
    mag_symprec: float = MAG_SYMPREC,
    like: Standardized | None = None,
) -> Standardized:
    """The crystal in the standard cells of a convention, the same however the input was written.

    :param convention: ``"sc"`` (Setyawan and Curtarolo) or ``"hpkot"`` (that of seekpath).
    :param symprec: how far in Å an atom may lie from its symmetric place.
    :param orientation: ``"input"`` leaves the crystal unrotated.
    :param angle_tolerance: in degrees. By default, ``symprec`` bounds the angles too.
    :param mag_symprec: how far in Bohr magnetons the moments of equivalent sites may differ.
    :param like: a reference whose cell, axes, origin, order of sites and path the result follows. Nothing is
        idealized then, and the convention is the reference's.
    """
    if not isinstance(crystal, Crystal):
        raise WulfricError(
            f"standardize takes a Crystal, not a {type(crystal).__name__}. "
            "Use read_crystal for a file, and lattice.standardize for a bare cell."
        )
    convention, symprec = convention_name(convention), positive_number(symprec, "symprec")
    check_choice("orientation", orientation, ORIENTATIONS)
    if angle_tolerance is not None:
        angle_tolerance = positive_number(angle_tolerance, "angle_tolerance")
    tolerances = Tolerances(symprec, angle_tolerance, positive_number(mag_symprec, "mag_symprec"))
    if like is not None:
        return followed(crystal, like, tolerances, orientation)

    symmetry = find_symmetry(crystal, tolerances)
    rules = convention_for(convention, symmetry.dimensions)
    choice = rules.choice(symmetry)
    lattice, to_conventional = choice.lattice, rules.to_conventional[choice.lattice]
    basis, rivals = chosen_basis(choice.bases, to_conventional, symmetry)

    cell = basis.dot(symmetry.sites.cell)
    back, rotations = _way_back_and_rotations(basis, symmetry.rotations)
    shape = parameters(to_conventional.dot(cell))
    variants = rules.named(choice, shape, symmetry.group.number)
    if orientation == "standard":
        standard = inverse(to_conventional).dot(rules.conventional_cell(lattice, shape))
        cell, turn = standard, inverse(cell).dot(standard)
    else:
        turn = np.eye(3)
    primitive, site_map = _primitive(crystal, symmetry, cell, back, turn)

    def notes() -> Notes:
        return (
            *edge_notes(symmetry, primitive, tolerances),
            *symmetry_notes(symmetry, rivals),
            *boundary_notes(variants),
            *vacuum_notes(crystal),
        )

    bulk = symmetry.dimensions == 3
    layer_group, layer_symbol = symmetry.layer_group or (None, None)
    return Standardized(
        convention=convention,
        lattice=lattice,
        bravais_lattice=symmetry.group.bravais if bulk else planar.BRAVAIS[lattice],
        table=variants[0],
        parameters=shape,
        input_cell=crystal.cell,
        primitive_cell=primitive.cell,
        transformation=basis.dot(symmetry.basis).T,
        to_conventional=to_conventional,
        notes=deferred(notes),
        input=crystal,
        primitive=primitive,
        symprec=symprec,
        space_group=symmetry.group.number if bulk else None,
        layer_group=layer_group,
        symbol=symmetry.group.symbol if bulk else layer_symbol,
        rotation=turn.T,
        origin_shift=symmetry.origin,
        site_map=site_map,
        point_group=rotations.copy(),
        time_reversals=symmetry.primed,
    )


@cached_by_matrices
def _way_back_and_rotations(bases: Integers, rotations: Integers) -> tuple[Floats, Integers]:
    """The inverse of a change of basis, and the rotations in the new basis."""
    (basis,) = bases
    back = inverse(basis)
    return back, whole(back.T @ rotations @ basis.T)


def _primitive(
    crystal: Crystal, symmetry: Symmetry, cell: Floats, back: Floats, turn: Floats
) -> tuple[Crystal, Integers]:
    """The primitive crystal with its sites in the order of the input, and the map onto them."""
    found = symmetry.site_map.tolist()
    kinds = dict(zip(found, crystal.kinds, strict=True))
    order = np.array(list(kinds))
    moments = None if crystal.magmoms is None else np.zeros_like(crystal.magmoms[: len(order)])
    if (ideal := symmetry.sites.moments) is not None:
        moments = (ideal[order] if ideal.ndim == 1 else ideal[order] @ turn).round(12) + 0.0
    pbc = (True, symmetry.dimensions > 1, symmetry.dimensions > 2)
    positions = wrapped(symmetry.sites.positions.take(order, axis=0).dot(back))
    primitive = derived(crystal, cell, positions, tuple(kinds.values()), pbc, moments)
    return primitive, order.argsort().take(symmetry.site_map)
