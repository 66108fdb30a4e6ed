"""The tables in the output of pw.x: species, moments and Hubbard terms."""

import itertools
import re
from collections.abc import Iterator, Sequence

from aiida_wulfric.crystallography.crystal.hubbard import Hubbard
from aiida_wulfric.formats.structures.atom_types import AtomType
from aiida_wulfric.formats.structures.espresso.hubbard import MANIFOLD, ONSITE_TYPES, Terms
from aiida_wulfric.formats.structures.espresso.species import atom_type
from aiida_wulfric.formats.structures.kinds import cased
from aiida_wulfric.formats.structures.runs import NO_MOMENTS, decimals, lines_after
from aiida_wulfric.formats.structures.source import quoted

_MAX_SPECIES = 100  # pw.x is built for 10


def listed_species(run: str) -> dict[str, AtomType]:
    """The species by their labels, in order."""
    rows = _species_rows(run, r"atomic species +valence +mass")
    return {label: atom_type(label, mass[0], words[-1], is_stated=True) for label, (_, *mass), words in rows if mass}


def listed_moments(run: str, count: int) -> list[float] | list[list[float]] | None:
    """The last moments that are listed for every site: what lies within a sphere around each."""
    end = len(run)
    for _ in range(2):  # the last table may be cut short
        if (end := run.rfind("Magnetic moment per site", 0, end)) < 0:
            break
        rows = [decimals(line.partition("magn")[2]) for line in lines_after(run, end, count)]
        if len(rows) == count and all(rows):
            return [row[0] for row in rows]
    rows = [decimals(line) for line in re.findall(r"  magnetization : (.*)\n", run)]
    whole = rows[: len(rows) - len(rows) % count][-count:]
    return whole if whole and all(len(row) == 3 for row in whole) else None


def listed_starting_moments(run: str, sites: Sequence[AtomType], doubts: list[str]) -> list[float] | None:
    """The moments that a run starts from, which is all that one for bands knows of them."""
    shares = {cased(label): row[0] for label, row, _ in _species_rows(run, "atomic species +magnetization")}
    valences = {cased(label): row[0] for label, row, _ in _species_rows(run, "atomic species +valence")}
    if any(shares.values()):
        doubts.append("The output lists no computed moments, so the starting ones are read.")
        return [shares.get(each.name, 0) * valences.get(each.name, 1) for each in sites]
    if shares or "Noncollinear calculation" in run:
        doubts.append(NO_MOMENTS)
    return None


def listed_hubbard(run: str, sites: Sequence[AtomType], doubts: list[str]) -> Hubbard | None:
    """The Hubbard terms, in the ways of all versions."""
    if not re.search(r"Hubbard (proj|energy|levels)|HUBBARD OCC|LDA\+U (calc|Proj|param)", run):
        return None
    terms, preamble = Terms(sites, doubts), run[: max(run.find("site n."), 0)]
    _add_named_terms(terms, preamble)
    _add_old_terms(terms, preamble)
    named = re.search(r"Hubbard projectors: *(\S+)", preamble)
    if _add_pairs(terms, preamble) and named:
        doubts.append("The output names no manifolds for V, so each element's usual one is taken. The XML file does.")
    if not terms:
        doubts.append("The run has Hubbard terms, but the output does not list them. Read the input or the XML file.")
    return terms.with_projectors(named[1] if named else _old_projectors(run))


def _species_rows(run: str, heading: str) -> Iterator[tuple[str, list[float], list[str]]]:
    """The label, the numbers and the words of each row of a table with one for each species."""
    found = re.search(heading, run)
    for line in lines_after(run, found.end(), _MAX_SPECIES) if found else ():
        if not (row := re.match(r" *+(\S++) ++(?:\d ++)?(-?\d++\.\d.*)", line)):
            return
        yield row[1], decimals(row[2]), re.findall("[A-Za-z]+", row[2])[:1] or [""]


def _add_named_terms(terms: Terms, preamble: str) -> None:
    """Lines such as ``U(Fe1-3d) = 4.1``, as since version 7.1."""
    lines = re.findall(r"\n *+(\w++)\(([^()\s]+?-\d[spdf][^()\s]*+)\) *+=(.*)", preamble)
    for type, owner, rest in itertools.islice(lines, 10 * _MAX_SPECIES):
        end, values = re.fullmatch(rf"(.+?)-({MANIFOLD})", owner), decimals(rest)
        if end and len(values) == 1 and type.upper() in ONSITE_TYPES:
            terms.add_onsite(type.upper(), end[1], end[2], values[0])
        elif any(values):
            terms.leave_out(quoted(f"{type}({owner})"))
    if "orbital_resolved =T" in preamble:
        terms.leave_out("what is given for single orbitals")


def _add_old_terms(terms: Terms, preamble: str) -> None:
    """A table of U, alpha, J0 and beta, or lines such as ``U( 1) = 4.1 J( 1) = 0.9`` with the species' numbers."""
    for label, values, _ in _species_rows(preamble, r"atomic species +L +U"):
        for type, value in zip(("U", "ALPHA", "J0"), values, strict=False):
            terms.add_onsite(type, label, None, value)
        if any(values[3:]):
            terms.leave_out("Hubbard_beta")
    labels = list(listed_species(preamble))
    numbered = re.findall(r"\b(U|J|B|E2|E3|alpha)\( *+(\d{1,2})\) *+= *+(-?\d{1,9}\.\d++)", preamble)
    for type, number, value in numbered[: 10 * _MAX_SPECIES]:
        for label in labels[int(number) - 1 : int(number)]:
            terms.add_onsite(type.upper(), label, None, float(value))


def _add_pairs(terms: Terms, preamble: str) -> bool:
    """The table of V, and whether there is one. Its further columns are those of a second manifold."""
    rows = re.findall(r"\n *+(\d{1,9}) ++(\d{1,9}) ++[\d.]++ ++V =(.*)", preamble)
    for first, second, rest in rows:
        value, *others = decimals(rest) or [0]
        terms.add_pair(int(first), int(second), value)
        if any(others):
            terms.leave_out("a V on a second manifold")
    return bool(rows)


def _old_projectors(run: str) -> str:
    if "Beta functions used for LDA+U" in run:
        return "pseudo"
    if "LDA+U Projector are normalized" in run:
        return "norm-atomic"
    return "ortho-atomic" if "LDA+U Projector are orthogonalized" in run else "atomic"
