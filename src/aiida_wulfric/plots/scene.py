"""What a picture of a zone or a cell shows, apart from the library that draws it. Coordinates are Cartesian."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats
from aiida_wulfric.crystallography.paths.zone import Polytope

PATH_COLOUR, LINK_COLOUR = "#cc3311", "#b8bec5"


class Body(NamedTuple):
    """A zone or a cell. A name puts it in the legend."""

    shape: Polytope
    colour: str
    name: str = ""
    filled: bool = True
    width: float = 1.1  # of its edges, in points


class Arrow(NamedTuple):
    """A labelled vector."""

    start: Floats
    tip: Floats
    text: str
    colour: str
    inside: float = 0.0  # the share of it that runs within the first body


class Mark(NamedTuple):
    """A labelled k-point."""

    position: Floats
    text: str
    colour: str
    detail: str  # shown under the pointer


class Balls(NamedTuple):
    """The atoms of one kind, or lattice points."""

    centres: Floats
    radius: float
    colour: str
    name: str


@dataclass(frozen=True)
class Scene:
    """One picture. The path lies in or on the first body."""

    title: str
    bodies: tuple[Body, ...]
    arrows: tuple[Arrow, ...]
    marks: tuple[Mark, ...] = ()
    path: Floats = field(default_factory=lambda: np.empty((0, 2, 3)))  # the two ends of each segment
    balls: tuple[Balls, ...] = ()
    links: Floats = field(default_factory=lambda: np.empty((0, 2, 3)))  # between nearest neighbours

    def radius_at(self, position: Floats) -> float:
        """The radius of the ball on a position, or 0 if there is none."""
        there = (each for each in self.balls if (np.linalg.norm(each.centres - position, axis=1) < each.radius).any())
        return max((balls.radius for balls in there), default=0.0)

    @property
    def points(self) -> Floats:
        """Points that enclose everything but the labels."""
        reach = np.vstack([np.eye(3), -np.eye(3)])
        return np.vstack(
            [
                *(body.shape.vertices for body in self.bodies),
                *(arrow.tip for arrow in self.arrows),
                *(mark.position for mark in self.marks),
                *(balls.centres + balls.radius * step for balls in self.balls for step in reach),
            ]
        )
