"""An element's outer shells, for the files that leave them to the pseudopotential."""

from aiida_wulfric.crystallography.crystal.species import ELEMENTS

_CLOSED_SHELLS = (0, 2, 10, 18, 36, 54, 86)  # the atomic numbers of the noble gases, after none
_LETTERS = "spdf"
# For each period, the electrons past the noble gas with which the f shell is full, and the d shell.
_FULL_F = {6: 17, 7: 17}
_FULL_D = {4: 12, 5: 12, 6: 26, 7: 26}


def valence_electrons(element: str) -> int:
    """The electrons outside the noble gas's core and outside a buried d or f shell: 8 for Fe, 4 for Ge, 10 for Pt."""
    period, electrons = _place(element)
    if period in _FULL_D and electrons > _FULL_D[period]:
        return electrons - _FULL_D[period] + 2
    return electrons - 14 if period in _FULL_F and electrons > _FULL_F[period] else electrons


def manifold(element: str, angular_momentum: int) -> str:
    """The element's outer shell with this angular momentum, such as ``3d``."""
    period, _ = _place(element)
    principal = max(period - max(angular_momentum - 1, 0), angular_momentum + 1)
    return f"{principal}{_LETTERS[angular_momentum]}"


def hubbard_manifold(element: str) -> str:
    """The shell that a Hubbard term acts on if a file names none, as pw.x chose it up to version 7.0."""
    period, electrons = _place(element)
    if electrons <= 2:
        return manifold(element, 0)
    if period in _FULL_F and 3 < electrons <= _FULL_F[period]:
        return manifold(element, 3)
    return manifold(element, 2 if electrons <= _FULL_D.get(period, 0) or element in ("Ga", "In") else 1)


def _place(element: str) -> tuple[int, int]:
    """The period, and the number of electrons past the noble gas before it."""
    number = max(ELEMENTS.index(element), 1)
    period = sum(number > closed for closed in _CLOSED_SHELLS)
    return period, number - _CLOSED_SHELLS[period - 1]
