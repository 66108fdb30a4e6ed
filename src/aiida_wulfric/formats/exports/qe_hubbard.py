"""pw.x's HUBBARD card."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Integers
from aiida_wulfric.crystallography.crystal.hubbard import Hubbard, Term
from aiida_wulfric.formats.exports.hubbard import COULOMB_TYPES, is_u, warn_of_unwritten

# pw.x numbers a neighbour by its place in 3×3×3 cells: the home cell first, then the others in this order.
_CELLS = list(dict.fromkeys([(0, 0, 0), *itertools.product((-1, 0, 1), repeat=3)]))


def shifts_into_reach(count: int, terms: Sequence[Term]) -> Integers:
    """Whole cells by which to move each of so many sites, so that every neighbour is in one of pw.x's cells.

    No site moves if none needs to, or if no moves would do. This is Bellman and Ford's relaxation.
    """
    shifts = np.zeros((count, 3), dtype=int)
    bonds = [*terms, *map(Term.reversed, terms)]
    sites, neighbours = [term.site for term in bonds], [term.neighbour for term in bonds]
    translations = np.array([term.translation for term in bonds], dtype=int).reshape(-1, 3)
    for _ in range(count + 1):
        least = translations + shifts[sites] - 1  # the shift that brings a neighbour to within one cell
        if (shifts[neighbours] >= least).all():
            return shifts
        np.maximum.at(shifts, neighbours, least)
    return np.zeros_like(shifts)


def hubbard_card(hubbard: Hubbard, names: Sequence[str], shifts: Integers) -> list[str]:
    """The lines of the card, or none if there are no terms.

    :param names: the type of each site.
    :param shifts: the whole cells by which each site was moved.
    """
    moved = [
        term._replace(translation=tuple((term.translation + shifts[term.site] - shifts[term.neighbour]).tolist()))
        for term in hubbard.terms
    ]
    warn_of_unwritten(
        (term for term in moved if term.translation not in _CELLS),
        "they reach beyond the next cell, where pw.x has no neighbours. Export a larger cell, with --cell",
    )
    if not (terms := [term for term in moved if term.translation in _CELLS]):
        return []
    return [
        "! pw.x reads this card from version 7.1 on. Older ones pass over it, and compute without the terms.",
        f"HUBBARD ({hubbard.projectors})",
        *dict.fromkeys(_lines(terms, names)),
    ]


def _lines(terms: Sequence[Term], names: Sequence[str]) -> Iterator[str]:
    """A line for each term, in their order, since pw.x takes the first shell of a type for its main one."""
    u_is_by_type = _is_u_by_type(terms, names)
    for term in terms:
        shell, value = f"{names[term.site]}-{term.manifold}", f"{term.value:z.10g}"
        if term.is_onsite and term.type not in COULOMB_TYPES:
            yield f"{term.type} {shell} {value}"
        elif is_u(term) and u_is_by_type:
            yield f"U {shell} {value}"
        else:
            neighbour = term.neighbour + len(names) * _CELLS.index(term.translation)
            other_shell = f"{names[term.neighbour]}-{term.neighbour_manifold}"
            yield f"V {shell} {other_shell} {term.site + 1} {neighbour + 1} {value}"


def _is_u_by_type(terms: Sequence[Term], names: Sequence[str]) -> bool:
    """A line with U holds for all the sites of a type. Where only some have one, it is a V of a site with itself."""
    with_u = {term.site for term in terms if is_u(term)}
    without_u = {name for site, name in enumerate(names) if site not in with_u}
    return without_u.isdisjoint(names[site] for site in with_u)
