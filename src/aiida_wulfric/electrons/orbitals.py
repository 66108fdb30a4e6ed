"""Atomic orbitals, and the text that chooses among them: ``Si``, ``Fe1:3d``, ``Si:px`` or ``Pt:d5/2``."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from aiida_wulfric.errors import WulfricError

# The real harmonics of each shell, in the order m = 0, 1, -1, 2, -2, 3, -3.
HARMONICS = {
    "s": ("s",),
    "p": ("pz", "px", "py"),
    "d": ("dz2", "dxz", "dyz", "dx2-y2", "dxy"),
    "f": ("fz3", "fxz2", "fyz2", "fz(x2-y2)", "fxyz", "fx(x2-3y2)", "fy(3x2-y2)"),
}
AXES = "x, y and z are the Cartesian axes of the computed cell"

_PART = re.compile(r"(?P<n>[1-9])?(?P<shell>[spdf])(?:_?(?P<twice_j>[1357])/2|(?P<shape>[xyz].*))?")


@dataclass(frozen=True)
class Orbital:
    """One orbital on all the sites of one kind."""

    element: str
    kind: str  # as the DFT code had it
    shell: str  # s, p, d or f
    n: int | None = None  # the principal quantum number, if the pseudopotential states it
    harmonic: str | None = None  # one of HARMONICS; none under spin-orbit coupling, or for a whole shell
    j: float | None = None  # under spin-orbit coupling
    given_kind: str | None = None  # the user's name for the kind, if that is another

    @property
    def shell_name(self) -> str:
        """The choice of this element's whole shell, such as ``Si:p``."""
        return f"{self.element}:{self.shell}"

    @property
    def name(self) -> str:
        """The narrowest choice that takes this orbital in, such as ``Si:3px`` or ``Pt:5d5/2``."""
        j = f"{2 * self.j:.0f}/2" if self.j else ""
        return f"{self.kind}:{self.n or ''}{self.harmonic or self.shell}{j}"


def chosen(orbitals: Sequence[Orbital], choice: str) -> list[int]:
    """The indices of the orbitals that a choice names. Several choices are joined with ``+``."""
    if not isinstance(choice, str):
        raise WulfricError(f"Orbitals are chosen by text such as 'Si' or 'Si:p', not by {choice!r}.")
    is_kind = any(choice == orbital.given_kind for orbital in orbitals)  # such as Fe3+
    terms = [choice] if is_kind else re.split(r"\+(?![:+]|$)", choice)
    return sorted({index for term in terms for index in _of_term(orbitals, term.strip())})


def is_oriented(choice: str) -> bool:
    """Whether a choice names a harmonic such as px, and so depends on the axes."""
    return bool(re.search(r":\s*[1-9]?[pdf][xyz]", choice, re.IGNORECASE))


def _of_term(orbitals: Sequence[Orbital], term: str) -> list[int]:
    atoms, has_part, part = (text.strip() for text in term.partition(":"))
    on_atoms = _on_atoms(orbitals, atoms)
    found = [index for index in on_atoms if not has_part or _is_part(orbitals[index], part.lower())]
    if not found:
        known = dict.fromkeys(orbitals[index].name.rpartition(":")[2] for index in on_atoms)
        reason = " Spin-orbit coupling sorts them by j." if orbitals[on_atoms[0]].j else ""
        raise WulfricError(f"{atoms} has no orbital {part!r} here. It has {', '.join(known)}.{reason}")
    return found


def _on_atoms(orbitals: Sequence[Orbital], atoms: str) -> list[int]:
    """An element's symbol means all of its kinds, even where one kind has that name too."""
    names = [[getattr(orbital, field) for orbital in orbitals] for field in ("element", "given_kind", "kind")]
    for each in names:
        if atoms in each:
            return [index for index, name in enumerate(each) if name == atoms]
    known = dict.fromkeys(name for each in names for name in each if name)
    raise WulfricError(f"There is no element or kind {atoms!r} here. There is {', '.join(known)}.")


def _is_part(orbital: Orbital, part: str) -> bool:
    if not (asked := _PART.fullmatch(part)):
        return False
    return (
        asked["shell"] == orbital.shell
        and (not asked["n"] or int(asked["n"]) == orbital.n)
        and (not asked["twice_j"] or int(asked["twice_j"]) / 2 == orbital.j)
        and (not asked["shape"] or asked["shell"] + asked["shape"] == orbital.harmonic)
    )
