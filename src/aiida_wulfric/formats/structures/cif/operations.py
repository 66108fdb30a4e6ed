"""The symmetry operations that a CIF lists, or that its space group stands for."""

import functools
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures.cif.block import Block
from aiida_wulfric.formats.structures.cif.symbols import named_settings, numbered_settings
from aiida_wulfric.formats.structures.cif.triplets import GRID, magnetic_operation, seitz_matrix
from aiida_wulfric.formats.structures.source import quoted

if TYPE_CHECKING:
    import gemmi

MAX_OPERATIONS = 1536  # those of Fm-3m in a cell that is doubled along each axis
METRIC_TOLERANCE = 0.005  # of a squared length or a cosine: far above rounding, far below a wrong setting

_MAX_MAGNETIC = 48 * 500  # operations times centrings: those of Fm-3m in a cell five times as long along each axis
_LISTED = ("_space_group_symop_operation_xyz", "_symmetry_equiv_pos_as_xyz")
_MAGNETIC = "_space_group_symop_magn_operation_xyz"
_REVERSALS = ("_space_group_symop_operation_timereversal", "_space_group_symop_magn_operation_timereversal")
_CENTRING = "_space_group_symop_magn_centering_xyz"
_SYMBOL = ("_space_group_name_h-m_alt", "_symmetry_space_group_name_h-m", "_space_group_name_h-m_full")
_HALL = ("_space_group_name_hall", "_symmetry_space_group_name_hall")
_NUMBER = ("_space_group_it_number", "_symmetry_int_tables_number")


@dataclass(frozen=True, eq=False)
class Operations:
    """Operations x → Rx + t on fractional columns. ``signs`` is -1 where one also reverses time."""

    name: str
    rotations: Floats
    translations: Floats
    signs: Floats
    number: int | None = None

    def images(self, positions: Floats) -> Floats:
        """The image of each position (first axis) under each operation (second axis)."""
        turned = (positions @ self.rotations.reshape(-1, 3).T).reshape(len(positions), -1, 3)
        return turned + self.translations

    def fit(self, cell: Floats) -> bool:
        """Whether the operations keep the cell's lengths and angles."""
        return same_metric(self.rotations.transpose(0, 2, 1) @ (cell @ cell.T) @ self.rotations, cell)


def same_metric(metrics: Floats, cell: Floats) -> bool:
    """Whether one metric, or each of several, has the cell's lengths and angles."""
    lengths = np.linalg.norm(cell, axis=1)
    return bool((np.abs(metrics - cell @ cell.T) < METRIC_TOLERANCE * np.outer(lengths, lengths)).all())


def possible_operations(block: Block, cell: Floats, doubts: list[str]) -> list[Operations]:
    """The file's operations. There are several sets if it only names a group that has several settings."""
    triplets = block.column(_MAGNETIC, *_LISTED)
    if len(reversals := block.column(*_REVERSALS)) == len(triplets):
        triplets = [
            text if text.count(",") > 2 else f"{text},{sign}" for text, sign in zip(triplets, reversals, strict=True)
        ]
    if block.column(_MAGNETIC) or any(triplet.count(",") > 2 for triplet in triplets):
        choices = [_magnetic(triplets, block.column(_CENTRING) or ["x,y,z,+1"])]
    elif triplets:
        choices = [_listed(tuple(filter(None, triplets)))]
        _compare(choices[0], len(triplets), block, doubts)
    else:
        choices = _stated(block, doubts)
    if fitting := [choice for choice in choices if choice.fit(cell)]:
        return fitting
    doubts.append(
        f"The cell's lengths and angles contradict the space group {choices[0].name}: its operations do not "
        "map the cell onto itself. The sites that they generate are probably wrong; correct the cell or "
        "the group."
    )
    return choices[:1]


def _settings(block: Block) -> "list[gemmi.SpaceGroup]":
    code = block.text("_space_group_it_coordinate_system_code")
    return named_settings(block.text(*_SYMBOL), code)


def _stated(block: Block, doubts: list[str]) -> list[Operations]:
    """By the Hall symbol, which is exact, or else the Hermann–Mauguin symbol, or else the number."""
    symbol, hall, number = block.text(*_SYMBOL), block.text(*_HALL), block.text(*_NUMBER)
    settings = _settings(block)
    exact = _from_hall(hall) if hall else None
    if settings and number.isdecimal() and number != str(settings[0].number):
        doubts.append(f"The space group {quoted(symbol)} is number {settings[0].number}, not {number[:9]}.")
    if exact and settings and exact.number not in (None, settings[0].number):
        doubts.append(f"The Hall symbol {quoted(hall)}, which is used, is not that of {quoted(symbol)}.")
    if exact:
        # Files on rhombohedral axes often carry the Hall symbol for hexagonal ones.
        twins = [each for each in numbered_settings(str(exact.number)) if each.ext in "HR"]
        return list(dict.fromkeys([exact, *filter(None, (_from_hall(each.hall) for each in twins))]))
    if settings := settings or numbered_settings(number):
        return list(filter(None, (_from_hall(setting.hall) for setting in settings)))
    if symbol or hall or number:
        raise WulfricError(
            f"The space group {quoted(symbol or hall or number)} is unknown, and no operations are listed. "
            f"Write it as in 'P 21/c', or list them under {_LISTED[0]}."
        )
    doubts.append("There is no space group and there are no operations, so the sites are taken as all (P1).")
    return [_listed(("x,y,z",))]


def _compare(operations: Operations, listed: int, block: Block, doubts: list[str]) -> None:
    """Doubt listed operations that are incomplete, or are not those of the group that the file names."""
    if len(operations.signs) > listed:
        doubts.append(
            f"The {listed} listed operations are not a group. Their products are added, "
            f"which makes {len(operations.signs)}."
        )
    stated = _settings(block) or numbered_settings(block.text(*_NUMBER))
    if stated and operations.number not in (None, stated[0].number):
        doubts.append(
            f"The file names the space group {stated[0].hm} ({stated[0].number}), but lists the operations "
            f"of {operations.name} ({operations.number}). The operations are used."
        )


@functools.lru_cache(maxsize=256)
def _from_hall(symbol: str) -> Operations | None:
    import gemmi

    try:
        return _listed(tuple(sorted(op.triplet() for op in gemmi.symops_from_hall(symbol))))
    except (ValueError, RuntimeError):
        return None


@functools.lru_cache(maxsize=256)
def _listed(triplets: tuple[str, ...]) -> Operations:
    import gemmi

    _check_count(len(triplets))
    matrices = np.array([seitz_matrix(triplet) for triplet in ("x,y,z", *triplets)])
    matrices = matrices[np.sort(np.unique(matrices + 0.0, axis=0, return_index=True)[1])]
    on_grid = np.allclose(GRID * matrices, np.rint(GRID * matrices)) and not (matrices[:, :3, :3] % 1).any()
    if not on_grid:  # an odd origin or cell, which gemmi cannot hold
        return _operations("of the listed operations", matrices, [1] * len(matrices))
    ops = _closed([gemmi.seitz_to_op(matrix.tolist()).wrap() for matrix in matrices])
    group = gemmi.find_spacegroup_by_ops(gemmi.GroupOps(ops))
    name, number = (group.xhm(), group.number) if group else ("of the listed operations", None)
    return _operations(name, np.array([op.float_seitz() for op in ops]), [1] * len(ops), number)


def _magnetic(triplets: list[str], centrings: list[str]) -> Operations:
    """Each operation of a magnetic CIF, such as ``-x,y,-z,-1``, with each of its centrings."""
    _check_count(len(triplets) * len(centrings), _MAX_MAGNETIC)
    turns, shifts = (list(map(magnetic_operation, filter(None, texts))) for texts in (triplets, centrings))
    ops = np.array([shift @ turn for shift, _ in shifts for turn, _ in turns])
    return _operations("of the magnetic operations", ops, [s * t for _, s in shifts for _, t in turns])


def _closed(ops: "list[gemmi.Op]") -> "list[gemmi.Op]":
    """The group that the operations generate, with them first and in their order."""
    group, generators = {ops[0].triplet(): ops[0]}, []
    for op in ops:
        if op.triplet() not in group:
            generators.append(op)
            members = list(group.values())
            for member in members:  # grows until no product is new
                for product in ((member * generator).wrap() for generator in generators):
                    if group.setdefault(product.triplet(), product) is product:
                        members.append(product)
                _check_count(len(members))
    return list(({op.triplet(): op for op in ops} | group).values())


def _check_count(count: int, limit: int = MAX_OPERATIONS) -> None:
    if count > limit:
        raise WulfricError(
            f"The symmetry operations and their products number over {limit}, so they are not those of a space group."
        )


def _operations(name: str, matrices: Floats, signs: list[int], number: int | None = None) -> Operations:
    return Operations(name, matrices[:, :3, :3].copy(), matrices[:, :3, 3], np.array(signs, float), number)
