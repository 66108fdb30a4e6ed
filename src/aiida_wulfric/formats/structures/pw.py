"""The input of Quantum ESPRESSO's pw.x.

ASE parses the namelist. The cards are read here, since ASE's reader drops the kinds and needs ibrav = 0.
"""

import io
import math
import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats, checked_cell, finite_array, inverse
from aiida_wulfric.crystallography.crystal.species import Species, leading_element
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures.arithmetic import arithmetic_value
from aiida_wulfric.formats.structures.ibrav import ibrav_cell
from aiida_wulfric.formats.structures.kinds import given_kinds, kind_name
from aiida_wulfric.formats.structures.source import (
    ELEMENTS_OPTION,
    MOMENTS_OPTION,
    Line,
    Source,
    filled_lines,
    fortran_number,
    quoted,
)
from aiida_wulfric.limits import MAX_SITES, check_site_count

BOHR = 0.529177210903  # Å, as in pw.x

_MAX_NAMELIST = 2**20  # characters
_CARDS = re.compile(
    r"(atomic_(species|positions|velocities|forces)|(additional_)?k_points|cell_parameters"
    r"|occupations|constraints|solvents|hubbard|end|[&$])",
    re.I,
)


class _Card(NamedTuple):
    option: str  # what follows the card's name, in lower case
    lines: list[Line]


def read_pw_input(source: Source) -> Crystal:
    """The crystal in a pw.x input, with its kinds and their masses."""
    system = _system(source.text)
    positions = _card(source.text, "ATOMIC_POSITIONS")
    if system.get("space_group") or "crystal_sg" in positions.option:
        raise WulfricError("Wyckoff positions (crystal_sg) are not read. Use the run's output, or a CIF.")
    lines = _site_lines(positions.lines, system, source.doubts)
    cell, alat = _cell(system, source.text)
    coordinates = finite_array([_vector(line, 1, "a kind and its position") for line in lines], "positions")
    if "crystal" not in positions.option:
        coordinates = coordinates * _unit(positions.option, alat, default=alat) @ inverse(cell)

    labels = [line.words[0] for line in lines]
    if source.elements:
        kinds, species = given_kinds(source.elements, labels), {}
    else:
        kinds, species = list(map(kind_name, labels)), _species(source.text, labels)
    if any(key.startswith("starting_magnetization") and value for key, value in system.items()):
        source.doubts.append(
            "starting_magnetization is not read, as it is no moment in Bohr magnetons. The kinds stay "
            f"apart; for the moments to count too, give them with {MOMENTS_OPTION}."
        )
    if re.search(r"^ *hubbard", source.text, re.M | re.I) or any(key.startswith("hubbard") for key in system):
        source.doubts.append("The Hubbard terms are not read. A HubbardStructureData node carries them.")
    return Crystal(cell, coordinates, kinds, species=species)


def _system(text: str) -> dict[str, float]:
    """The numbers in &SYSTEM, by their names in lower case."""
    from ase.io.espresso import read_fortran_namelist

    if not (start := re.search(r"^ *[&$]system\b", text, re.M | re.I)):
        raise WulfricError("There is no &SYSTEM namelist, which a pw.x input needs.")
    # ASE knows neither double quotes nor spaces between values, and the structure needs no text values.
    body = text[start.end() : start.end() + _MAX_NAMELIST].lower()
    body = re.sub(r"""'[^'\n]*+'|"[^"\n]*+"|[!#].*|['"]""", "", body)
    body = re.sub(r"\([^()]*+\)", lambda index: "".join(index[0].split()), re.split("[/&$]", body)[0].replace(";", ","))
    body = re.sub(r"(?<![\w(])([a-z]\w*+(\([^()]*+\))?)\s*+=\s*+", r"\n\1=", " ".join(body.split()))
    namelist, _ = read_fortran_namelist(io.StringIO(f"&system\n{body}\n/\n"))
    values = {key: fortran_number(str(value)) for key, value in namelist["system"].items()}
    # An array may be filled in one go: celldm = 10.2, 2*1.6
    for first, words in re.findall(r"^celldm(?:\((\d?):?\d?\))?=((?:[-+.\d][^\s,]*+[ ,]*+){1,6})", body, re.M):
        repeated = re.sub(r"([1-6])\*(\S+)", lambda each: f"{each[2]} " * int(each[1]), words.replace(",", " "))
        for index, word in enumerate(repeated.split(), int(first or 1)):
            values[f"celldm({index})"] = fortran_number(word)
    numbers = {key: value for key, value in values.items() if value is not None}
    for key, value in numbers.items():
        if not math.isfinite(value):
            raise WulfricError(f"{quoted(key)} in &SYSTEM is a NaN or an infinite number.")
    return numbers


def _card(text: str, name: str) -> _Card:
    starts = re.compile(rf"^ *{name}(?![a-z_])([^!#\n]*).*", re.M | re.I)
    if not (start := starts.search(text)):
        raise WulfricError(f"There is no {name} card.")
    if starts.search(text, start.end()):
        raise WulfricError(f"There are several {name} cards. Keep the one that is meant.")
    lines: list[Line] = []
    for line in filled_lines("\n" * text.count("\n", 0, start.end()) + text[start.end() :]):
        if _CARDS.match(line.words[0]) or len(lines) > MAX_SITES:
            break
        words = " ".join(line.words[:8])[:1000]
        if re.search(r"\d,\d+ -?\d+,\d", words):  # decimal commas, which Fortran takes for separators
            raise line.refusal("numbers")
        lines.append(Line(line.number, words.replace(",", " ").split() or line.words))
    return _Card(start[1].lower(), lines)


def _site_lines(lines: list[Line], system: Mapping[str, float], doubts: list[str]) -> list[Line]:
    count = int(system.get("nat", len(lines)))
    check_site_count(count)
    if len(lines) < count:
        raise WulfricError(f"Too few positions: {len(lines)} in ATOMIC_POSITIONS, for nat = {count}.")
    if lines[count:] and len(lines[count].words) > 3:
        doubts.append(
            f"There are more positions than nat = {count}. "
            f"Those from line {lines[count].number} on are ignored, as pw.x ignores them."
        )
    return lines[:count]


def _vector(line: Line, first: int, meaning: str) -> list[float]:
    values = map(arithmetic_value, line.words[first : first + 3])
    if len(vector := [value for value in values if value is not None]) < 3:
        raise line.refusal(meaning)
    return vector


def _cell(system: Mapping[str, float], text: str) -> tuple[Floats, float]:
    """The cell and the lattice parameter, in Å."""
    if "ibrav" not in system:
        raise WulfricError("&SYSTEM has no ibrav.")
    if system.get("a") and system.get("celldm(1)"):
        raise WulfricError("&SYSTEM has both A and celldm(1). Keep one of them.")
    alat = system.get("a") or system.get("celldm(1)", 0) * BOHR
    if alat < 0:
        raise WulfricError("The lattice parameter, A or celldm(1), is negative.")
    if ibrav := int(system["ibrav"]):
        if not alat:
            raise WulfricError(f"ibrav = {ibrav} needs a lattice parameter: give A or celldm(1).")
        if re.search(r"^ *cell_parameters", text, re.M | re.I):
            raise WulfricError(
                f"ibrav = {ibrav} and CELL_PARAMETERS both give the cell. Set ibrav = 0, or drop the card."
            )
        return checked_cell(alat * ibrav_cell(ibrav, *_shape(system, ibrav))), alat

    card = _card(text, "CELL_PARAMETERS")
    if pasted := re.search(r"alat *= *([\d.]+)", card.option):  # as in the output of a relaxation
        alat = alat or (fortran_number(pasted[1]) or 0) * BOHR
    if len(card.lines) < 3:
        raise WulfricError("CELL_PARAMETERS needs three cell vectors.")
    vectors = np.array([_vector(line, 0, "a cell vector") for line in card.lines[:3]])
    cell = checked_cell(vectors * _unit(card.option, alat, default=alat or BOHR))
    return cell, alat or math.hypot(*cell[0])


def _shape(system: Mapping[str, float], ibrav: int) -> list[float]:
    """b/a, c/a, and the cosines between b and c, a and c, and a and b."""
    if a := system.get("a"):
        cosines = [system.get(key, 0) for key in ("cosbc", "cosac", "cosab")]
        return [system.get("b", 0) / a, system.get("c", 0) / a, *cosines]
    b, c, fourth, fifth, sixth = (system.get(f"celldm({index})", 0) for index in range(2, 7))
    return [b, c, fourth, fifth, sixth if ibrav == 14 else fourth]


def _unit(option: str, alat: float, default: float) -> float:
    """The length in Å that a card's numbers are multiples of."""
    word = "".join(re.findall("[a-z]+", option)[:1])
    if not (length := {"angstrom": 1, "bohr": BOHR, "alat": alat}.get(word, 0) if word else default):
        if word == "alat":
            raise WulfricError("A card is in units of alat, but &SYSTEM has no A or celldm(1).")
        if word not in ("cubic", "hexagonal"):  # which old versions took in place of a unit
            raise WulfricError(f"The unit {quoted(word)} is unknown. Use alat, bohr, angstrom or crystal.")
    return length or default


def _species(text: str, labels: list[str]) -> dict[str, Species]:
    lines = {kind_name(line.words[0]): line for line in _card(text, "ATOMIC_SPECIES").lines}
    species = {}
    for kind in map(kind_name, dict.fromkeys(labels)):
        if kind not in lines:
            raise WulfricError(f"{quoted(kind)} has a position, but is not in ATOMIC_SPECIES.")
        _, mass, pseudo, *_ = [*lines[kind].words, "", ""]
        if (value := fortran_number(mass)) is None:
            raise lines[kind].refusal("a kind, its mass and its pseudopotential")
        element = _element(kind, pseudo)
        species[kind] = Species((element,), mass=None if value <= 0 else value)
    return species


def _element(kind: str, pseudo: str) -> str:
    """The element that the kind starts with. The pseudopotential tells cobalt from a carbon named Co."""
    stem = re.split("[^A-Za-z]", pseudo)[0].capitalize()
    of_pseudo = stem if leading_element(stem) == stem else None
    element = of_pseudo if of_pseudo and kind.startswith(of_pseudo) else leading_element(kind) or of_pseudo
    if not element:
        raise WulfricError(f"The kind {quoted(kind)} names no element. Pass {ELEMENTS_OPTION}.")
    return element
