"""A scene in Matplotlib. It is projected here and drawn flat, since mplot3d cannot tell which lines are hidden."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.patheffects import withStroke

from aiida_wulfric.crystallography.crystal.geometry import Floats
from aiida_wulfric.plots.placement import CAP, FONT_SIZE, Label, placed_labels
from aiida_wulfric.plots.scene import LINK_COLOUR, PATH_COLOUR, Arrow, Body, Scene
from aiida_wulfric.plots.static.page import PLAIN, Page, add_legend
from aiida_wulfric.plots.view import View, best_view, edge_ends, face_normals, on_far_side

_MARGIN, _TITLE, _LEGEND_ROW, _LEAST_WIDTH = 8, 22, 16, 300  # points, which are also the unit of the axes
_FACES, _BALLS, _HIDDEN, _EDGES, _ARROWS, _PATH, _MARKS, _LABELS = range(1, 9)  # from the back to the front
_DASHES, _DOTS = (0, (3.5, 2.5)), (0, (1, 1.6))
_MANY_BALLS = 400  # so many would hide the cell, and make a vector file slow to open
_MOST_KINDS = 18  # in the legend


def draw_scene(scene: Scene) -> Figure:
    """The figure of a scene."""
    view = best_view(scene)
    labels = placed_labels(scene, view)
    figure = _framed_figure(scene, view, labels)
    canvas = _Canvas(figure.axes[0], view, scene)
    for body in scene.bodies:
        canvas.body(body)
    canvas.links()
    canvas.balls()
    for arrow in scene.arrows:
        canvas.arrow(arrow)
    canvas.path()
    for label in labels:
        canvas.label(label)
    return figure


def _framed_figure(scene: Scene, view: View, labels: list[Label]) -> Figure:
    """An empty figure just large enough, with the title above and the legend below."""
    boxes = [view.page(label.position) + label.offset + side * label.half for label in labels for side in (-1, 1)]
    boxes += [view.page(scene.arrows[0].start) + np.array([0, side * CAP]) for side in (-1, 1)]
    corners = np.vstack([view.page(scene.points), *boxes])
    low, high = corners.min(axis=0) - _MARGIN, corners.max(axis=0) + _MARGIN
    widening = max(_LEAST_WIDTH - (high[0] - low[0]), 0) / 2
    entries = _legend_entries(scene)
    longest = max((len(name) for _, name in entries), default=0)
    in_one_row = sum(5.2 * len(name) + 36 for _, name in entries) < _LEAST_WIDTH
    columns = len(entries) if in_one_row else max(int(_LEAST_WIDTH / (5.2 * longest + 36)), 1)
    low -= (widening, _LEGEND_ROW * -(-len(entries) // columns) + 4 if entries else 0)
    high += (widening, _TITLE)

    width, height = (high - low) / 72
    figure = Page(figsize=(width, height))
    figure.set_layout_engine("none")
    axes = figure.add_axes((0, 0, 1, 1), xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    axes.set_axis_off()
    figure.suptitle(scene.title, y=1 - 6 / (72 * height), fontsize=11, **PLAIN)
    add_legend(figure, entries, "lower center", columns)
    return figure


def _legend_entries(scene: Scene) -> list[tuple[Artist, str]]:
    lines = [(Line2D([], [], color=body.colour, linewidth=body.width), body.name) for body in scene.bodies]
    dots = [
        (Line2D([], [], linestyle="", marker="o", ms=8, mfc=balls.colour, mec="0.2", mew=0.5), balls.name)
        for balls in scene.balls[:_MOST_KINDS]
    ]
    return [(handle, name) for handle, name in lines + dots if name]


class _Canvas:
    """Draws the parts of a scene, and leaves out what lies behind a ball."""

    def __init__(self, axes: Axes, view: View, scene: Scene) -> None:
        self._axes, self._view, self._scene = axes, view, scene
        self._centres = np.vstack([np.empty((0, 3)), *(balls.centres for balls in scene.balls)])
        self._radii = view.scale * np.array([balls.radius for balls in scene.balls for _ in balls.centres])

    def body(self, body: Body) -> None:
        """The near faces, shaded as if lit from the upper left, and the edges."""
        shape, frame = body.shape, self._view.frame
        if body.filled and shape.faces:
            for face, (x, y, z) in zip(shape.faces, face_normals(shape) @ frame.T, strict=True):
                if z > 0 or shape.dimensions == 2:
                    corners, shade = self._view.page(shape.vertices[list(face)]), 0.08 + 0.04 * x - 0.05 * y
                    self._axes.add_patch(Polygon(corners, fc=body.colour, alpha=shade, linewidth=0, zorder=_FACES))
        if shape.dimensions == 1:
            self._axes.plot(*self._view.page(shape.vertices).T, "|", color=body.colour, ms=2 * CAP, mew=body.width)
        ends = edge_ends(shape)
        hidden = on_far_side(shape, ends.mean(axis=1), frame[2])
        self._lines(ends[hidden], color=body.colour, lw=0.65 * body.width, ls=_DASHES, alpha=0.55, zorder=_HIDDEN)
        self._lines(ends[~hidden], color=body.colour, lw=body.width, zorder=_EDGES)

    def links(self) -> None:
        """The lines between nearest neighbours."""
        self._lines(self._scene.links, color=LINK_COLOUR, lw=2.2, zorder=_FACES)

    def balls(self) -> None:
        """The atoms, from the far ones to the near ones."""
        if not len(self._centres):
            return
        order = self._view.depth(self._centres).argsort(kind="stable")
        colours = [balls.colour for balls in self._scene.balls for _ in balls.centres]
        diameters, many = 2 * self._radii[order], len(order) > _MANY_BALLS
        discs = EllipseCollection(
            diameters,
            diameters,
            0,
            units="xy",
            offsets=self._view.page(self._centres[order]),
            offset_transform=self._axes.transData,
            facecolors=[colours[index] for index in order],
            edgecolors="0.2",
            linewidths=0.2 if many else 0.6,
            rasterized=many,
            zorder=_BALLS,
        )
        self._axes.add_collection(discs, autolim=False)

    def arrow(self, arrow: Arrow) -> None:
        """A shaft, dotted within a body and dashed along a hidden edge, and a head that stops short of a ball."""
        middle, towards = np.array([arrow.start + arrow.tip]) / 2, self._view.frame[2]
        own = (body.shape for body in self._scene.bodies if body.colour == arrow.colour)
        if any(on_far_side(shape, middle, towards).any() for shape in own):
            emerges = arrow.start + 0.8 * (arrow.tip - arrow.start)  # the edge itself shows up to there
        else:
            emerges = arrow.start + arrow.inside * (arrow.tip - arrow.start)
            self._lines(np.array([[arrow.start, emerges]]), color=arrow.colour, lw=0.9, ls=_DOTS, zorder=_ARROWS)
        shaft = self._unhidden(emerges, arrow.tip)
        start, tip = self._view.page(np.array([arrow.start, arrow.tip]))
        length = max(float(np.linalg.norm(tip - start)), 1e-9)
        forward = (tip - start) / length
        tip = tip - forward * self._view.scale * self._scene.radius_at(arrow.tip)
        base, side = tip - 9 * forward, 2.8 * forward[::-1] * (1, -1)
        shaft = np.where(((shaft - base) @ forward > 0)[:, None], base, shaft)
        self._axes.plot(*shaft.T, color=arrow.colour, lw=1.2 if self._scene.marks else 1.7, zorder=_ARROWS)
        self._axes.add_patch(Polygon([tip, base + side, base - side], fc=arrow.colour, linewidth=0, zorder=_ARROWS))

    def path(self) -> None:
        """The segments, dashed on the zone's far side, and the points, hollow there."""
        zone, segments, towards = self._scene.bodies[0].shape, self._scene.path, self._view.frame[2]
        hidden = on_far_side(zone, segments.mean(axis=1), towards)
        self._lines(segments[hidden], color=PATH_COLOUR, lw=1.4, ls=(0, (2.5, 1.5)), zorder=_PATH)
        self._lines(segments[~hidden], color=PATH_COLOUR, lw=1.8, zorder=_PATH)
        positions = np.array([mark.position for mark in self._scene.marks]).reshape(-1, 3)
        for mark, is_hidden in zip(self._scene.marks, on_far_side(zone, positions, towards), strict=True):
            filling, (x, y) = "white" if is_hidden else mark.colour, self._view.page(mark.position)
            self._axes.plot(x, y, "o", ms=4.5, mec=mark.colour, mfc=filling, zorder=_MARKS)

    def label(self, label: Label) -> None:
        """Text with a white rim, so that it reads well where a line cannot be avoided."""
        anchor = self._view.page(label.position)
        x, y = anchor + label.offset
        colour = "black" if self._scene.marks and label.colour == PATH_COLOUR else label.colour
        text = self._axes.text(x, y, label.text, ha="center", va="center_baseline", size=FONT_SIZE, **PLAIN)
        text.set(color=colour, zorder=_LABELS, path_effects=[withStroke(linewidth=2, foreground="white", alpha=0.8)])
        if label.is_far:
            end = anchor + label.offset * (1 - ((label.half + 1) / (np.abs(label.offset) + 1e-9)).min())
            self._axes.plot(*np.array([anchor, end]).T, color="0.3", lw=0.5, zorder=_PATH)

    def _lines(self, segments: Floats, **style: Any) -> None:
        if len(segments):
            pieces = [part for ends in segments for part in (self._unhidden(*ends), np.full((1, 2), np.nan))]
            self._axes.plot(*np.vstack(pieces).T, solid_capstyle="round", **style)

    def _unhidden(self, start: Floats, stop: Floats) -> Floats:
        """A line on the page, with NaN where it is inside a ball or behind one."""
        if not 0 < len(self._centres) <= _MANY_BALLS:
            return self._view.page(np.array([start, stop]))
        steps = np.linspace(start, stop, 400)
        line = self._view.page(steps)
        bulge = self._radii**2 - ((line[:, None] - self._view.page(self._centres)) ** 2).sum(axis=2)
        behind = self._view.depth(steps)[:, None] < self._view.depth(self._centres) + np.sqrt(np.abs(bulge))
        line[((bulge > 0) & behind).any(axis=1)] = np.nan
        return line
