"""How a band plot marks the gap, and says where its edges are."""

import itertools
import re
from typing import NamedTuple

import numpy as np

from aiida_wulfric.electrons.bands import Bands
from aiida_wulfric.electrons.gap import BandEdge, Gap
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.plots.lettering import typeset

GAP_COLOUR, VALENCE_COLOUR, CONDUCTION_COLOUR = "#f6e8b1", "#009e73", "#cc3311"

_NEAR_EDGE = 0.03  # eV
_SHOWN = 0.01  # eV: a difference that two decimals show
_VISIBLE = 0.2  # the spectral weight near an edge, below which its place on the path is only a folded one


class MarkedEdge(NamedTuple):
    """A dot, or a dashed level for an edge that has no place on the path."""

    distance: float | None
    energy: float
    colour: str
    spin: int


class MarkedGap(NamedTuple):
    """The gap of the first result. Where the bands close it off the path, there is only the text."""

    lines: tuple[str, ...]
    size: float = 0.0
    edges: tuple[MarkedEdge, ...] = ()


def known_gap(bands: Bands) -> Gap:
    """The gap, or one without edges if the bands cannot tell."""
    try:
        return bands.gap
    except WulfricError:
        return Gap()


def marked_gap(bands: Bands, remark: str = "", in_black: bool = False) -> MarkedGap | None:
    """The marks and the legend of a gap, with a remark after its size. Black ones are not taken for orbitals."""
    gap = known_gap(bands)
    on_path = f" ({gap.path_gap:.2f} eV on the path)" if gap.path_gap else ""
    if gap.closing:
        return MarkedGap((f"no gap{on_path}{remark}", _with_letters(str(gap).removeprefix("none: "))))
    top, bottom = gap.valence_maximum, gap.conduction_minimum
    if top is None or bottom is None:
        return None
    edges = (
        MarkedEdge(_distance(top, bands), 0.0, "black" if in_black else VALENCE_COLOUR, top.spin),
        MarkedEdge(_distance(bottom, bands), gap.gap, "black" if in_black else CONDUCTION_COLOUR, bottom.spin),
    )
    size = f"gap {'at most ' if gap.unconverged else ''}{gap.gap:.2f} eV{' on the path' if gap.scope == 'path' else ''}"
    is_missed = any(edge.distance is None for edge in edges) or (gap.path_gap or 0) - gap.gap > _SHOWN
    if gap.folded:
        return MarkedGap((size + remark,), gap.gap, edges)
    named = {"both edges": top} if gap.is_direct else {"valence maximum": top, "conduction minimum": bottom}
    places = [f"{name} at {_with_letters(edge.place)}" for name, edge in named.items() if not edge.is_on_path]
    headline = f"{'direct' if gap.is_direct else 'indirect'} {size}{on_path if is_missed else ''}{remark}"
    return MarkedGap((headline, *places), gap.gap, edges)


def _distance(edge: BandEdge, bands: Bands) -> float | None:
    if edge.index is None:
        return None
    if bands.spectral_weights is not None:
        is_near = np.abs(bands.energies[:, edge.index] - edge.energy) < _NEAR_EDGE
        if bands.spectral_weights[:, edge.index][is_near].sum() < _VISIBLE:
            return None
    if edge.fraction is None:
        return float(bands.distances[edge.index])
    # The search of the zone places an edge between the k-points too.
    segments = [
        (start, stop)
        for (start, first), (stop, last) in itertools.pairwise(bands.labels)
        if (first, last) == edge.segment
    ]
    start, stop = next(each for each in segments if each[0] <= edge.index <= each[1])
    return float(np.interp(edge.fraction, (0, 1), bands.distances[[start, stop]]))


def _with_letters(text: str) -> str:
    return re.sub(r"\b[A-Z]+(_\d+)?\b'?", lambda label: typeset(label[0]), text)
