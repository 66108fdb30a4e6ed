"""pw.x's Hubbard terms, which it states for a species, or for two sites of a 3 × 3 × 3 supercell."""

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Sequence

from aiida_wulfric.crystallography.crystal.hubbard import Hubbard, Term
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures.atom_types import AtomType
from aiida_wulfric.formats.structures.espresso.cards import Card
from aiida_wulfric.formats.structures.espresso.namelist import Namelist
from aiida_wulfric.formats.structures.espresso.species import element_of
from aiida_wulfric.formats.structures.kinds import cased
from aiida_wulfric.formats.structures.shells import hubbard_manifold
from aiida_wulfric.formats.structures.source import fortran_number, quoted
from aiida_wulfric.limits import MAX_SITES

ONSITE_TYPES = ("U", "J0", "J", "B", "E2", "E3", "ALPHA")
MANIFOLD = r"[1-6][spdf](?:-[1-6][spdf])?"

_HOME = (0, 0, 0)
_CELLS = (_HOME, *(step for step in itertools.product((-1, 0, 1), repeat=3) if any(step)))  # in pw.x's order
_PROJECTORS = ("ortho-atomic", "norm-atomic", "atomic", "wf", "pseudo")
_MAX_TERMS = 10 * MAX_SITES


class Terms:
    """Collects the terms of a file for the crystal's sites. A later value replaces an earlier one."""

    def __init__(self, sites: Sequence[AtomType], doubts: list[str]) -> None:
        self._sites, self._doubts = sites, doubts
        self._found: dict[Term, float] = {}
        self._of_species = defaultdict(list)
        for site, species in enumerate(sites):
            self._of_species[species.name].append(site)

    def __len__(self) -> int:
        return len(self._found)

    def add_onsite(self, type: str, label: str, manifold: str | None, value: float) -> None:
        """A term for every site of a species. With no manifold, it acts on the element's usual one."""
        for site in self._of_species.get(cased(label), ()):
            shell = self._manifold(site, manifold)
            self._add(Term(site, shell, site, shell, value, _HOME, type))

    def add_exchange(self, label: str, manifold: str | None, values: Sequence[float]) -> None:
        """The array ``Hubbard_J``: J and B for a d shell, and J, E2 and E3 for an f shell."""
        for site in self._of_species.get(cased(label), [])[:1]:
            types = ("J", "E2", "E3") if self._manifold(site, manifold).endswith("f") else ("J", "B")
            for type, value in zip(types, values, strict=False):
                self.add_onsite(type, label, manifold, value)

    def add_pair(self, first: int, second: int, value: float, manifolds: Sequence[str | None] = (None, None)) -> None:
        """A V between a site of the cell and one of the supercell, both counted from 1."""
        count = len(self._sites)
        if not (1 <= first <= count and 1 <= second <= len(_CELLS) * count):
            raise WulfricError(
                f"A Hubbard V joins the sites {first} and {second}, but there are {count} in the cell "
                f"and {len(_CELLS) * count} with its neighbours."
            )
        site, (cell, neighbour) = first - 1, divmod(second - 1, count)
        own, other = self._manifold(site, manifolds[0]), self._manifold(neighbour, manifolds[1])
        self._add(Term(site, own, neighbour, other, value, _CELLS[cell], "V"))

    def leave_out(self, what: str) -> None:
        """Say that the file has a term for which there is no place."""
        self._doubts.append(f"Of the Hubbard terms, {what} is not read. Add it to the next run's input yourself.")

    def with_projectors(self, text: str) -> Hubbard | None:
        """All terms that are not zero, if there are any, with the projectors that a text names."""
        if not (terms := [term._replace(value=value) for term, value in self._found.items() if value]):
            return None
        text = text.lower().replace("file", "wf")  # its name up to version 7.0
        if not (names := [name for name in _PROJECTORS if name in text]):
            raise WulfricError(f"The Hubbard projectors {quoted(text)} are none of {', '.join(_PROJECTORS)}.")
        return Hubbard(terms, names[0])

    def _manifold(self, site: int, stated: str | None) -> str:
        shell = (stated or hubbard_manifold(element_of(self._sites[site]))).lower()
        if not re.fullmatch(MANIFOLD, shell):
            raise WulfricError(f"A Hubbard term acts on {quoted(shell)}, which is no manifold such as 3d.")
        return shell

    def _add(self, term: Term) -> None:
        if not math.isfinite(term.value):
            raise WulfricError("A Hubbard term is a NaN or an infinite number.")
        self._found[term._replace(value=0)] = term.value
        if len(self._found) > _MAX_TERMS:
            raise WulfricError(f"There are over {_MAX_TERMS:,} Hubbard terms.")


def card_terms(card: Card, terms: Terms, species: Sequence[AtomType]) -> Hubbard | None:
    """The terms of a HUBBARD card, as since version 7.1."""
    names = {each.name for each in species}
    for line in {tuple(line.words): line for line in card.lines}.values():
        type, *words = line.words
        ends = [re.fullmatch(rf"(.+?)-({MANIFOLD})", word, re.I) for word in words[: 2 if type in "Vv" else 1]]
        numbers = [number for word in words[len(ends) :] if (number := fortran_number(word)) is not None]
        labels, manifolds = [end[1] for end in ends if end], [end[2] for end in ends if end]
        if unknown := [label for label in labels if cased(label) not in names]:
            raise WulfricError(f"{quoted(unknown[0])} has a Hubbard term, but is not in ATOMIC_SPECIES.")
        if type in "Vv" and len(labels) == 2 and len(numbers) == 3 and all(map(float.is_integer, numbers[:2])):
            terms.add_pair(int(numbers[0]), int(numbers[1]), numbers[2], manifolds)
        elif type.upper() not in ONSITE_TYPES or not labels or not numbers:
            raise line.refusal("a Hubbard term, such as 'U Fe-3d 4.0' or 'V Fe-3d O-2p 1 3 0.7'")
        elif numbers[1:]:
            terms.leave_out(f"the one for single orbitals in line {line.number}")
        else:
            terms.add_onsite(type.upper(), labels[0], manifolds[0], numbers[0])
    return terms.with_projectors(card.option)


def namelist_terms(system: Namelist, terms: Terms, species: Sequence[AtomType]) -> Hubbard | None:
    """The terms in &SYSTEM, as up to version 7.0."""
    onsite = {type: system.array(f"hubbard_{type.lower()}") for type in ("U", "J0", "ALPHA")}
    exchange = system.array("hubbard_j")
    for number, each in enumerate(species, 1):
        for type, values in onsite.items():
            if value := values.get((number,)):
                terms.add_onsite(type, each.name, None, value)
        if any(row := [exchange.get((index, number), 0) for index in (1, 2, 3)]):
            terms.add_exchange(each.name, None, row)
    for index, value in system.array("hubbard_v").items():
        if index[2:] == (1,):
            terms.add_pair(index[0], index[1], value)
        elif value:
            terms.leave_out("a Hubbard_V on a second manifold")
    for name in ("Hubbard_U_back", "Hubbard_alpha_back", "Hubbard_beta"):
        if any(system.array(name.lower()).values()):
            terms.leave_out(name)
    if system.word("hubbard_parameters") == "file":
        terms.leave_out("what parameters.in holds")
    return terms.with_projectors(system.word("u_projection_type", "atomic"))
