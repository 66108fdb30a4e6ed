"""What a band plot shows, apart from the library that draws it."""

import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats, finite_array
from aiida_wulfric.electrons.bands import Bands, Gap
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.plots.lettering import shortened, typeset

GAP_COLOUR, VALENCE_COLOUR, CONDUCTION_COLOUR = "#f6e8b1", "#009e73", "#cc3311"
_BLUE, _RED, _SKY, _ORANGE = "#14508c", "#cc3311", "#3fa7dd", "#e68a00"

_SEMICORE = -13.0  # eV: a band wholly below this is left out, while the s band of GaAs stays in
_DEEPEST = -25.0  # eV: leaves room for diamond's valence band, the widest common one
_EMPTY_SHOWN = 7.0  # eV above the conduction edge
_LETTER = 0.105  # inches: the width of a tick's letter


class Curves(NamedTuple):
    """The bands of one spin of one result. A NaN interrupts them at each break."""

    name: str
    distances: Floats
    energies: Floats  # by k-point and band
    colour: str
    width: float  # points
    dashed: bool

    def as_one_line(self) -> tuple[Floats, Floats]:
        """Distances and energies of one band after the other, with a NaN between two."""
        energies = np.pad(self.energies, ((0, 1), (0, 0)), constant_values=np.nan)
        return np.tile(np.append(self.distances, np.nan), energies.shape[1]), energies.T.ravel()


class Tick(NamedTuple):
    """A labelled place on the path."""

    distance: float
    text: str
    row: int  # 0 next to the axis, and more where the neighbours leave no room


class MarkedGap(NamedTuple):
    """The gap of the first result, with its edges as distance and energy."""

    text: str
    valence: tuple[float, float]
    conduction: tuple[float, float]


@dataclass(frozen=True)
class Diagram:
    """A band plot. Energies are in eV from each result's own zero."""

    title: str
    curves: tuple[Curves, ...]
    ticks: tuple[Tick, ...]
    length: float
    window: tuple[float, float]
    energy_title: str
    gap: MarkedGap | None
    width: float  # inches


class _Segment(NamedTuple):
    start: int
    stop: int
    labels: tuple[str, str]


def band_diagram(bands: Bands, compare: Bands | None, window: tuple[float, float] | None) -> Diagram:
    """The plot of a result, with another on the same path laid over it."""
    _check_bands(bands)
    if compare is None:
        curves = _curves(bands, bands.distances, "", (_BLUE, _RED), dashed=False)
    else:
        _check_bands(compare)
        colours = (_SKY, _ORANGE) if len(compare.energies) == 2 else (_ORANGE,)
        curves = _curves(bands, bands.distances, bands.name or "first", (_BLUE, _RED), dashed=False)
        curves += _curves(compare, _laid_over(compare, bands), compare.name or "second", colours, dashed=True)
    places = _places(bands)
    width = float(np.clip(0.42 * len(places), 6.4, 12))
    length = float(bands.distances[-1]) or 1.0
    return Diagram(
        title=shortened(bands.name, 60) if compare is None else "",
        curves=curves,
        ticks=_staggered(places, length / (width - 0.9)),
        length=length,
        window=_default_window(bands, curves) if window is None else _checked_window(window),
        energy_title=_energy_title(bands, compare),
        gap=_marked_gap(bands, compare),
        width=width,
    )


def _check_bands(bands: object) -> None:
    if not isinstance(bands, Bands):
        raise WulfricError(f"plot_bands takes Bands, not a {type(bands).__name__}. For a node, use nodes.bands_of.")
    if bands.energies.shape[1] < 2 or not bands.energies.size:
        raise WulfricError("A band plot needs at least one band and two k-points.")
    finite_array(bands.energies, "band energies")


def _gap(bands: Bands) -> Gap:
    """The gap, or one without edges if the bands cannot tell."""
    try:
        return bands.gap
    except WulfricError:
        return Gap()


def _origin(bands: Bands) -> str:
    """What the zero of energy is, if it is anything."""
    if not _gap(bands).is_metal:
        return "valence edge"
    return "" if bands.fermi_energy is None else "Fermi level"


def _energy_title(bands: Bands, compare: Bands | None) -> str:
    origins = dict.fromkeys(_origin(result) for result in (bands, compare) if result)
    return f"Energy from the {' or '.join(origins)} (eV)" if all(origins) else "Energy (eV)"


def _curves(bands: Bands, distances: Floats, name: str, colours: tuple[str, ...], dashed: bool) -> tuple[Curves, ...]:
    spins = ("spin up", "spin down") if len(bands.energies) == 2 else ("",)
    return tuple(
        Curves(
            ", ".join(filter(None, (shortened(name), spin))),
            np.insert(distances, list(bands.breaks), np.nan),
            np.insert(energies - bands.zero, list(bands.breaks), np.nan, axis=0),
            colour,
            0.8 if spin == "spin down" else 1.4,  # thinner, so that both show where they are degenerate
            dashed,
        )
        for spin, energies, colour in zip(spins, bands.energies, colours, strict=False)
    )


def _segments(bands: Bands) -> list[_Segment]:
    ends = {0: "", len(bands.kpoints) - 1: ""} | dict(bands.labels)
    pairs = itertools.pairwise(sorted(ends))
    return [_Segment(start, stop, (ends[start], ends[stop])) for start, stop in pairs if stop not in bands.breaks]


def _path_text(bands: Bands) -> str:
    text = "".join(("|" if index in bands.breaks else "-") + label for index, label in bands.labels)
    return shortened(text[1:], 120) or "a path without labels"


def _laid_over(other: Bands, bands: Bands) -> Floats:
    """The distances of another result, stretched so that each of its segments covers the first's."""
    ours, theirs = _segments(bands), _segments(other)
    if [segment.labels for segment in ours] != [segment.labels for segment in theirs]:
        raise WulfricError(
            f"Cannot compare bands on different paths: {_path_text(bands)} and {_path_text(other)}. "
            "Compute both with the same --convention and --path."
        )
    distances = other.distances.copy()
    for own, their in zip(ours, theirs, strict=True):
        target, along = bands.distances[[own.start, own.stop]], other.distances[their.start : their.stop + 1]
        # Strain keeps the fractional coordinates, roughly, and another choice of cell keeps the length.
        moved = np.abs(bands.kpoints[[own.start, own.stop]] - other.kpoints[[their.start, their.stop]]).max()
        if moved > 0.05 and abs(np.ptp(along) - np.ptp(target)) > 0.1 * np.ptp(target):
            raise WulfricError(
                f"Cannot compare bands on different paths: the labels agree, but {shortened('-'.join(own.labels))} "
                "joins other k-points in the second result."
            )
        distances[their.start : their.stop + 1] = np.interp(along, along[[0, -1]], target)
    return distances


def _places(bands: Bands) -> list[tuple[float, str]]:
    """The labelled distances. Labels at one distance, as at a break, are joined."""
    places: list[tuple[float, list[str]]] = []
    for index, label in bands.labels:
        distance = float(bands.distances[index])
        if not places or distance - places[-1][0] > 1e-4 * bands.distances[-1]:
            places.append((distance, []))
        places[-1][1].append(shortened(typeset(label), 16))
    return [(distance, "|".join(dict.fromkeys(labels))) for distance, labels in places]


def _staggered(places: list[tuple[float, str]], per_inch: float) -> tuple[Tick, ...]:
    """Each tick in the first row that has room for it."""
    ticks, filled_to = [], dict[int, float]()
    for distance, text in places:
        half = (len(text) - 0.45 * sum(map(text.count, "|′₀₁₂₃₄₅₆₇₈₉")) + 0.4) * _LETTER * per_inch / 2
        row = next((row for row in range(5) if filled_to.get(row, -np.inf) <= distance - half), 0)
        filled_to[row] = distance + half
        ticks.append(Tick(distance, text, row))
    return tuple(ticks)


def _default_window(bands: Bands, curves: tuple[Curves, ...]) -> tuple[float, float]:
    """The valence bands and the first empty ones; everything, if it is not known which those are."""
    bottoms = np.concatenate([np.nanmin(each.energies, axis=0) for each in curves])
    tops = np.concatenate([np.nanmax(each.energies, axis=0) for each in curves])
    low, high = float(bottoms.min()), float(tops.max())
    if _origin(bands):
        low = max(float(bottoms[tops > _SEMICORE].min(initial=0)), _DEEPEST)
        high = min(max(high, 0), _gap(bands).gap + _EMPTY_SHOWN)
    margin = max(0.04 * (high - low), 0.2)
    return low - margin, high + margin


def _checked_window(window: tuple[float, float]) -> tuple[float, float]:
    limits = finite_array(window, "energy window")
    if limits.shape != (2,) or limits[0] >= limits[1]:
        raise WulfricError(f"The energy window is two energies in eV, the lower one first, not {limits.tolist()}.")
    return float(limits[0]), float(limits[1])


def _marked_gap(bands: Bands, compare: Bands | None) -> MarkedGap | None:
    gap = _gap(bands)
    if gap.valence_maximum is None or gap.conduction_minimum is None:
        return None
    text = f"{'direct' if gap.is_direct else 'indirect'} gap {gap.gap:.2f} eV"
    if compare and not _gap(compare).is_metal:
        text += f" (dashed: {compare.gap.gap:.2f} eV)"
    top, bottom = (float(bands.distances[edge.index]) for edge in (gap.valence_maximum, gap.conduction_minimum))
    return MarkedGap(text, (top, 0.0), (bottom, gap.gap))
