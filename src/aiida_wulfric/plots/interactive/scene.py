"""A scene in Plotly. It opens as the static picture looks, and translucent faces dim whatever lies behind them."""

from typing import Any

import numpy as np
from plotly.graph_objects import Figure

from aiida_wulfric.crystallography.crystal.geometry import Floats
from aiida_wulfric.plots.interactive.page import plain
from aiida_wulfric.plots.placement import Label, placed_labels
from aiida_wulfric.plots.scene import LINK_COLOUR, PATH_COLOUR, Arrow, Balls, Body, Scene
from aiida_wulfric.plots.view import View, best_view, edge_ends

_PIXELS = 1.5  # to a point of the static picture


def draw_scene(scene: Scene) -> Figure:
    """The figure of a scene."""
    view = best_view(scene)
    figure = Figure()
    for body in scene.bodies:
        _add_body(figure, body)
    for arrow in scene.arrows:
        _add_arrow(figure, arrow, head=10 / view.scale)
    _add_lines(figure, scene.links, LINK_COLOUR, 6)
    for balls in scene.balls:
        _add_balls(figure, balls, view)
    if scene.marks:
        _add_lines(figure, scene.path, PATH_COLOUR, 7)
        figure.add_scatter3d(
            **_xyz(np.array([mark.position for mark in scene.marks])),
            mode="markers",
            marker={"size": 5, "color": [mark.colour for mark in scene.marks]},
            hovertext=[plain(f"{mark.text} {mark.detail}") for mark in scene.marks],
            hoverinfo="text",
            showlegend=False,
        )
    figure.update_layout(
        template="plotly_white",
        title={"text": plain(scene.title), "x": 0.5},
        font={"size": 15, "color": "black"},
        margin={"l": 0, "r": 0, "b": 0, "t": 50},
        legend={"orientation": "h", "x": 0.5, "xanchor": "center", "y": 0, "itemsizing": "constant"},
        scene=_stage(scene, view),
    )
    return figure


def _stage(scene: Scene, view: View) -> dict[str, Any]:
    """A cube about the scene, so that the three axes have one scale, and the camera and labels in it."""
    points = scene.points
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    reach = 1.1 * np.linalg.norm(points - middle, axis=1).max()
    ranges = zip(("xaxis", "yaxis", "zaxis"), middle - reach, middle + reach, strict=True)
    is_solid = scene.bodies[0].shape.dimensions == 3
    return {
        **{axis: {"range": (low, high), "visible": False} for axis, low, high in ranges},
        "aspectmode": "manual",
        "aspectratio": dict.fromkeys("xyz", 2.0),  # in a parallel projection this sets the zoom
        "dragmode": "turntable" if is_solid else "orbit",
        "camera": {
            "projection": {"type": "orthographic"},
            "eye": dict(zip("xyz", 3 * view.frame[2], strict=True)),
            "up": dict(zip("xyz", (0, 0, 1) if is_solid else view.frame[1], strict=True)),
        },
        "annotations": [_annotation(label, bool(scene.marks)) for label in placed_labels(scene, view)],
    }


def _annotation(label: Label, in_zone: bool) -> dict[str, Any]:
    right, up = _PIXELS * label.offset
    return {
        **dict(zip("xyz", label.position, strict=True)),
        "text": plain(label.text),
        "font": {"size": 18, "color": "black" if in_zone and label.colour == PATH_COLOUR else label.colour},
        **({"ax": right, "ay": -up, "arrowwidth": 0.7} if label.is_far else {"xshift": right, "yshift": up}),
        "showarrow": label.is_far,
    }


def _add_body(figure: Figure, body: Body) -> None:
    _add_lines(figure, edge_ends(body.shape), body.colour, 3.5 * body.width, body.name)
    if body.shape.dimensions == 1:
        ends = {"symbol": "square", "size": 4, "color": body.colour}
        figure.add_scatter3d(**_xyz(body.shape.vertices), mode="markers", marker=ends, showlegend=False)
    if body.filled and body.shape.faces:
        triangles = [(face[0], *face[n : n + 2]) for face in body.shape.faces for n in range(1, len(face) - 1)]
        figure.add_mesh3d(
            **_xyz(body.shape.vertices),
            **dict(zip("ijk", np.transpose(triangles), strict=True)),
            color="#e6ecf2",
            opacity=0.5,
            flatshading=True,
            lighting={"ambient": 0.92, "diffuse": 0.15, "specular": 0, "fresnel": 0},
            hoverinfo="skip",
            legendgroup=body.name,
        )


def _add_arrow(figure: Figure, arrow: Arrow, head: float) -> None:
    _add_lines(figure, np.array([[arrow.start, arrow.tip]]), arrow.colour, 4)
    direction = (arrow.tip - arrow.start) / np.linalg.norm(arrow.tip - arrow.start)
    across = np.linalg.svd(direction[None])[2][1:]
    angles = np.arange(12) * np.pi / 6
    rim = arrow.tip - head * direction + 0.3 * head * np.stack([np.cos(angles), np.sin(angles)], axis=1) @ across
    figure.add_mesh3d(**_xyz(np.vstack([arrow.tip, rim])), alphahull=0, color=arrow.colour, hoverinfo="skip")


def _add_balls(figure: Figure, balls: Balls, view: View) -> None:
    size = max(_PIXELS * balls.radius * view.scale, 2)
    figure.add_scatter3d(
        **_xyz(balls.centres),
        mode="markers",
        marker={"size": size, "color": balls.colour, "line": {"color": "#333", "width": 1}},
        name=plain(balls.name),
        showlegend=bool(balls.name),
        hoverinfo="x+y+z+name",
    )


def _add_lines(figure: Figure, segments: Floats, colour: str, width: float, name: str = "") -> None:
    interrupted = np.pad(segments, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 3)
    figure.add_scatter3d(
        **_xyz(interrupted),
        mode="lines",
        line={"color": colour, "width": width},
        name=name,
        legendgroup=name,
        showlegend=bool(name),
        hoverinfo="skip",
    )


def _xyz(positions: Floats) -> dict[str, Floats]:
    return dict(zip("xyz", positions.T, strict=True))
