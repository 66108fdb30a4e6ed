"""A band plot in Plotly."""

from typing import Any

import numpy as np
from plotly.graph_objects import Figure
from plotly.subplots import make_subplots

from aiida_wulfric.plots.diagram.composition import DOS_WIDTH, Diagram
from aiida_wulfric.plots.diagram.curves import Curves
from aiida_wulfric.plots.diagram.densities import DOS_TITLE, SPECTRAL_COLOURS, SPECTRAL_TITLE, TOTAL_COLOUR, DosPanel
from aiida_wulfric.plots.diagram.gap import GAP_COLOUR, MarkedEdge
from aiida_wulfric.plots.diagram.weights import Ribbon
from aiida_wulfric.plots.interactive.page import plain

_PIXELS = 1.4  # for a point of a line's width
_DOT_PIXELS = 2.0  # for a point of a ribbon's, whose dots have to merge
_LEAST_WEIGHT = 0.01  # a state with less on an orbital gets no dot
_FRAME = {"showline": True, "mirror": True, "linecolor": "black"}


def draw_bands(diagram: Diagram) -> Figure:
    """The figure of a band plot. Bands outside the window are there too, for whoever zooms out."""
    widths = [diagram.width] * len(diagram.panels) + [DOS_WIDTH] * bool(diagram.dos)
    figure = make_subplots(cols=len(widths), shared_yaxes=True, column_widths=widths, horizontal_spacing=0.02)
    for name, colour in diagram.orbitals.items():  # a click on one hides it in every panel
        line = {"color": colour, "width": 6}
        figure.add_scatter(x=[None], y=[None], mode="lines", line=line, name=plain(name), legendgroup=plain(name))
    for panel in range(len(diagram.panels)):
        place = {"row": 1, "col": panel + 1}
        _draw_frame(figure, diagram, panel)
        _draw_spectrum(figure, diagram, panel)
        for curves in diagram.curves_in(panel):
            _draw_curves(figure, curves, place, is_listed=bool(curves.spin or not panel))
        for ribbon in diagram.ribbons:
            if ribbon.spin == panel:
                _draw_ribbon(figure, ribbon, place)
        if diagram.gap:
            _draw_edges(figure, diagram.edges_in(panel), diagram.gap.lines, place, is_listed=not panel)
    if diagram.dos:
        _draw_dos(figure, diagram.dos, {"row": 1, "col": len(widths)})
    if diagram.gap and diagram.gap.size:
        figure.add_hrect(y0=0, y1=diagram.gap.size, fillcolor=GAP_COLOUR, opacity=0.7, line_width=0, layer="below")
    figure.update_yaxes(range=diagram.window, showgrid=False, ticks="outside", zerolinecolor="#999", **_FRAME)
    figure.update_layout(
        template="plotly_white",
        title={"text": plain(diagram.title), "x": 0.5},
        yaxis_title=diagram.energy_title,
        font={"size": 15, "color": "black"},
        showlegend=True,
        legend={"orientation": "h", "x": 0.5, "xanchor": "center", "y": 1.01, "yanchor": "bottom"},
    )
    return figure


def _draw_frame(figure: Figure, diagram: Diagram, panel: int) -> None:
    figure.update_xaxes(
        range=(0, diagram.length),
        tickvals=[tick.distance for tick in diagram.ticks],
        ticktext=[" <br>" * tick.row + plain(tick.text) for tick in diagram.ticks],
        title={"text": "<br>".join(filter(None, (diagram.panels[panel], diagram.footnote))), "font": {"size": 13}},
        tickangle=0,
        gridcolor="#b3b3b3",
        zeroline=False,
        matches="x" if panel else None,
        col=panel + 1,
        **_FRAME,
    )


def _draw_curves(figure: Figure, curves: Curves, place: dict[str, Any], is_listed: bool) -> None:
    distances, energies = curves.as_one_line()
    dashes = ",".join(f"{1.8 * length:.1f}px" for length in curves.dashes) or "solid"
    figure.add_scatter(
        x=distances,
        y=energies,
        mode="lines",
        name=plain(curves.name),
        showlegend=is_listed and bool(curves.name),
        line={"color": curves.colour, "width": _PIXELS * curves.width, "dash": dashes},
        hovertemplate="%{y:.3f} eV",
        **place,
    )


def _draw_ribbon(figure: Figure, ribbon: Ribbon, place: dict[str, Any]) -> None:
    shown = ribbon.weights > _LEAST_WEIGHT
    distances = np.broadcast_to(ribbon.distances[:, None], shown.shape)
    sizes = (_DOT_PIXELS * ribbon.widths[shown]).astype(np.float32)
    figure.add_scatter(
        x=distances[shown].astype(np.float32),
        y=ribbon.energies[shown].astype(np.float32),
        customdata=ribbon.weights[shown].astype(np.float32),
        mode="markers",
        name=plain(ribbon.name),
        legendgroup=plain(ribbon.name),
        showlegend=False,
        marker={"color": ribbon.colour, "size": sizes, "opacity": 1, "line": {"width": 0}},
        hovertemplate="%{y:.3f} eV, weight %{customdata:.2f}",
        **place,
    )


def _draw_spectrum(figure: Figure, diagram: Diagram, panel: int) -> None:
    if diagram.spectrum is None:
        return
    values, (low, high) = diagram.spectrum.values[panel], diagram.window
    rise, run = (high - low) / values.shape[0], diagram.length / values.shape[1]
    figure.add_heatmap(
        z=values.astype(np.float32),
        x0=run / 2,
        dx=run,
        y0=low + rise / 2,
        dy=rise,
        zmin=0,
        zmax=diagram.spectrum.darkest,
        colorscale=["rgba(255,255,255,0)", *SPECTRAL_COLOURS],
        colorbar={"title": {"text": SPECTRAL_TITLE, "side": "right"}, "thickness": 15},
        showscale=not panel,
        hovertemplate="%{y:.3f} eV: %{z:.2f} per eV<extra></extra>",
        row=1,
        col=panel + 1,
    )


def _draw_edges(
    figure: Figure, edges: list[MarkedEdge], lines: tuple[str, ...], place: dict[str, Any], is_listed: bool
) -> None:
    figure.add_scatter(
        x=[edge.distance for edge in edges] or [None],
        y=[edge.energy for edge in edges] or [0.0],
        mode="markers",
        name="<br>".join(map(plain, lines)),
        showlegend=is_listed,
        marker={"color": [edge.colour for edge in edges] or "white", "size": 9},
        cliponaxis=False,
        hovertemplate="%{y:.3f} eV<extra>band edge</extra>",
        **place,
    )
    for edge in edges:
        if edge.distance is None:
            figure.add_hline(edge.energy, line={"color": edge.colour, "width": 1, "dash": "dash"}, **place)


def _draw_dos(figure: Figure, dos: DosPanel, place: dict[str, Any]) -> None:
    shared = {"y": dos.energies, "mode": "lines", "hovertemplate": "%{y:.2f} eV: %{x:.2f}", **place}
    for spin, total in enumerate(dos.totals):
        fill = {"fill": "tozerox", "fillcolor": TOTAL_COLOUR, "line": {"color": TOTAL_COLOUR, "width": 1}}
        figure.add_scatter(x=total, name="all states", legendgroup="all states", showlegend=not spin, **fill, **shared)
    for part in dos.parts:
        name, line = plain(part.name), {"color": part.colour, "width": _PIXELS}
        figure.add_scatter(x=part.values, name=name, legendgroup=name, showlegend=False, line=line, **shared)
    title = DOS_TITLE + ("<br>down | up" if len(dos.totals) == 2 else "")
    figure.update_xaxes(
        range=dos.limits, title={"text": title, "font": {"size": 13}}, showgrid=False, **_FRAME, **place
    )
