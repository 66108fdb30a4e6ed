"""A band plot in Matplotlib."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from aiida_wulfric.plots.diagram.composition import DOS_WIDTH, Diagram
from aiida_wulfric.plots.diagram.curves import Curves
from aiida_wulfric.plots.diagram.densities import DOS_TITLE, SPECTRAL_COLOURS, SPECTRAL_TITLE, TOTAL_COLOUR, DosPanel
from aiida_wulfric.plots.diagram.gap import GAP_COLOUR, MarkedEdge
from aiida_wulfric.plots.diagram.weights import Ribbon
from aiida_wulfric.plots.lettering import shortened
from aiida_wulfric.plots.static.page import PLAIN, Page, add_legend

_THINNEST = 0.1  # points: a narrower piece of a ribbon is left out
_LETTERS_PER_INCH = 13  # of the legend
_HANDLE = 7  # letters: the room that an entry of the legend takes besides its text


def draw_bands(diagram: Diagram) -> Figure:
    """The figure of a band plot."""
    widths = [diagram.width] * len(diagram.panels) + [DOS_WIDTH] * bool(diagram.dos)
    figure = Page(figsize=(sum(widths), 4.8), layout="constrained")
    all_axes = list(figure.subplots(1, len(widths), sharey=True, width_ratios=widths, squeeze=False)[0])
    all_axes[0].set(ylim=diagram.window, ylabel=diagram.energy_title)
    has_dots = any(not ribbon.is_joined for ribbon in diagram.ribbons)
    legend: list[tuple[Artist, str]] = [
        (Line2D([], [], color=colour, linewidth=0 if has_dots else 4, marker="o" if has_dots else ""), shortened(name))
        for name, colour in diagram.orbitals.items()
    ]
    for panel, axes in enumerate(all_axes[: len(diagram.panels)]):
        _draw_frame(axes, diagram, panel)
        lines = [(_draw_curves(axes, curves), curves) for curves in diagram.curves_in(panel)]
        legend += [(line, curves.name) for line, curves in lines if curves.name and (curves.spin or not panel)]
        for ribbon in diagram.ribbons:
            if ribbon.spin == panel:
                _draw_ribbon(axes, ribbon, diagram.window)
        _draw_edges(axes, diagram.edges_in(panel))
    _draw_spectrum(figure, all_axes, diagram)
    if diagram.dos:
        _draw_dos(all_axes[-1], diagram.dos)
        legend.append((Patch(color=TOTAL_COLOUR), "all states"))
    for axes in all_axes:
        axes.axhline(0, color="0.35", linewidth=0.7, linestyle=":", zorder=1)
        if diagram.gap and diagram.gap.size:
            axes.axhspan(0, diagram.gap.size, color=GAP_COLOUR, linewidth=0, zorder=0)
    if diagram.gap:
        legend.append((Patch(color=GAP_COLOUR if diagram.gap.size else "none"), "\n".join(diagram.gap.lines)))
    add_legend(figure, legend, "outside lower center", _columns([name for _, name in legend], sum(widths)))
    return figure


def _columns(names: list[str], width: float) -> int:
    """The most columns in which the legend fits under the plot."""
    letters = np.array([max(map(len, name.split("\n"))) + _HANDLE for name in names])
    for columns in range(len(names), 1, -1):
        if sum(column.max() for column in np.array_split(letters, columns)) <= width * _LETTERS_PER_INCH:
            return columns
    return 1


def _draw_frame(axes: Axes, diagram: Diagram, panel: int) -> None:
    axes.set(xlim=(0, diagram.length), axisbelow=True)
    axes.set_title(", ".join(filter(None, (diagram.title, diagram.panels[panel]))), **PLAIN)
    if diagram.footnote and not panel:
        axes.set_xlabel(diagram.footnote, fontsize=8, color="0.35")
    texts = ["\n" * tick.row + tick.text for tick in diagram.ticks]
    axes.set_xticks(np.array([tick.distance for tick in diagram.ticks]), texts, fontsize=10.5, **PLAIN)
    axes.tick_params(axis="x", length=0, pad=5)
    for tick, mark in zip(diagram.ticks, axes.xaxis.get_major_ticks(), strict=False):
        mark.tick1line.set(markersize=12.5 * tick.row, markeredgecolor="0.7")
    axes.grid(axis="x", color="0.7", linewidth=0.6)


def _draw_curves(axes: Axes, curves: Curves) -> Artist:
    (line,) = axes.plot(*curves.as_one_line(), color=curves.colour, linewidth=curves.width)
    if curves.dashes:
        line.set(linestyle=(0, curves.dashes), zorder=2.5)
    return line


def _draw_ribbon(axes: Axes, ribbon: Ribbon, window: tuple[float, float]) -> None:
    points = np.stack(np.broadcast_arrays(ribbon.distances[:, None], ribbon.energies), axis=-1)
    if not ribbon.is_joined:
        shown = (ribbon.widths > _THINNEST) & (window[0] < ribbon.energies) & (ribbon.energies < window[1])
        distances, energies = points[shown].T
        axes.scatter(distances, energies, s=ribbon.widths[shown] ** 2, color=ribbon.colour, linewidths=0, zorder=2.2)
        return
    pieces = np.stack([points[:-1], points[1:]], axis=2)  # by k-point, band, end and coordinate
    widths, ends = (ribbon.widths[:-1] + ribbon.widths[1:]) / 2, pieces[..., 1]
    shown = (widths > _THINNEST) & (window[0] < ends.max(axis=-1)) & (ends.min(axis=-1) < window[1])
    lines = LineCollection(
        list(pieces[shown]), linewidths=widths[shown], colors=ribbon.colour, capstyle="round", zorder=2.2
    )
    axes.add_collection(lines, autolim=False)


def _draw_spectrum(figure: Figure, all_axes: list[Axes], diagram: Diagram) -> None:
    if diagram.spectrum is None:
        return
    colours = LinearSegmentedColormap.from_list("spectral", ["#ffffff00", *SPECTRAL_COLOURS])
    extent = (0, diagram.length, *diagram.window)
    for axes, values in zip(all_axes, diagram.spectrum.values, strict=False):
        image = axes.imshow(values, colours, origin="lower", extent=extent, aspect="auto", zorder=0.7)
        image.set_clim(0, diagram.spectrum.darkest)
    figure.colorbar(image, ax=all_axes, label=SPECTRAL_TITLE, extend="max", pad=0.02, aspect=30)


def _draw_dos(axes: Axes, dos: DosPanel) -> None:
    for total in dos.totals:
        axes.fill_betweenx(dos.energies, total, color=TOTAL_COLOUR, linewidth=0)
    for part in dos.parts:
        axes.plot(part.values, dos.energies, color=part.colour, linewidth=1)
    axes.set(xlim=dos.limits, xlabel=DOS_TITLE)
    axes.xaxis.set_major_formatter(lambda value, _: f"{abs(value):g}")
    if len(dos.totals) == 2:
        axes.axvline(0, color="0.35", linewidth=0.5)
        axes.set_title("down | up", fontsize=10)


def _draw_edges(axes: Axes, edges: list[MarkedEdge]) -> None:
    low, high = axes.get_ylim()
    for distance, energy, colour, _ in edges:
        if distance is None:
            axes.axhline(energy, color=colour, linewidth=0.8, linestyle="--", zorder=3)
        elif low <= energy <= high:  # not clipped, since an edge often lies on the frame
            axes.plot(
                distance, energy, "o", color=colour, markersize=6, markeredgecolor="white", clip_on=False, zorder=3
            )
