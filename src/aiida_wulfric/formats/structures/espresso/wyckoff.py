"""``ATOMIC_POSITIONS crystal_sg``: a site for each orbit of a space group, by its coordinates or its Wyckoff letter."""

import re
from importlib import resources
from typing import NamedTuple

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats, finite_array, inverse, wrapped
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures.espresso.arithmetic import arithmetic_value
from aiida_wulfric.formats.structures.espresso.cards import vector
from aiida_wulfric.formats.structures.espresso.cell import cell_and_alat
from aiida_wulfric.formats.structures.espresso.ibrav import centring
from aiida_wulfric.formats.structures.espresso.namelist import Namelist
from aiida_wulfric.formats.structures.source import Line, quoted
from aiida_wulfric.limits import check_site_count

_SAME_SITE = 5e-4  # fractional: images this close are one atom, so that 0.3333 is a third
_IBRAV = {
    "triclinic": {"P": 14},
    "monoclinic": {"P": 12, "B": 13, "C": 13},  # negative with the unique axis b
    "orthorhombic": {"P": 8, "C": 9, "A": 91, "F": 10, "I": 11},
    "tetragonal": {"P": 6, "I": 7},
    "trigonal": {"P": 4, "R": 5},
    "hexagonal": {"P": 4},
    "cubic": {"P": 1, "F": 2, "I": 3},
}
# pw.x's own ways from a row of conventional coordinates to primitive ones. They turn the crystal over.
_FROM_A_CENTRED = np.array([[1, 0, 0], [0, 1, 1], [0, 1, -1]])
_FROM_HEXAGONAL = np.array([[1, 0, -1], [-1, 1, 0], [-1, -1, -1]])


class _Setting(NamedTuple):
    name: str  # as in the table, such as 227:2
    ibrav: int
    operations: Floats  # 3 × 4 each: a rotation, then a translation
    to_primitive: Floats  # for rows of coordinates


def expanded_sites(system: Namelist, text: str, lines: list[Line]) -> tuple[Floats, Floats, list[str]]:
    """pw.x's primitive cell, and the fractional position and the species of every site in it."""
    setting = _setting(system)
    if (stated := system.number("ibrav")) not in (0, setting.ibrav):
        raise WulfricError(f"The space group {setting.name} has ibrav = {setting.ibrav}, not {stated:g}. Drop ibrav.")
    if setting.ibrav == 5 and not (system.number("cosab") or system.array("celldm").get((4,))):
        raise WulfricError("pw.x takes this group's cell in rhombohedral axes, always. Give cosAB or celldm(4).")
    cell, _ = cell_and_alat(system, text, setting.ibrav)
    table = _wyckoff_positions(setting.name)
    positions: list[Floats] = []
    labels: list[str] = []
    for line in lines:
        orbit = _orbit(finite_array(_position(line, table, setting.name), "positions"), setting)
        positions.append(orbit)
        labels += [line.words[0]] * len(orbit)
        check_site_count(len(labels))
    return cell, np.concatenate(positions), labels


def _setting(system: Namelist) -> _Setting:
    import gemmi

    if (number := system.number("space_group")) not in range(1, 231):
        raise WulfricError("crystal_sg needs a space_group from 1 to 230 in &SYSTEM.")
    group, choice = gemmi.find_spacegroup_by_number(int(number)), ""
    ibrav = _IBRAV[group.crystal_system_str()][group.centring_type()]
    if group.crystal_system_str() == "monoclinic":
        choice = "b" if system.flag("uniqueb") else "c"
        if choice == "c" and ibrav == 13:
            raise WulfricError("pw.x has no sound setting of this group with the unique axis c. Use uniqueb = .true.")
        ibrav = -ibrav if choice == "b" else ibrav
        group = next(
            each for each in gemmi.spacegroup_table() if each.number == number and choice in each.qualifier[:1]
        )
    elif group.ext in "12HR":
        origin = "2" if system.number("origin_choice") == 2 else "1"
        choice = origin if ibrav != 5 else "R" if system.flag("rhombohedral", default=True) else "H"
        group = gemmi.SpaceGroup(f"{group.hm}:{choice}")
    operations = np.array([each.float_seitz()[:3] for each in group.operations().sym_ops])
    to_primitive = _FROM_HEXAGONAL if choice == "H" else _FROM_A_CENTRED if ibrav == 91 else inverse(centring(ibrav))
    return _Setting(f"{number:g}:{choice}".rstrip(":"), ibrav, operations, to_primitive)


def _wyckoff_positions(setting: str) -> dict[str, str]:
    """Each label, such as ``8c``, with its coordinates, such as ``x,x,1/4``."""
    table = resources.files(__package__).joinpath("wyckoff.txt").read_text()
    words = next(line for line in table.splitlines() if line.startswith(f"{setting} ")).split()
    return dict(zip(words[1::2], words[2::2], strict=True))


def _position(line: Line, table: dict[str, str], setting: str) -> list[float]:
    """The conventional coordinates in a line. After a Wyckoff label come only those that it leaves free."""
    import gemmi

    if not (label := re.fullmatch(r"(\d{0,3})([A-Za-z])(\d{0,3})", "".join(line.words[1:2]))):
        return vector(line, 1, "a kind and its position")
    multiplicity, letter = label[1] or label[3], label[2]
    matches = [triplet for key, triplet in table.items() if re.fullmatch((multiplicity or r"\d+") + letter, key)]
    if not matches:
        raise WulfricError(f"The space group {setting} has no position {quoted(label[0])}, but {' '.join(table)}.")
    free = [axis for axis in "xyz" if axis in matches[0]]
    values = [value for word in line.words[2 : 2 + len(free)] if (value := arithmetic_value(word)) is not None]
    if len(values) < len(free):
        raise line.refusal(f"a kind, and {label[0]} with a number for {' and '.join(free)}")
    given = dict(zip(free, values, strict=True))
    return gemmi.Op(matches[0]).apply_to_xyz([given.get(axis, 0) for axis in "xyz"])


def _orbit(position: Floats, setting: _Setting) -> Floats:
    """The distinct images of a position in the primitive cell."""
    images = setting.operations @ [*position, 1] @ setting.to_primitive
    offsets = images[:, None] - images
    offsets -= np.rint(offsets)
    is_same = np.abs(offsets).max(axis=2) < _SAME_SITE
    centres = images - (offsets * is_same[..., None]).sum(axis=1) / is_same.sum(axis=1)[:, None]
    return wrapped(centres[~np.tril(is_same, -1).any(axis=1)])
