"""VASP's LDAU tags, which give each species one shell with its U and J."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from aiida_wulfric.crystallography.crystal.hubbard import Hubbard, Term
from aiida_wulfric.crystallography.crystal.structure import Crystal, with_kinds
from aiida_wulfric.formats.exports.hubbard import is_u, warn_of_unwritten
from aiida_wulfric.formats.exports.text import file_text

_DUDAREV, _LIECHTENSTEIN = 2, 1  # LDAUTYPE


class Shell(NamedTuple):
    """What a species has in LDAUL, LDAUU and LDAUJ. The default is no correction."""

    angular_momentum: int = -1
    u: float = 0.0  # eV
    j: float = 0.0  # eV


def site_shells(crystal: Crystal, terms: Sequence[Term]) -> list[Shell]:
    """The corrected shell of each site, which is the first that has a U. Terms that VASP lacks get a warning."""
    shells = [Shell()] * len(crystal.kinds)
    manifolds: dict[int, str] = {}
    for term in filter(is_u, terms):
        if "-" not in term.manifold and manifolds.setdefault(term.site, term.manifold) == term.manifold:
            shells[term.site] = Shell("spdf".index(term.manifold[1]), term.value)

    unwritten = []
    for term in terms:
        is_on_shell = term.is_onsite and manifolds.get(term.site) == term.manifold
        if is_on_shell and term.type == "J":
            shells[term.site] = shells[term.site]._replace(j=term.value)
        elif term.value and not (is_on_shell and is_u(term)):
            unwritten.append(term)
    warn_of_unwritten(unwritten, "VASP has only U and J, on one shell of an atom")
    return shells


def with_a_kind_for_each_shell(crystal: Crystal, shells: Sequence[Shell]) -> Crystal:
    """The crystal with those kinds split whose sites differ in their shells."""
    pairs = list(zip(crystal.kinds, shells, strict=True))
    numbers = {pair: number for number, pair in enumerate(dict.fromkeys(pairs), 1)}
    parts = Counter(kind for kind, _ in numbers)
    return with_kinds(
        crystal, [kind if parts[kind] == 1 else f"{kind} {numbers[kind, shell]}" for kind, shell in pairs]
    )


def ldau_tags(species: Sequence[Shell], hubbard: Hubbard) -> str:
    """The part of an INCAR for the shells of a POSCAR's species."""
    return file_text(
        "# Add to INCAR. The values are in the order of the species in POSCAR.",
        f"# They were meant for {hubbard.projectors} projectors. The same U acts differently on VASP's.",
        "LDAU = .TRUE.",
        f"LDAUTYPE = {_LIECHTENSTEIN if hubbard.is_liechtenstein else _DUDAREV}",
        "LDAUL = " + " ".join(str(shell.angular_momentum) for shell in species),
        "LDAUU = " + " ".join(f"{shell.u:z.10g}" for shell in species),
        "LDAUJ = " + " ".join(f"{shell.j:z.10g}" for shell in species),
        "# For the scf run too: without this, CHGCAR lacks the occupations that the bands need.",
        f"LMAXMIX = {2 * max(1, *(shell.angular_momentum for shell in species))}",
    )
