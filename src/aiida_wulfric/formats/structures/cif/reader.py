"""The crystal in a CIF."""

import functools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, TypeVar

from aiida_wulfric.crystallography.cells.sameness import same_crystal
from aiida_wulfric.crystallography.crystal.geometry import Floats, checked_cell, triangular_cell
from aiida_wulfric.crystallography.crystal.neighbours import close_pairs
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures.cif.block import Block, number
from aiida_wulfric.formats.structures.cif.cartesian import Axes, possible_axes
from aiida_wulfric.formats.structures.cif.document import BLOCK_OPTION, POSITION_TAGS, chosen_block, structure_blocks
from aiida_wulfric.formats.structures.cif.expansion import filled_cell
from aiida_wulfric.formats.structures.cif.formula import contradiction, stated_formula
from aiida_wulfric.formats.structures.cif.operations import Operations, possible_operations
from aiida_wulfric.formats.structures.cif.sites import Site, has_cartesian_sites, listed_sites
from aiida_wulfric.formats.structures.source import Source, listed, quoted

_BOND = 2.5  # Å: contacts beyond this say nothing about a setting
_NEIGHBOUR = 4.0  # Å: wrong Cartesian axes leave the listed atoms as they are, and show only in longer contacts
_FEW_BLOCKS = 6  # up to here, blocks are compared. A database gives three cells of a crystal.
_SAME_CRYSTAL = 0.003  # Å: what four decimals leave of a position in another cell
_FEW_SITES = 2000  # up to here, every setting is tried and every contact is measured

_Choice = TypeVar("_Choice")


class _Reading(NamedTuple):
    """The crystal that one setting of the space group gives, or one choice of Cartesian axes."""

    setting: str
    crystal: Crystal
    doubts: list[str]
    agreement: bool  # with the formula and Z


def read_cif(source: Source) -> Crystal:
    """The crystal in a CIF, with every site of the file's cell."""
    blocks = structure_blocks(source.text)
    if source.block is not None:
        blocks = [chosen_block(blocks, source.block)]
    elif len(blocks) > 1:
        blocks = [block for block in blocks if block.column(*POSITION_TAGS)] or blocks[:1]
    crystal = _crystal(blocks[0], source) if len(blocks) == 1 else _common_crystal(blocks, source)
    if crystal is None:
        raise WulfricError(
            f"There are {len(blocks)} data blocks with a structure: {listed(block.name for block in blocks)}. "
            f"To choose one, pass {BLOCK_OPTION}."
        )
    return crystal


def _common_crystal(blocks: list[Block], source: Source) -> Crystal | None:
    """The first block's crystal, if the others hold the same in their own cells."""
    if len(blocks) > _FEW_BLOCKS:
        return None
    try:
        first = _crystal(blocks[0], source)
        others = (_crystal(block, replace(source, doubts=[])) for block in blocks[1:])
        return first if all(same_crystal(first, other, _SAME_CRYSTAL) for other in others) else None
    except WulfricError:
        return None


def _crystal(block: Block, source: Source) -> Crystal:
    cell = _cell(block, source.doubts)
    sites = listed_sites(block, cell, stated_formula(block), source)
    if any(tag.startswith("_cell_wave_vector") for tag in block.tags):
        source.doubts.append("The structure is modulated, and only its average is read.")
    choices = possible_operations(block, cell, source.doubts)
    best = (_in_best_axes if has_cartesian_sites(block) else _in_best_setting)(block, cell, sites, choices)
    source.doubts.extend([*block.doubts, *best.doubts])
    return best.crystal


def _in_best_axes(block: Block, cell: Floats, sites: list[Site], choices: list[Operations]) -> _Reading:
    """The reading of Cartesian sites."""

    def reading(axes: Axes) -> _Reading:
        fractional = [site._replace(position=axes.fractional(site.position)) for site in sites]
        return _in_best_setting(block, cell, fractional, choices)._replace(setting=axes.name)

    possible = possible_axes(block, cell)
    best, _ = _likeliest(reading, possible, _NEIGHBOUR)
    if len(possible) > 1:
        best.doubts.append(
            f"The sites are Cartesian, and the file does not state their axes. They are taken to have {best.setting}. "
            "To settle it, add _atom_sites_Cartn_tran_matrix, or give fractional positions."
        )
    return best


def _in_best_setting(block: Block, cell: Floats, sites: list[Site], choices: list[Operations]) -> _Reading:
    """The reading of fractional sites."""
    tried = choices if len(sites) <= _FEW_SITES else choices[:2]
    best, tied = _likeliest(functools.partial(_reading, block, cell, sites), tried, _BOND)
    if tied > 1:
        best.doubts.append(
            f"The file lists no operations, and its space group has {tied} settings that fit. "
            f"'{best.setting}' is taken, which keeps the atoms furthest apart. To settle it, write the setting "
            "in that way, or list the operations."
        )
    return best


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
    if not 1e-6 < (value := block.needed_number(text)) < limit:
        raise WulfricError(f"The cell's {tag} must be a number between 0 and {limit:g}, not {quoted(text)}.")
    return value


def _reading(block: Block, cell: Floats, sites: list[Site], operations: Operations) -> _Reading:
    doubts: list[str] = []
    crystal = filled_cell(cell, sites, operations, doubts)
    if fault := contradiction(block, crystal.composition):
        doubts.append(fault)
    return _Reading(operations.name, crystal, doubts, not fault)


def _likeliest(read: Callable[[_Choice], _Reading], choices: list[_Choice], reach: float) -> tuple[_Reading, int]:
    """Of the readings that the formula bears out, the one whose atoms keep furthest apart, and how many they are."""
    readings, refusals = [], []
    for choice in choices:
        try:
            readings.append(read(choice))
        except WulfricError as refusal:
            refusals.append(refusal)
    if not readings:
        raise refusals[0]
    tied = [reading for reading in readings if reading.agreement] or readings
    if len(tied) == 1:
        return tied[0], 1
    return min(tied, key=lambda each: (-_shortest_contact(each.crystal, reach), len(each.crystal.kinds))), len(tied)


def _shortest_contact(crystal: Crystal, reach: float) -> float:
    shortest, sites = reach, crystal.positions[:_FEW_SITES]
    for i, j, distances in close_pairs(crystal.cell, sites, sites, reach):
        shortest = distances[i != j].min(initial=shortest)
    return round(shortest, 3)
