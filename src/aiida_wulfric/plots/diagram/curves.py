"""The lines of a band plot."""

from typing import NamedTuple

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats
from aiida_wulfric.electrons.bands import Bands
from aiida_wulfric.plots.lettering import shortened

SPINS = ("spin up", "spin down")

_BLUE, _RED, _SKY, _ORANGE, _GREY = "#14508c", "#cc3311", "#3fa7dd", "#e68a00", "#8c8c8c"
# Those of the compared results, in turn. Their dashes differ too, for whoever cannot tell the colours apart.
_COLOURS = (_ORANGE, "#009e73", "#aa3377", "#000000", _SKY)
_DASHES = ((3, 1.6), (1, 1.2), (5, 1.4, 1, 1.4), (7, 2))  # in line widths


class Curves(NamedTuple):
    """The bands of one spin of one result. A NaN interrupts them at each break."""

    name: str
    distances: Floats
    energies: Floats  # by k-point and band
    colour: str
    width: float  # points
    dashes: tuple[float, ...]  # none for a solid line
    spin: int | None  # none for a result without spin

    def as_one_line(self) -> tuple[Floats, Floats]:
        """Distances and energies of one band after the other, with a NaN between two."""
        energies = np.pad(self.energies, ((0, 1), (0, 0)), constant_values=np.nan)
        return np.tile(np.append(self.distances, np.nan), energies.shape[1]), energies.T.ravel()


def own_curves(bands: Bands, name: str) -> list[Curves]:
    """The solid lines of the first result."""
    return _curves(bands, bands.distances, name, (_BLUE, _RED), ())


def faint_curves(bands: Bands) -> list[Curves]:
    """Thin grey lines, on which weights are drawn."""
    return [each._replace(name="", width=0.5) for each in _curves(bands, bands.distances, "", (_GREY, _GREY), ())]


def compared_curves(bands: Bands, distances: Floats, name: str, turn: int, is_over_weights: bool) -> list[Curves]:
    """The dashed lines of another result. Over weights they are black, since colours mean orbitals there."""
    colours = (_COLOURS[turn % len(_COLOURS)],) * 2
    if is_over_weights:
        colours = ("#000000",) * 2
    elif turn == 0 and len(bands.energies) == 2:
        colours = (_SKY, _ORANGE)
    curves = _curves(bands, distances, name, colours, _DASHES[turn % len(_DASHES)])
    return [each._replace(width=0.8) for each in curves] if is_over_weights else curves


def interrupted(values: Floats, bands: Bands) -> Floats:
    """Values by k-point, with a NaN at each break."""
    return np.insert(values, list(bands.breaks), np.nan, axis=0)


def _curves(
    bands: Bands, distances: Floats, name: str, colours: tuple[str, ...], dashes: tuple[float, ...]
) -> list[Curves]:
    has_spin = len(bands.energies) == 2
    return [
        Curves(
            ", ".join(filter(None, (shortened(name, 60), SPINS[spin] if has_spin else ""))),
            interrupted(distances, bands),
            interrupted(energies - bands.zero, bands),
            colours[spin],
            0.8 if spin else 1.4,  # thinner, so that both show where they are degenerate
            dashes,
            spin if has_spin else None,
        )
        for spin, energies in enumerate(bands.energies)
    ]
