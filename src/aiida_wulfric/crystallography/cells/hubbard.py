"""Carries Hubbard terms from a crystal into its standardized cells."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from aiida_wulfric.crystallography.cells.results import Standardized
from aiida_wulfric.crystallography.crystal.geometry import Floats, inverse, whole
from aiida_wulfric.crystallography.crystal.hubbard import Term, onsite_terms
from aiida_wulfric.crystallography.crystal.neighbours import matching_sites
from aiida_wulfric.crystallography.crystal.structure import Crystal, with_kinds
from aiida_wulfric.errors import WulfricError


def standardized_with_terms(
    crystal: Crystal, terms: Sequence[Term], standardize: Callable[[Crystal], Standardized]
) -> tuple[Standardized, list[Term]]:
    """The standardized crystal, with sites kept apart that the terms tell apart, and its primitive cell's terms."""
    _check_sites(crystal, terms)
    terms, notes = _spread_over_kinds(crystal, terms)
    onsite = onsite_terms(crystal, terms)
    ends: list[list[Hashable]] = [[] for _ in crystal.kinds]
    for term in sorted({*terms, *map(Term.reversed, terms)}):
        ends[term.site].append((term.content, tuple(_bond(crystal, term).round(3))))

    # The last labels tell every site with a term from every other, so they leave no translation to break.
    touched = [site if end else None for site, end in enumerate(ends)]
    attempts: list[Sequence[Hashable]] = [onsite, list(map(frozenset, ends)), touched]
    for attempt, labels in enumerate(attempts):
        result = _standardized_apart(crystal, labels, standardize)
        images = {term: _in_primitive(result, term) for term in terms}
        if _repeat_in_every_cell(result, images):
            if attempt or len(set(zip(crystal.kinds, onsite, strict=True))) > len(crystal.species):
                notes.append("Sites of one kind have different Hubbard terms, so they do not count as equivalent.")
            break
    carried = list(dict.fromkeys(images.values()))
    if not _is_symmetric(result, carried):
        notes.append(
            "The intersite Hubbard terms have less symmetry than the atoms. They are carried over as they are, "
            "but the path follows the atoms and may leave out directions that the terms make different."
        )
    return replace(result, notes=(*result.notes, *notes)), carried


def terms_in_cell(result: Standardized, terms: Sequence[Term], cell: str) -> list[Term]:
    """The input's terms on the sites of the ``"primitive"``, ``"conventional"`` or ``"input"`` cell."""
    _check_sites(result.input, terms)
    terms, _ = _spread_over_kinds(result.input, terms)
    if cell == "input":
        return terms
    images = {term: _in_primitive(result, term) for term in terms}
    if not _repeat_in_every_cell(result, images):
        raise WulfricError(
            "The Hubbard terms tell sites apart that the standardized cell has merged. "
            "Standardize with the terms, by analyse, or keep the input's cell."
        )
    carried = list(dict.fromkeys(images.values()))
    return carried if cell == "primitive" else conventional_terms(result, carried)


def conventional_terms(result: Standardized, terms: Sequence[Term]) -> list[Term]:
    """The primitive cell's terms, repeated for each of its copies in the conventional cell."""
    conventional, count = result.conventional, len(result.primitive.kinds)
    bonds = np.reshape([_bond(result.primitive, term) for term in terms], (-1, 3)) @ inverse(conventional.cell)
    repeated = []
    for first in range(0, len(conventional.kinds), count):
        ends = conventional.positions[[first + term.site for term in terms]] + bonds
        neighbours = matching_sites(conventional.cell, ends, conventional.positions, 1e-4)
        steps = whole(ends - conventional.positions[neighbours])
        repeated += [
            term._replace(site=first + term.site, neighbour=neighbour, translation=tuple(step))
            for term, neighbour, step in zip(terms, neighbours.tolist(), steps.tolist(), strict=True)
        ]
    return repeated


def _check_sites(crystal: Crystal, terms: Sequence[Term]) -> None:
    if any(not 0 <= site < len(crystal.kinds) for term in terms for site in (term.site, term.neighbour)):
        raise WulfricError(f"A Hubbard term names a site that is not among the {len(crystal.kinds)} of the structure.")


def _repeat_in_every_cell(result: Standardized, images: Mapping[Term, Term]) -> bool:
    """Whether each of the primitive cell's terms is the image of one in every primitive cell of the input."""
    bonds = {min(term, term.reversed()): min(image, image.reversed()) for term, image in images.items()}
    return set(Counter(bonds.values()).values()) <= {result.input_cells}


def _spread_over_kinds(crystal: Crystal, terms: Sequence[Term]) -> tuple[list[Term], list[str]]:
    """Where there are only on-site terms, aiida-quantumespresso holds them on one site for its whole kind."""
    spread, notes = list(terms), []
    if all(term.is_onsite for term in terms):
        onsite = onsite_terms(crystal, terms)
        for kind in crystal.species:
            sites = [site for site, name in enumerate(crystal.kinds) if name == kind]
            bare = [site for site in sites if not onsite[site]]
            if bare and len({onsite[site] for site in sites}) == 2:
                given = [term for term in terms if crystal.kinds[term.site] == kind]
                spread += dict.fromkeys(term._replace(site=site, neighbour=site) for site in bare for term in given)
                notes.append(f"The on-site Hubbard terms of one {kind} site hold for the whole kind, as in pw.x.")
    return spread, notes


def _standardized_apart(
    crystal: Crystal, labels: Sequence[Hashable], standardize: Callable[[Crystal], Standardized]
) -> Standardized:
    """Standardize with a kind for each label, then give the sites their own kinds back."""
    texts = [repr(sorted(label) if isinstance(label, frozenset) else label) for label in labels]
    names = [f"{kind}\0{text}" for kind, text in zip(crystal.kinds, texts, strict=True)]
    result = standardize(with_kinds(crystal, names))
    own = [name.rpartition("\0")[0] for name in result.primitive.kinds]
    return replace(result, input=crystal, primitive=with_kinds(result.primitive, own))


def _bond(crystal: Crystal, term: Term) -> Floats:
    bond: Floats = (crystal.positions[term.neighbour] + term.translation - crystal.positions[term.site]) @ crystal.cell
    return bond


def _in_primitive(result: Standardized, term: Term) -> Term:
    site, neighbour = result.site_map[[term.site, term.neighbour]].tolist()
    bond = _bond(result.input, term) @ inverse(result.transformation.T @ result.input_cell)
    translation = whole(bond + result.primitive.positions[site] - result.primitive.positions[neighbour])
    return term._replace(site=site, neighbour=neighbour, translation=tuple(translation.tolist()))


def _is_symmetric(result: Standardized, terms: Sequence[Term]) -> bool:
    """Whether every rotation takes the bonds of each sort onto themselves, as many to each direction."""
    crystal, sorts = result.primitive, defaultdict(list)
    for term in {*terms, *map(Term.reversed, terms)}:
        sorts[crystal.kinds[term.site], crystal.kinds[term.neighbour], term.content].append(_bond(crystal, term))
    for vectors in sorts.values():
        bonds = np.array(vectors) @ inverse(crystal.cell)
        alike = [
            (np.abs(bonds[:, None] - turned).max(axis=2) < 1e-6).sum(axis=1)
            for turned in bonds @ result.point_group.transpose(0, 2, 1)
        ]
        if (alike != alike[0]).any():
            return False
    return True
