"""Finds a place for each label of a scene, clear of the other labels, the points and the lines."""

import itertools
from typing import NamedTuple

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats
from aiida_wulfric.plots.scene import Scene
from aiida_wulfric.plots.view import View, edge_ends

FONT_SIZE = 12.0  # points, as are all lengths here
CAP = 18.0  # how far the stroke at the end of a chain's cell reaches to either side
_GAPS = np.array([3.5, 7, 13, 21, 31])  # between a point and the edge of its label
_DIRECTIONS = np.array([[np.cos(angle), np.sin(angle)] for angle in np.arange(24) * np.pi / 12])
_MOST_BALLS = 200  # among more, no place is free anyway


class Label(NamedTuple):
    """Text beside a position."""

    position: Floats
    text: str
    colour: str
    offset: Floats  # of the text's centre, on the page
    half: Floats  # of its width and height
    is_far: bool  # whether it needs a line to its point


def placed_labels(scene: Scene, view: View) -> list[Label]:
    """The labels of the points and arrows. Each in turn takes the best place left, and then may think again."""
    wanted = [(mark.position, mark.text, mark.colour) for mark in scene.marks]
    wanted += [(arrow.tip, arrow.text, arrow.colour) for arrow in scene.arrows]
    anchors = view.page(np.array([position for position, _, _ in wanted]))
    halves = np.array([_half_size(text) for _, text, _ in wanted])
    ink, weights = _ink(scene, view)
    middle = view.page(scene.bodies[0].shape.vertices).mean(axis=0)
    gaps = np.repeat(_GAPS, len(_DIRECTIONS))

    places, costs = [], []
    for (position, _, _), anchor, half in zip(wanted, anchors, halves, strict=True):
        radius = view.scale * scene.radius_at(position)
        to_edge = 1 / np.linalg.norm(_DIRECTIONS / half, ord=4, axis=1)
        offsets = ((to_edge + radius + _GAPS[:, None])[:, :, None] * _DIRECTIONS).reshape(-1, 2)
        near = (np.abs(ink - anchor) < 2 * half + radius + _GAPS[-1] + 5).all(axis=1)
        covered = (np.abs(anchor + offsets[:, None] - ink[near]) < half + 1).all(axis=2) @ weights[near]
        # A label nearer to another point than to its own would be read as that point's.
        clearance = np.linalg.norm(np.maximum(np.abs(anchor + offsets[:, None] - anchors) - half, 0), axis=2)
        others = np.linalg.norm(anchors - anchor, axis=1) > 1
        misleading = (clearance[:, others] < np.minimum(gaps, 7)[:, None] + 2).sum(axis=1)
        outwards = offsets @ (anchor - middle) / np.linalg.norm(offsets, axis=1) / (np.linalg.norm(anchor - middle) + 1)
        places.append(anchor + offsets)
        costs.append(covered + 8 * misleading + 0.45 * gaps - outwards)

    centres, chosen = np.full_like(anchors, np.inf), [0] * len(wanted)
    for _, index in itertools.product(range(3), range(len(wanted))):
        centres[index] = np.inf
        collisions = (np.abs(places[index][:, None] - centres) < halves + halves[index] + 1.5).all(axis=2).sum(axis=1)
        chosen[index] = int((costs[index] + 100 * collisions).round(6).argmin())
        centres[index] = places[index][chosen[index]]
    return [
        Label(*label, centre - anchor, half, bool(gaps[choice] > 10))
        for label, centre, anchor, half, choice in zip(wanted, centres, anchors, halves, chosen, strict=True)
    ]


def _half_size(text: str) -> tuple[float, float]:
    """Estimated, since the two libraries have different fonts."""
    ems = sum(0.38 if letter in "I′,.' ₀₁₂₃₄₅₆₇₈₉" else 0.95 if letter in "MWmw" else 0.7 for letter in text)
    return ems * FONT_SIZE / 2, 0.46 * FONT_SIZE


def _ink(scene: Scene, view: View) -> tuple[Floats, Floats]:
    """Dots along everything that is drawn, and the cost of covering each."""
    lines = [(ends, 1.0) for body in scene.bodies for ends in edge_ends(body.shape)]
    lines += [(ends, 2.0) for ends in scene.path]
    lines += [(np.array([arrow.start, arrow.tip]), 1.5) for arrow in scene.arrows]
    if scene.bodies[0].shape.dimensions == 1:
        cap = CAP / view.scale * view.frame[1]
        lines += [(np.array([end - cap, end + cap]), 1.0) for end in scene.bodies[0].shape.vertices]
    dots = []
    for ends, weight in lines:
        start, stop = view.page(ends)
        dots.append((np.linspace(start, stop, int(np.linalg.norm(stop - start) / 2) + 2), weight))
    for balls in scene.balls:
        disc = np.vstack([_DIRECTIONS[::2], _DIRECTIONS[::4] / 2]) * balls.radius * view.scale
        dots.append(((view.page(balls.centres[:_MOST_BALLS])[:, None] + disc).reshape(-1, 2), 2.0))
    return np.vstack([each for each, _ in dots]), np.concatenate([np.full(len(each), weight) for each, weight in dots])
