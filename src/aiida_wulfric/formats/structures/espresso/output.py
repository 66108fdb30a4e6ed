"""The output of pw.x. It starts with a summary of the structure, and lists each further step as an input would."""

import re
from typing import NamedTuple

from aiida_wulfric.crystallography.crystal.geometry import Floats, checked_cell, inverse
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures import runs
from aiida_wulfric.formats.structures.atom_types import AtomType, typed_crystal
from aiida_wulfric.formats.structures.espresso.cards import length_unit
from aiida_wulfric.formats.structures.espresso.cell import stated_alat
from aiida_wulfric.formats.structures.espresso.output_tables import (
    listed_hubbard,
    listed_moments,
    listed_species,
    listed_starting_moments,
)
from aiida_wulfric.formats.structures.espresso.species import atom_type
from aiida_wulfric.formats.structures.runs import decimals, lines_after, vectors
from aiida_wulfric.formats.structures.source import Contents, Source
from aiida_wulfric.formats.structures.units import BOHR
from aiida_wulfric.limits import check_site_count

_STEP = r"\nATOMIC_POSITIONS(?!:)"
_RELAXED = ("bfgs converged", "Dynamics: convergence achieved", "FIRE: convergence achieved", "achieved, Efinal")
_ALAT_ROUNDING = 1e-4  # Bohr: the last digit of the line "lattice parameter"


class _Summary(NamedTuple):
    alat: float
    cell: Floats
    positions: Floats
    sites: list[AtomType]


class _Step(NamedTuple):
    run: str  # the text of the run that it is part of
    place: int | None  # of its positions, unless they are those of the summary


def read_pw_output(source: Source) -> Contents:
    """The last structure of a run, with its kinds, masses, computed moments and Hubbard terms."""
    steps = _steps(source.text)
    index = runs.chosen_step(source, len(steps))
    run, place = steps[index]
    summary = _summary(run)
    cell, positions = (summary.cell, summary.positions) if place is None else _moved(run, place, summary)

    following = steps[index + 1].place if index + 1 < len(steps) else None
    moments = listed_moments(run[:following], len(summary.sites))
    if moments is None:
        moments = listed_starting_moments(run, summary.sites, source.doubts)
    if index == len(steps) - 1:
        source.doubts.extend(_doubts(run, len(steps) if source.block is None else 1))
    crystal = typed_crystal(source, cell, positions, summary.sites, moments)
    return Contents(crystal, listed_hubbard(run, summary.sites, source.doubts))


def _steps(text: str) -> list[_Step]:
    """The steps of every run in the file, since a restart may have been appended. One that is cut short is none."""
    steps: list[_Step] = []
    banners = runs.places("Program PWSCF", text) or [0]
    for start, stop in zip(banners, [*banners[1:], len(text)], strict=True):
        run = "".join(text[start:stop].partition("JOB DONE")[:2])
        if (sites := run.find("tau(")) < 0:
            continue
        places = [place for place in runs.places(_STEP, run) if place > sites]
        if places and len(lines_after(run, places[-1], count := _site_count(run))) < count:
            places.pop()
        if places[1:] and "Begin final coordinates" in run[places[-2] : places[-1]] and _is_relaxed(run):
            del places[-2]  # the same structure, listed again
        steps += [_Step(run, place) for place in (None, *places)]
    if not steps:
        raise WulfricError("pw.x stopped before it listed the structure, or this is not its output. Read the input.")
    return steps


def _site_count(run: str) -> int:
    if not (stated := re.search(r"number of atoms/cell *= *(\d{1,12})", run)):
        raise WulfricError("The output does not give the number of atoms.")
    check_site_count(int(stated[1]))
    return int(stated[1])


def _summary(run: str) -> _Summary:
    alat, count = _alat(run), _site_count(run)
    axes, table = run.find("crystal axes:"), run.find("site n.")
    if min(axes, table) < 0:
        raise WulfricError("The output lists no crystal axes or no sites. It may be cut short.")
    cell = checked_cell(alat * vectors(lines_after(run, axes, 3), 3, "crystal axes"))
    rows = [line.partition("tau(") for line in lines_after(run, table, count)]
    positions = alat * vectors([rest or line for line, _, rest in rows], count, "positions") @ inverse(cell)
    labels, species = ["".join(line.split()[1:]) for line, _, _ in rows], listed_species(run)
    return _Summary(alat, cell, positions, [species.get(label) or atom_type(label, None, "") for label in labels])


def _alat(run: str) -> float:
    """In Å. celldm(1) has more digits, but after a restart from a relaxed cell it can be that of the input."""
    rounded, precise = (re.search(rf"{name} *=(.*)", run) for name in (r"lattice parameter \(\w+\)", r"celldm\(1\)"))
    if not (values := [value for found in (rounded, precise) if found for value in decimals(found[1])[:1]]):
        raise WulfricError("The output does not give the lattice parameter.")
    return BOHR * (values[-1] if abs(values[-1] - values[0]) <= _ALAT_ROUNDING else values[0])


def _moved(run: str, place: int, summary: _Summary) -> tuple[Floats, Floats]:
    """The cell and the fractional positions of the step whose ATOMIC_POSITIONS are at this place."""
    cell, count = summary.cell, len(summary.sites)
    if (heading := run.rfind("\nCELL_PARAMETERS", 0, place)) >= 0:
        option = _rest_of_line(run, heading + len("\nCELL_PARAMETERS"))
        alat = stated_alat(option) or summary.alat
        cell = checked_cell(vectors(lines_after(run, heading + 1, 3), 3, "cell") * length_unit(option, alat, alat))
    rows = [line.lstrip().partition(" ")[2] for line in lines_after(run, place, count)]  # without the labels
    positions, unit = vectors(rows, count, "positions"), _rest_of_line(run, place)
    if "crystal" not in unit:
        positions = positions * length_unit(unit, summary.alat, summary.alat) @ inverse(cell)
    return cell, positions


def _rest_of_line(text: str, place: int) -> str:
    return text[place : place + 100].partition("\n")[0].lower()


def _is_relaxed(run: str) -> bool:
    return any(sign in run for sign in _RELAXED)


def _doubts(run: str, step_count: int) -> list[str]:
    doubts = []
    if run.rfind("convergence NOT achieved") > run.rfind("convergence has been achieved"):
        doubts.append(runs.NO_SELF_CONSISTENCY)
    if _is_relaxed(run):
        return doubts
    has_ended = "JOB DONE" in run or "PWSCF        :" in run  # old versions end with their timings
    if not has_ended or "Maximum CPU time exceeded" in run or "stopped by user request" in run:
        doubts.append(runs.UNFINISHED)
    elif re.search("BFGS Geometry Opt|Damped Dynamics Calc|Damped Cell.Dynamics|FIRE algorithm|bfgs failed", run):
        doubts.append(runs.UNRELAXED)
    elif step_count > 1:
        doubts.append(runs.LAST_OF_MANY.format(count=step_count))
    return doubts
