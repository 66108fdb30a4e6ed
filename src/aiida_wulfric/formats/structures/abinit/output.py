"""The output of ABINIT, which repeats the variables before the run and after it."""

import re

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats, checked_cell
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures import runs
from aiida_wulfric.formats.structures.abinit import structure
from aiida_wulfric.formats.structures.abinit.variables import Variables
from aiida_wulfric.formats.structures.atom_types import typed_crystal
from aiida_wulfric.formats.structures.runs import decimals, lines_after, vectors
from aiida_wulfric.formats.structures.source import Source
from aiida_wulfric.formats.structures.units import BOHR

_BEFORE = "echo values of preprocessed input variables"
_AFTER = "echo values of variables after computation"


def read_abinit_output(source: Source) -> Crystal:
    """The structure that the last data set ended with, or the one that the user chose, with its computed moments."""
    text = source.text
    is_finished = text.find("\n====", text.rfind(_AFTER)) > 0 and _AFTER in text
    variables = _echo(text, _AFTER if is_finished else _BEFORE)
    data_sets = variables.data_sets()
    sections = dict(re.findall(r"(?s)\n== DATASET +(\d+) (.*?)(?=\n== |\Z)", text))
    begun = [each for each in data_sets if is_finished or each in sections] or data_sets[:1]
    variables.data_set = begun[runs.chosen_step(source, len(begun))]
    section = sections.get(variables.data_set, text)

    sites, cell = structure.site_types(variables), structure.stated_cell(variables)
    positions = structure.stated_positions(variables, cell, len(sites))
    if not is_finished:
        cell, positions = _last_step(section, cell, positions)
    source.doubts.extend(_doubts(section, is_finished))
    if source.block is None and any(len(variables.spellings(name)) > 1 for name in ("acell", "rprim", "xred")):
        source.doubts.append(runs.LAST_OF_MANY.format(count=len(begun)))
    source.doubts.extend(structure.unread(variables))
    # A data set for bands computes no moments, and works with the density of an earlier one.
    until_end = text[: text.find(section) + len(section)]
    return typed_crystal(source, cell, positions, sites, _moments(until_end, variables, len(sites), source.doubts))


def _echo(text: str, heading: str) -> Variables:
    if (start := text.rfind(heading)) < 0:
        raise WulfricError("ABINIT stopped before it listed its variables, or this is not its output. Read the input.")
    listing = text[start:].partition("\n")[2].partition("\n====")[0]
    return Variables(re.sub(r"(?m)^[-P] ", "", listing))  # the first column has marks for ABINIT's own tests


def _last_step(section: str, cell: Floats, positions: Floats) -> tuple[Floats, Floats]:
    """The last whole step of a relaxation that was stopped."""
    for step in reversed(section.split("---OUTPUT")[1:]):
        if "Total energy (etotal)" in step and (place := step.find("Reduced coordinates (xred)")) >= 0:
            positions = vectors(lines_after(step, place, len(positions)), len(positions), "positions")
            if (place := step.find("translations (rprimd)")) >= 0:
                cell = checked_cell(BOHR * vectors(lines_after(step, place, 3), 3, "cell"))
            break
    return cell, positions


def _moments(text: str, variables: Variables, count: int, doubts: list[str]) -> Floats | None:
    """The last moments within the spheres around the atoms, or else those that the run started from."""
    if not (components := structure.spin_components(variables)):
        return None
    for place in runs.places(r"Atom +(Sphere +)?[Rr]adius.*(Diff\(up-dn\)|mag\(z\))", text)[-1:]:
        rows = [decimals(line)[-components:] for line in lines_after(text, place, count)]
        if [len(row) for row in rows] == [components] * count:
            return np.array(rows) if components == 3 else np.ravel(rows)
    if (moments := runs.magnetic(structure.starting_moments(variables, count))) is not None:
        doubts.append("The output lists no computed moments, so the starting ones are read.")
    return moments


def _doubts(section: str, is_finished: bool) -> list[str]:
    if not is_finished:
        return [runs.UNFINISHED]
    doubts = []
    if "was not enough SCF cycles" in section.rpartition("--- Iteration:")[2]:
        doubts.append(runs.NO_SELF_CONSISTENCY)
    if "was not enough Broyd/MD steps" in section:
        doubts.append(runs.UNRELAXED)
    return doubts
