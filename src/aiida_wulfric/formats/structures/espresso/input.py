"""The input of pw.x."""

import math
from collections.abc import Sequence

from aiida_wulfric.crystallography.crystal.geometry import Floats, finite_array, inverse
from aiida_wulfric.crystallography.crystal.hubbard import Hubbard
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures.atom_types import AtomType, typed_crystal
from aiida_wulfric.formats.structures.espresso.cards import card, has_card, length_unit, vector
from aiida_wulfric.formats.structures.espresso.cell import cell_and_alat
from aiida_wulfric.formats.structures.espresso.hubbard import Terms, card_terms, namelist_terms
from aiida_wulfric.formats.structures.espresso.namelist import Namelist
from aiida_wulfric.formats.structures.espresso.species import atom_type, starting_moments
from aiida_wulfric.formats.structures.espresso.wyckoff import expanded_sites
from aiida_wulfric.formats.structures.kinds import cased
from aiida_wulfric.formats.structures.runs import NO_MOMENTS
from aiida_wulfric.formats.structures.source import MOMENTS_OPTION, Contents, Line, Source, fortran_number, quoted
from aiida_wulfric.limits import check_site_count


def read_pw_input(source: Source) -> Contents:
    """The crystal in a pw.x input, with its kinds, their masses and starting moments, and its Hubbard terms."""
    system = Namelist(source.text)
    cell, positions, labels = _geometry(source, system)
    species = _species(source, labels)
    numbers = {each.name: number for number, each in enumerate(species)}
    if unknown := [label for label in labels if label not in numbers]:
        raise WulfricError(f"{quoted(unknown[0])} has a position, but is not in ATOMIC_SPECIES.")
    types = [numbers[label] for label in labels]
    sites, moments = [species[number] for number in types], _moments(system, species, source.doubts)
    crystal = typed_crystal(source, cell, positions, sites, None if moments is None else moments[types])
    return Contents(crystal, _hubbard(source, system, species, sites))


def _geometry(source: Source, system: Namelist) -> tuple[Floats, Floats, list[str]]:
    """The cell, and the fractional position and the species of each site."""
    unit, lines = card(source.text, "ATOMIC_POSITIONS")
    lines = _site_lines(lines, system, source.doubts)
    if "crystal_sg" in unit:
        return expanded_sites(system, source.text, lines)
    if system.number("space_group"):
        raise WulfricError("With a space_group, pw.x takes only ATOMIC_POSITIONS crystal_sg. Use that, or drop it.")
    if "ibrav" not in system:
        raise WulfricError("&SYSTEM has no ibrav.")
    cell, alat = cell_and_alat(system, source.text, int(system.number("ibrav")))
    positions = finite_array([vector(line, 1, "a kind and its position") for line in lines], "positions")
    if "crystal" not in unit:
        positions = positions * length_unit(unit, alat, default=alat) @ inverse(cell)
    return cell, positions, [line.words[0] for line in lines]


def _site_lines(lines: list[Line], system: Namelist, doubts: list[str]) -> list[Line]:
    count = int(system.number("nat", len(lines)))
    check_site_count(count)
    if len(lines) < count:
        raise WulfricError(f"Too few positions: {len(lines)} in ATOMIC_POSITIONS, for nat = {count}.")
    if lines[count:] and len(lines[count].words) > 3:
        doubts.append(
            f"There are more positions than nat = {count}. "
            f"Those from line {lines[count].number} on are ignored, as pw.x ignores them."
        )
    return [Line(number, [cased(label), *rest]) for number, (label, *rest) in lines[:count]]


def _species(source: Source, labels: list[str]) -> list[AtomType]:
    """In the order of ATOMIC_SPECIES, by which &SYSTEM numbers them."""
    if source.elements and not has_card(source.text, "ATOMIC_SPECIES"):
        return [AtomType(label) for label in dict.fromkeys(labels)]
    species, used = [], set(labels)
    for line in card(source.text, "ATOMIC_SPECIES").lines:
        label, mass, pseudo, *_ = [*line.words, "", ""]
        if (value := fortran_number(mass)) is None and cased(label) in used:
            raise line.refusal("a kind, its mass and its pseudopotential")
        species.append(atom_type(label, value, pseudo))
    if len({each.name for each in species if each.name in used}) < sum(each.name in used for each in species):
        raise WulfricError("Two lines of ATOMIC_SPECIES have labels that are alike. Number them, as in Fe1 and Fe2.")
    return species


def _moments(system: Namelist, species: Sequence[AtomType], doubts: list[str]) -> Floats | None:
    """The moment of each species."""

    def for_each_species(name: str) -> list[float]:
        entries = system.array(name)
        return [entries.get((number,), 0) for number in range(1, len(species) + 1)]

    if any(value and index[0] > len(species) for index, value in system.array("starting_magnetization").items()):
        doubts.append(
            f"starting_magnetization has more values than the {len(species)} species. "
            "If a decimal comma has split one, write it with a point."
        )
    values, spins = for_each_species("starting_magnetization"), system.number("nspin", 1)
    if system.flag("noncolin") or spins == 4:
        polar, azimuths = (map(math.radians, for_each_species(name)) for name in ("angle1", "angle2"))
        return starting_moments(species, values, list(zip(polar, azimuths, strict=True)))
    if spins == 2:
        if not any(values) and system.number("tot_magnetization"):
            doubts.append(NO_MOMENTS)
        return starting_moments(species, values)
    if any(values):
        doubts.append(
            "starting_magnetization is ignored, as pw.x ignores it without nspin = 2 or noncolin. "
            f"Set one of them, or pass {MOMENTS_OPTION}."
        )
    return None


def _hubbard(source: Source, system: Namelist, species: list[AtomType], sites: list[AtomType]) -> Hubbard | None:
    terms = Terms(sites, source.doubts)
    if has_card(source.text, "HUBBARD"):
        hubbard = card_terms(card(source.text, "HUBBARD"), terms, species)
    else:
        hubbard = namelist_terms(system, terms, species)
        if hubbard and not system.flag("lda_plus_u"):
            source.doubts.append("The Hubbard terms are ignored, as pw.x ignores them without lda_plus_u = .true.")
            return None
    if hubbard and system.number("space_group") and any(term.type == "V" for term in hubbard.terms):
        raise WulfricError("A Hubbard V numbers the sites, which crystal_sg does not list. Read the run's XML file.")
    return hubbard
