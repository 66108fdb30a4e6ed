"""pw.x's Coulomb cutoff for sheets, which takes them to lie in the xy plane, and cuts the interaction at half of c."""

import numpy as np

from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.errors import WulfricError

_ELECTRON_CLOUD = 5.3  # Å: the 10 bohr that pw.x's manual adds to a layer's thickness
_UPRIGHT = 1e-6  # Å: rounding, in the components of the cell that must be zero


def suits_coulomb_cutoff(crystal: Crystal) -> bool:
    """Whether the crystal is a sheet that lies right, with enough vacuum."""
    has_room = crystal.cell[2, 2] > 2 * (_thickness(crystal) + _ELECTRON_CLOUD)
    return bool(crystal.pbc == (True, True, False) and _is_upright(crystal) and has_room)


def checked_coulomb_cutoff(crystal: Crystal) -> list[str]:
    """Refuse a cutoff that would be plainly wrong for this cell, and note one that reaches into the electrons."""
    if not _is_upright(crystal) or not all(crystal.pbc[:2]):
        raise WulfricError(
            "assume_isolated = 2D needs a sheet in the xy plane with c along +z, and the computed cell is not so. "
            "Give the structure as a sheet (--pbc), and compute its standardized cell."
        )
    thickness, height = _thickness(crystal), crystal.cell[2, 2]
    needed = 2 * (thickness + _ELECTRON_CLOUD)
    if height <= 2 * thickness:
        raise WulfricError(
            f"assume_isolated = 2D would cut the interaction within this sheet, which is {thickness:.1f} Å thick. "
            f"It needs c above {needed:.1f} Å, not {height:.1f} Å."
        )
    if height <= needed:
        return [f"assume_isolated = 2D is kept, though it needs c above {needed:.1f} Å, and c is {height:.1f} Å."]
    return []


def _is_upright(crystal: Crystal) -> bool:
    cell = crystal.cell
    return bool(np.allclose([*cell[:2, 2], *cell[2, :2]], 0, atol=_UPRIGHT) and cell[2, 2] > 0)


def _thickness(crystal: Crystal) -> float:
    """In Å. A sheet may lie across the cell's face, so it is all but the widest gap between its atoms."""
    heights = np.sort(crystal.positions[:, 2] % 1)
    widest_gap = np.diff(heights, append=heights[0] + 1).max()
    return float((1 - widest_gap) * abs(crystal.cell[2, 2]))
