"""Hubbard terms on the sites of a crystal, and between them."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from aiida_wulfric.crystallography.crystal.structure import Crystal


class Term(NamedTuple):
    """A Hubbard term between a site and the image of another, in aiida-quantumespresso's order of fields."""

    site: int
    manifold: str
    neighbour: int
    neighbour_manifold: str
    value: float
    translation: tuple[int, ...]
    type: str

    @property
    def is_onsite(self) -> bool:
        """Whether both ends are one atom."""
        return self.site == self.neighbour and not any(self.translation)

    @property
    def content(self) -> tuple[str, str, float, str]:
        """The term without its place."""
        return self.manifold, self.neighbour_manifold, self.value, self.type

    def reversed(self) -> "Term":
        """The same term, seen from the neighbour."""
        back = tuple(-step for step in self.translation)
        return Term(self.neighbour, self.neighbour_manifold, self.site, self.manifold, self.value, back, self.type)


class Hubbard(NamedTuple):
    """A crystal's terms, and the orbitals that they act on. Values hold only for the projectors they were found with.

    :param projectors: by pw.x's names: ``atomic``, ``ortho-atomic``, ``norm-atomic``, ``wf`` or ``pseudo``.
    """

    terms: list[Term]
    projectors: str = "ortho-atomic"

    @property
    def is_liechtenstein(self) -> bool:
        """Whether the terms are of Liechtenstein's full form, and not of Dudarev's, which has one U for a shell."""
        return any(term.type in ("J", "B", "E2", "E3") for term in self.terms)


def onsite_terms(crystal: Crystal, terms: Sequence[Term]) -> list[frozenset[Hashable]]:
    """For each site, what its on-site terms are."""
    found = defaultdict(set)
    for term in terms:
        if term.is_onsite:
            found[term.site].add(term.content)
    return [frozenset(found[site]) for site in range(len(crystal.kinds))]
