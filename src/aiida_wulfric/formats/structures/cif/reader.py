"""The crystal in a CIF."""

import math
from typing import NamedTuple

from aiida_wulfric.crystallography.crystal.geometry import Floats, checked_cell, triangular_cell
from aiida_wulfric.crystallography.crystal.neighbours import close_pairs
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures.cif.block import Block, number, structure_block
from aiida_wulfric.formats.structures.cif.expansion import filled_cell
from aiida_wulfric.formats.structures.cif.formula import contradiction, stated_formula
from aiida_wulfric.formats.structures.cif.operations import Operations, possible_operations
from aiida_wulfric.formats.structures.cif.sites import Site, listed_sites
from aiida_wulfric.formats.structures.source import Source, quoted

_BOND = 2.5  # Å: contacts beyond this say nothing about a setting
_FEW_SITES = 2000  # up to here, every setting is tried and every contact is measured


class _Reading(NamedTuple):
    """The crystal that one setting of the space group gives."""

    setting: str
    crystal: Crystal
    doubts: list[str]
    agreement: bool  # with the formula and Z


def read_cif(source: Source) -> Crystal:
    """The crystal in a CIF, with every site of the file's cell."""
    block = structure_block(source)
    cell = _cell(block, source.doubts)
    sites = listed_sites(block, cell, stated_formula(block), source)
    if any(tag.startswith("_cell_wave_vector") for tag in block.tags):
        source.doubts.append("The structure is modulated, and only its average is read.")

    readings, refusals = [], []
    choices = possible_operations(block, cell, source.doubts)
    for operations in choices if len(sites) <= _FEW_SITES else choices[:2]:
        try:
            readings.append(_reading(block, cell, sites, operations))
        except WulfricError as refusal:
            refusals.append(refusal)
    if not readings:
        raise refusals[0]
    best = _likeliest(readings, source.doubts)
    source.doubts.extend(best.doubts)
    return best.crystal


def _cell(block: Block, doubts: list[str]) -> Floats:
    lengths = [_parameter(block, f"_cell_length_{axis}", 1e6) for axis in "abc"]
    tags = [f"_cell_angle_{angle}" for angle in ("alpha", "beta", "gamma")]
    angles = [_parameter(block, tag, 180) if block.text(tag) else 90 for tag in tags]  # CIF's own default
    cell = checked_cell(triangular_cell(*lengths, *map(math.radians, angles)))
    volume, stated = cell.diagonal().prod(), number(block.text("_cell_volume"))
    if stated > 0 and not math.isclose(volume, stated, rel_tol=0.02):
        doubts.append(f"The cell's lengths and angles give {volume:.5g} Å³, but _cell_volume is {stated:g}.")
    return cell


def _parameter(block: Block, tag: str, limit: float) -> float:
    if not (text := block.text(tag)):
        raise WulfricError(f"The CIF has no cell: {tag} is missing.")
    if not 1e-6 < (value := number(text)) < limit:
        raise WulfricError(f"The cell's {tag} must be a number between 0 and {limit:g}, not {quoted(text)}.")
    return value


def _reading(block: Block, cell: Floats, sites: list[Site], operations: Operations) -> _Reading:
    doubts: list[str] = []
    crystal = filled_cell(cell, sites, operations, doubts)
    if fault := contradiction(block, crystal.composition):
        doubts.append(fault)
    return _Reading(operations.name, crystal, doubts, not fault)


def _likeliest(readings: list[_Reading], doubts: list[str]) -> _Reading:
    """The reading that the formula bears out. Failing that, the one whose atoms keep furthest apart."""
    agreement = max(reading.agreement for reading in readings)
    tied = [reading for reading in readings if reading.agreement == agreement]
    if len(tied) == 1:
        return tied[0]
    best = min(tied, key=lambda each: (-_shortest_contact(each.crystal), len(each.crystal.kinds)))
    doubts.append(
        f"The file lists no operations, and its space group has {len(tied)} settings that fit. "
        f"'{best.setting}' is taken, which keeps the atoms furthest apart. To settle it, write the setting "
        "in that way, or list the operations."
    )
    return best


def _shortest_contact(crystal: Crystal) -> float:
    shortest, sites = _BOND, crystal.positions[:_FEW_SITES]
    for i, j, distances in close_pairs(crystal.cell, sites, sites, _BOND):
        shortest = distances[i != j].min(initial=shortest)
    return round(shortest, 3)
