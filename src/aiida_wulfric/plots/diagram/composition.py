"""Puts a band plot together from its parts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import finite_array
from aiida_wulfric.electrons.bands import EMPTY_SHOWN, Bands
from aiida_wulfric.electrons.dos import Dos
from aiida_wulfric.electrons.orbitals import AXES, is_oriented
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.plots.diagram.abscissa import Tick, labelled_places, laid_over, staggered
from aiida_wulfric.plots.diagram.curves import SPINS, Curves, compared_curves, faint_curves, own_curves
from aiida_wulfric.plots.diagram.densities import DosPanel, Spectrum, dos_panel, spectrum
from aiida_wulfric.plots.diagram.gap import MarkedEdge, MarkedGap, known_gap, marked_gap
from aiida_wulfric.plots.diagram.weights import Ribbon, ribbons, shown_orbitals
from aiida_wulfric.plots.lettering import shortened

DOS_WIDTH = 1.6  # inches

_SEMICORE = -13.0  # eV: a band wholly below this is left out, while the s band of GaAs stays in
_DEEPEST = -25.0  # eV: leaves room for diamond's valence band, the widest common one
_LEAST_EMPTY = 1.0  # eV shown above the conduction edge
_ORDINALS = ("first", "second", "third", "fourth", "fifth")


@dataclass(frozen=True)
class Diagram:
    """A band plot. Energies are in eV from each result's own zero."""

    title: str
    panels: tuple[str, ...]  # the heading of each: one panel, or one for each spin where weights would hide each other
    curves: tuple[Curves, ...]
    ribbons: tuple[Ribbon, ...]
    spectrum: Spectrum | None
    dos: DosPanel | None
    orbitals: dict[str, str]  # the colour of each, for the legend
    footnote: str
    ticks: tuple[Tick, ...]
    length: float
    window: tuple[float, float]
    energy_title: str
    gap: MarkedGap | None
    width: float  # inches, of each panel of bands

    def curves_in(self, panel: int) -> list[Curves]:
        """The lines of one panel."""
        return [each for each in self.curves if len(self.panels) == 1 or each.spin in (None, panel)]

    def edges_in(self, panel: int) -> list[MarkedEdge]:
        """The band edges of one panel."""
        return [edge for edge in (self.gap.edges if self.gap else ()) if len(self.panels) == 1 or edge.spin == panel]


def band_diagram(
    bands: Bands,
    compare: Bands | Sequence[Bands] | None,
    window: tuple[float, float] | None,
    orbitals: str | Sequence[str] | None = None,
    dos: Dos | None = None,
) -> Diagram:
    """The plot of a result, with any others on the same path laid over it."""
    others = list(compare) if isinstance(compare, list | tuple) else [] if compare is None else [compare]
    results = _checked_results([bands, *others])
    if dos is not None and not isinstance(dos, Dos):
        raise WulfricError(f"dos must be a Dos, not a {type(dos).__name__}. For a node, use nodes.dos_of.")
    limits = _default_window(results) if window is None else _checked_window(window)
    unfolded = bands.spectral_weights
    colours = shown_orbitals(orbitals, bands, dos)
    shows_spectrum = unfolded is not None and not orbitals
    shown = [] if shows_spectrum else ribbons(bands, colours)
    has_weights = bool(shown) or unfolded is not None
    panels = SPINS if has_weights and len(bands.energies) == 2 else ("",)
    places, is_by_axis = labelled_places(bands), any(map(is_oriented, colours))
    width = float(np.clip(0.42 * len(places), 6.4 if len(panels) == 1 else 4.6, 12))
    length = float(bands.distances[-1]) or 1.0
    return Diagram(
        title=shortened(bands.name, 60) if has_weights or not others else "",
        panels=panels,
        curves=tuple(_all_curves(results, has_weights, bool(shown))),
        ribbons=tuple(shown),
        spectrum=None if unfolded is None or shown else spectrum(bands, unfolded, limits),
        dos=None if dos is None else dos_panel(dos, bands.zero, colours, limits),
        orbitals=colours if shown or dos else {},
        footnote=(AXES + ("; the density of states has whole shells only" if dos else "")) if is_by_axis else "",
        ticks=staggered(places, length / (width - 0.9)),
        length=length,
        window=limits,
        energy_title=_energy_title(results),
        gap=marked_gap(bands, _other_gap(results), in_black=bool(shown)),
        width=width,
    )


def _checked_results(results: Sequence[object]) -> list[Bands]:
    checked: list[Bands] = []
    for bands in results:
        if not isinstance(bands, Bands):
            raise WulfricError(f"plot_bands takes Bands, not a {type(bands).__name__}. For a node, use nodes.bands_of.")
        if bands.energies.shape[1] < 2 or not bands.energies.size:
            raise WulfricError("A band plot needs at least one band and two k-points.")
        if checked and bands.spectral_weights is not None:
            raise WulfricError(
                "Unfolded bands cannot be laid over others. Plot them, and compare the others with them."
            )
        finite_array(bands.energies, "band energies")
        checked.append(bands)
    return checked


def _all_curves(results: list[Bands], has_weights: bool, has_ribbons: bool) -> list[Curves]:
    bands, *others = results
    names = [_name(result, turn, with_gap=turn > 0 and len(others) > 1) for turn, result in enumerate(results)]
    if bands.spectral_weights is not None:
        curves = []
    else:
        curves = faint_curves(bands) if has_weights else own_curves(bands, names[0] if others else "")
    for turn, other in enumerate(others):
        curves += compared_curves(other, laid_over(other, bands), names[turn + 1], turn, has_ribbons)
    return curves


def _name(bands: Bands, turn: int, with_gap: bool) -> str:
    name = shortened(bands.name) or (_ORDINALS[turn] if turn < len(_ORDINALS) else f"result {turn + 1}")
    return f"{name} (gap {bands.gap.gap:.2f} eV)" if with_gap and not known_gap(bands).is_metal else name


def _other_gap(results: list[Bands]) -> str:
    """The gap of a single compared result. Several have theirs beside their names."""
    if len(results) != 2 or known_gap(results[1]).is_metal:
        return ""
    return f" (dashed: {results[1].gap.gap:.2f} eV)"


def _origin(bands: Bands) -> str:
    """What the zero of energy is, if it is anything."""
    if not known_gap(bands).is_metal:
        return "valence edge"
    return "" if bands.fermi_energy is None else "Fermi level"


def _energy_title(results: list[Bands]) -> str:
    origins = dict.fromkeys(map(_origin, results))
    return f"Energy from the {' or '.join(origins)} (eV)" if all(origins) else "Energy (eV)"


def _default_window(results: list[Bands]) -> tuple[float, float]:
    """The valence bands, and the empty ones as far as none is missing; everything, if those are not known."""
    levels = [spin - result.zero for result in results for spin in result.energies]
    bottoms = np.concatenate([each.min(axis=0) for each in levels])
    tops = np.concatenate([each.max(axis=0) for each in levels])
    low, high = float(bottoms.min()), float(tops.max())
    if _origin(results[0]):
        low = max(float(bottoms[tops > _SEMICORE].min(initial=0)), _DEEPEST)
        complete_to = min(float(each.max(axis=1).min()) for each in levels)
        gap = max(known_gap(result).gap for result in results)
        high = float(np.clip(complete_to, gap + _LEAST_EMPTY, gap + EMPTY_SHOWN))
    margin = max(0.04 * (high - low), 0.2)
    return low - margin, high + margin


def _checked_window(window: tuple[float, float]) -> tuple[float, float]:
    limits = finite_array(window, "energy window")
    if limits.shape != (2,) or limits[0] >= limits[1]:
        raise WulfricError(f"The energy window is two energies in eV, the lower one first, not {limits.tolist()}.")
    return float(limits[0]), float(limits[1])
