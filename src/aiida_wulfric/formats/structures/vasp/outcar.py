"""VASP's OUTCAR."""

import re

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats, checked_cell, inverse
from aiida_wulfric.crystallography.crystal.hubbard import Hubbard
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures import runs
from aiida_wulfric.formats.structures.runs import decimals, lines_after, vectors
from aiida_wulfric.formats.structures.source import Contents, Source, fortran_number
from aiida_wulfric.formats.structures.vasp import settings
from aiida_wulfric.formats.structures.vasp.settings import Potential
from aiida_wulfric.limits import check_site_count

_STEP = r"POSITION ++TOTAL-FORCE.*\n"
_FIRST_POSITIONS = "position of ions in fractional coordinates"


def read_outcar(source: Source) -> Contents:
    """The last structure of a run, with its kinds, masses, computed moments and Hubbard terms."""
    text = source.text
    species = _species(text)
    count = sum(each.sites for each in species)
    steps = runs.places(_STEP, text)
    if steps and len(lines_after(text, steps[-1], count)) < count:
        steps.pop()
    step_count = max(len(steps), 1)
    if source.block is None and _setting(text, "IBRION") in settings.DISPLACEMENTS:
        index = 0
    elif (index := runs.chosen_step(source, step_count)) == step_count - 1:
        source.doubts.extend(_doubts(text, step_count, source))

    until_step = text[: steps[index]] if steps else text
    cell = _cell(until_step)
    if index == 0 and (first := until_step.rfind(_FIRST_POSITIONS)) >= 0:  # with three more digits
        positions = vectors(lines_after(text, first, count), count, "positions")
    elif steps:
        positions = vectors(lines_after(text, steps[index], count), count, "positions") @ inverse(cell)
    else:
        raise WulfricError("VASP stopped before it listed the positions. Read the POSCAR.")
    moments = _moments(text if index == step_count - 1 else until_step, count, source.doubts)
    crystal = settings.run_crystal(source, cell, positions, species, moments)
    return Contents(crystal, _hubbard(text, species, source.doubts))


def _values(text: str, name: str) -> list[float]:
    """The numbers after the last ``name =``. An earlier one can be a line of the INCAR that VASP did not take."""
    values: list[float] = []
    for word in "".join(re.findall(rf"{name} *+=([^;\n]*+)", text)[-1:]).split():
        if (value := fortran_number(word)) is None:
            break
        values.append(value)
    return values


def _setting(text: str, name: str) -> float | None:
    return next(iter(_values(text, f" {name}")), None)


def _species(text: str) -> list[Potential]:
    counts = _values(text, "ions per type")
    if not counts or not all(count.is_integer() and count >= 0 for count in counts):
        raise WulfricError("There are no 'ions per type'. The file is cut short, or not an OUTCAR.")
    check_site_count(int(min(sum(counts), 1e18)))
    titles = re.findall(r"POTCAR:(.*)", text) or re.findall(r"TITEL *+=(.*)", text)
    elements = [*map(settings.potential_element, titles), *["X"] * len(counts)]
    # Two decimals each, in columns so narrow that a heavy element's mass touches the one before it.
    masses = re.findall(r"\d{1,3}\.\d\d", "".join(re.findall(r"Mass of Ions in am\s*+POMASS =(.*)", text)[:1]))
    masses = masses if len(masses) == len(counts) else ["0"] * len(counts)
    return [Potential(element, int(n), float(mass)) for element, n, mass in zip(elements, counts, masses, strict=False)]


def _cell(text: str) -> Floats:
    """The last cell in the text."""
    if (place := text.rfind("direct lattice vectors")) < 0:
        raise WulfricError("VASP stopped before it listed the cell. Read the POSCAR.")
    return checked_cell(vectors(lines_after(text, place, 3), 3, "cell"))


def _moments(text: str, count: int, doubts: list[str]) -> Floats | None:
    """The last computed moments, which VASP lists only with LORBIT, or else those that the run started from."""
    is_collinear = not re.search(r"LNONCOLLINEAR = +T", text) and "magnetization (z)" not in text
    components = [_last_moments(text, axis, count) for axis in ("x" if is_collinear else "xyz")]
    if all(components):
        return np.array(components[0]) if is_collinear else np.transpose(components) @ _spin_axes(text)
    if is_collinear and _setting(text, "ISPIN") != 2:
        return None
    if len(stated := _stated_moments(text)) != count * len(components):
        doubts.append(runs.NO_MOMENTS)
        return None
    if any(stated):
        doubts.append(settings.STARTING_MOMENTS)
    return np.array(stated) if is_collinear else np.reshape(stated, (-1, 3)) @ _spin_axes(text)


def _last_moments(text: str, axis: str, count: int) -> list[float]:
    """The totals in the last whole table for one component."""
    place = len(text)
    for _ in range(2):  # the last table may be cut short
        if (place := text.rfind(f"magnetization ({axis})", 0, place)) < 0:
            break
        rows = [decimals(line) for line in lines_after(text, place, count + 2)[2:]]  # after a heading and a rule
        if len(rows) == count and all(rows):
            return [row[-1] for row in rows]
    return []


def _stated_moments(text: str) -> list[float]:
    """MAGMOM, where VASP 6 repeats the INCAR."""
    moments: list[float] = []
    for word in "".join(re.findall(r"MAGMOM *+=([^;!#\n]*+)", text)[:1]).split():
        repeated = re.fullmatch(r"(?:([0-9]{1,5})\*)?(.*)", word)
        if not repeated or (value := fortran_number(repeated[2])) is None:
            return []
        moments += [value] * int(repeated[1] or 1)
        check_site_count(len(moments) // 3 or 1)
    return moments


def _spin_axes(text: str) -> Floats:
    if (place := text.find("transformation matrix from SAXIS to cartesian")) >= 0:
        return vectors(lines_after(text, place, 4)[1:], 3, "axes of the spins").T
    return settings.spin_axes(saxis if len(saxis := _values(text, "SAXIS")) == 3 else (0, 0, 1))


def _hubbard(text: str, species: list[Potential], doubts: list[str]) -> Hubbard | None:
    if "LDA+U is selected" not in text:
        return None
    columns = [_values(text, f"for each species {name}") for name in ("LDAUL", "LDAUU", "LDAUJ")]
    return settings.hubbard_of_run(species, _setting(text, "LDAUTYPE") or 0, columns, doubts)


def _doubts(text: str, step_count: int, source: Source) -> list[str]:
    doubts = []
    # VASP 5 says that EDIFF is reached even when it has run out of iterations.
    last_iteration = re.match(r"Iteration *\d+\( *(\d{1,9})\)", text[text.rfind("Iteration") :][:40])
    limit = re.search(r"NELM += *(\d{1,9});", text)
    ran_out = bool(last_iteration and limit and 1 < int(limit[1]) <= int(last_iteration[1]))
    if ran_out or text.rfind("EDIFF was not reached") > text.rfind("EDIFF is reached"):
        doubts.append(runs.NO_SELF_CONSISTENCY)
    if "reached required accuracy" in text:
        return doubts
    if "General timing and accounting" not in text:
        doubts.append(runs.UNFINISHED)
    elif _setting(text, "IBRION") in settings.RELAXATIONS and (_setting(text, "NSW") or 0) > 1:
        doubts.append(runs.UNRELAXED)
    elif step_count > 1 and source.block is None:
        doubts.append(runs.LAST_OF_MANY.format(count=step_count))
    return doubts
