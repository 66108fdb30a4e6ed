"""How the symmetry that is found depends on the tolerance."""

import warnings
from collections.abc import Callable, Iterable, Iterator

from aiida_wulfric.crystallography.cells.results import Standardized
from aiida_wulfric.crystallography.cells.standardization import standardize
from aiida_wulfric.crystallography.crystal.moments import MAG_SYMPREC
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.crystallography.crystal.summary import sites_text
from aiida_wulfric.errors import WulfricError, WulfricWarning

TOLERANCES = (1e-5, 1e-4, 1e-3, 1e-2, 1e-1)  # Å
_LOOSE_MOMENTS = 0.1  # Bohr magnetons
Standardizer = Callable[..., Standardized]  # takes the arguments of standardize


def tolerance_scan(crystal: Crystal, *, mag_symprec: float = MAG_SYMPREC) -> dict[float, int | None]:
    """The number of the space group, or of a sheet's layer group, at each tolerance from 1e-5 to 0.1 Å.

    A tolerance within which two sites overlap is left out. A chain has no numbered group.
    """
    return {found.symprec: found.space_group or found.layer_group for found in scanned(crystal, "sc", mag_symprec)}


def scanned(crystal: Crystal, convention: str, mag_symprec: float) -> list[Standardized]:
    """The crystal standardized at each tolerance that allows it."""
    found = list(_at_each(crystal, convention, TOLERANCES, mag_symprec))
    return found or [standardize(crystal, convention, mag_symprec=mag_symprec)]  # which raises the refusal


def looser_tolerance_notes(
    standardized: Standardized, mag_symprec: float = MAG_SYMPREC, how: Standardizer = standardize
) -> list[str]:
    """A note for each looser tolerance that finds more symmetry than the one before it."""
    looser = [tolerance for tolerance in TOLERANCES if tolerance > standardized.symprec]
    higher: list[Standardized] = []
    for found in _at_each(standardized.input, standardized.convention, reversed(looser), mag_symprec, how):
        if _operations(found) <= _operations(standardized):
            break  # and a tighter tolerance will not find more
        if higher and _operations(found) >= _operations(higher[-1]):
            higher.pop()
        higher.append(found)
    notes = [
        f"A tolerance of {found.symprec:g} Å finds {_symmetry_text(found)}. If the structure was relaxed or rounded, "
        f"pass --symprec {found.symprec:g} (symprec={found.symprec:g} in Python)."
        for found in reversed(higher)
    ]
    return notes + _looser_moment_notes(higher[0] if higher else standardized, mag_symprec, how)


def _looser_moment_notes(best: Standardized, mag_symprec: float, how: Standardizer) -> list[str]:
    if best.input.magmoms is None or mag_symprec >= _LOOSE_MOMENTS:
        return []
    return [
        f"Moments that differ by under {_LOOSE_MOMENTS:g} Bohr magnetons hide {_symmetry_text(found)}. If that is "
        f"scatter, pass --mag-symprec {_LOOSE_MOMENTS:g} (mag_symprec={_LOOSE_MOMENTS:g} in Python)."
        for found in _at_each(best.input, best.convention, [best.symprec], _LOOSE_MOMENTS, how)
        if _operations(found) > _operations(best)
    ]


def _symmetry_text(found: Standardized) -> str:
    number = found.space_group or found.layer_group
    group = f"the higher group {found.symbol} ({number})" if number else "more symmetry"
    return f"{group}, with the lattice {found.variant} and {sites_text(len(found.primitive.kinds))}"


def _operations(standardized: Standardized) -> int:
    return len(standardized.point_group) * standardized.input_cells


def _at_each(
    crystal: Crystal, convention: str, tolerances: Iterable[float], mag_symprec: float, how: Standardizer = standardize
) -> Iterator[Standardized]:
    for tolerance in tolerances:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", WulfricWarning)  # they do not depend on the tolerance
            try:
                found = how(crystal, convention, tolerance, mag_symprec=mag_symprec)
            except WulfricError:
                continue
        yield found
