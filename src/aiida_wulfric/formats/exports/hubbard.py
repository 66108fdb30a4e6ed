"""Hubbard terms on their way into an export: checked, and carried into the cell that is written."""

import math
import re
import warnings
from collections.abc import Iterable, Sequence

from aiida_wulfric.crystallography.cells.hubbard import terms_in_cell
from aiida_wulfric.crystallography.cells.results import Standardized
from aiida_wulfric.crystallography.crystal.hubbard import Hubbard, Term
from aiida_wulfric.crystallography.paths.path import BandPath
from aiida_wulfric.errors import WulfricError, WulfricWarning, check_choice

COULOMB_TYPES = ("U", "Ueff", "V")  # on one shell of one site, all three are its U
_TYPES = (*COULOMB_TYPES, "J", "J0", "B", "E2", "E3", "ALPHA")
_PROJECTORS = ("atomic", "ortho-atomic", "norm-atomic", "wf", "pseudo")
_MANIFOLD = re.compile(r"[1-7][spdf](-[1-7][spdf])?")


def hubbard_in_cell(path: BandPath, hubbard: Hubbard | Sequence[Term] | None) -> Hubbard:
    """The terms of the input's sites, on those of the path's cell. There may be none."""
    if hubbard is None:
        return Hubbard([])
    if not isinstance(hubbard, Iterable):
        raise WulfricError(f"hubbard takes a Hubbard or a list of its terms, not a {type(hubbard).__name__}.")
    given, projectors = hubbard if isinstance(hubbard, Hubbard) else Hubbard(list(hubbard))
    check_choice("Hubbard projectors", projectors, _PROJECTORS)
    terms = list(map(_checked, given))
    if not isinstance(path.standardized, Standardized):
        raise WulfricError("Hubbard terms need atoms, and a bare lattice has none.")
    return Hubbard(terms_in_cell(path.standardized, terms, path.basis), projectors)


def is_u(term: Term) -> bool:
    """Whether a term is the U of one shell on one site, by whichever name."""
    return term.is_onsite and term.manifold == term.neighbour_manifold and term.type in COULOMB_TYPES


def warn_of_unwritten(terms: Iterable[Term], reason: str) -> None:
    """Say which sorts of term an export leaves out, if any, and why."""
    shells = ((term, dict.fromkeys([term.manifold, term.neighbour_manifold])) for term in terms)
    if sorts := dict.fromkeys(f"{'U' if is_u(term) else term.type} on {' and '.join(each)}" for term, each in shells):
        warnings.warn(f"Hubbard terms are not written ({', '.join(sorts)}): {reason}.", WulfricWarning, stacklevel=2)


def _checked(given: Term) -> Term:
    """A term whose every field can go into an input file as it is."""
    try:
        term = Term(*given)
        whole = (term.site, term.neighbour, *term.translation)
        if (
            len(term.translation) == 3
            and all(number == int(number) for number in whole)
            and _MANIFOLD.fullmatch(term.manifold)
            and _MANIFOLD.fullmatch(term.neighbour_manifold)
            and math.isfinite(term.value)
            and term.type in _TYPES
        ):
            site, neighbour, *translation = map(int, whole)
            return term._replace(site=site, neighbour=neighbour, value=float(term.value), translation=(*translation,))
    except (TypeError, ValueError, OverflowError):
        pass
    raise WulfricError(f"{given!r} is no Hubbard term. One reads like Term(0, '3d', 0, '3d', 5.0, (0, 0, 0), 'U').")
