"""From where a scene is best seen, and what is hidden from there."""

import itertools
from typing import NamedTuple

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Booleans, Floats
from aiida_wulfric.crystallography.paths.zone import Polytope
from aiida_wulfric.plots.scene import PATH_COLOUR, Scene

SIZE = 290.0  # points: the longer side of a picture without its labels
_AZIMUTH, _ELEVATION = np.radians(25), np.radians(20)  # the customary view, which wins among equals
_MOST_POINTS = 48  # that are weighed in choosing a view


class View(NamedTuple):
    """A parallel projection, with one scale for every direction."""

    frame: Floats  # unit rows: to the right, up, and towards the reader
    scale: float  # points per Å, or per 1/Å

    def page(self, positions: Floats) -> Floats:
        """Where positions land on the page, in points."""
        return self.scale * positions @ self.frame[:2].T

    def depth(self, positions: Floats) -> Floats:
        """How near to the reader positions are, in points."""
        depths: Floats = self.scale * positions @ self.frame[2]
        return depths


def best_view(scene: Scene) -> View:
    """A sheet from above, a chain from the side, and a solid from where its path and points are clearest."""
    frame = {1: _chain_frame, 2: _sheet_frame, 3: _clearest_frame}[scene.bodies[0].shape.dimensions](scene)
    return View(frame, SIZE / float(np.ptp(scene.points @ frame[:2].T, axis=0).max()))


def face_normals(shape: Polytope) -> Floats:
    """The outward unit normal of each face."""
    corners = (shape.vertices[list(face)] - shape.vertices[face[0]] for face in shape.faces)
    normals = np.array([np.cross(face[:-1], face[1:]).sum(axis=0) for face in corners])
    result: Floats = normals / np.linalg.norm(normals, axis=1, keepdims=True)
    return result


def _face_planes(shape: Polytope) -> tuple[Floats, Floats]:
    """The normal of each face, and how far along it the face lies from the origin."""
    normals = face_normals(shape)
    return normals, (normals * shape.vertices[[face[0] for face in shape.faces]]).sum(axis=1)


def edge_ends(shape: Polytope) -> Floats:
    """The two ends of each edge."""
    return np.take(shape.vertices, shape.edges, axis=0)


def share_inside(shape: Polytope, tip: Floats) -> float:
    """The share of a vector from the origin that a polyhedron about the origin covers. A flat shape covers nothing."""
    if shape.dimensions < 3:
        return 0.0
    normals, heights = _face_planes(shape)
    return float(1 / (normals @ tip / heights).max())


def on_far_side(shape: Polytope, positions: Floats, towards: Floats) -> Booleans:
    """Whether positions lie on the surface, but on no face that the reader sees. ``towards`` may be many directions."""
    if shape.dimensions < 3:
        return np.zeros(len(positions), dtype=bool)
    normals, heights = _face_planes(shape)
    touching = np.abs(positions @ normals.T - heights) < 1e-3 * (heights - normals @ shape.vertices.mean(axis=0))
    hidden: Booleans = touching.any(axis=1) & ~((towards @ normals.T > 0) @ touching.T)
    return hidden


def _chain_frame(scene: Scene) -> Floats:
    """Has the chain run to the right, and its atoms as far apart as they get, so that a zigzag shows."""
    axis = scene.arrows[0].tip - scene.arrows[0].start
    right, points = axis / np.linalg.norm(axis), np.vstack([scene.arrows[0].start, *(b.centres for b in scene.balls)])
    across = np.linalg.svd(right[None])[2][1:]
    spread = (points - points.mean(axis=0)) @ across.T
    up = np.linalg.eigh(spread.T @ spread)[1][:, -1] @ across
    return np.array([right, up, np.cross(right, up)])


def _sheet_frame(scene: Scene) -> Floats:
    """Keeps x to the right for a sheet in the xy plane, as its cell is written."""
    towards = face_normals(scene.bodies[0].shape)[0]
    towards = towards if towards.round(6).tolist()[::-1] > [0, 0, 0] else -towards
    right = _across(towards, np.array([1.0, 0.0, 0.0]))
    return np.array([right, np.cross(towards, right), towards])


def _across(direction: Floats, wanted: Floats) -> Floats:
    """The unit vector at a right angle to a direction that is nearest to a wanted one, or else to y."""
    if abs(direction @ wanted) > 0.99:
        wanted = np.array([0.0, 1.0, 0.0])
    across = wanted - (wanted @ direction) * direction
    return across / float(np.linalg.norm(across))


def _clearest_frame(scene: Scene) -> Floats:
    """Of many views with z upwards, the one with the least that is hidden, edge-on or seemingly touching."""
    elevations = (12, 16, 20, 25, 30, 36) + ((45, 55, -15, -25, -35) if scene.marks else ())
    azimuth, elevation = np.radians(list(itertools.product(range(-180, 180, 4), elevations))).T
    right = np.stack([-np.sin(azimuth), np.cos(azimuth), 0 * azimuth], axis=1)
    towards = np.stack([right[:, 1] * np.cos(elevation), -right[:, 0] * np.cos(elevation), np.sin(elevation)], axis=1)

    shape = scene.bodies[0].shape
    size = float(np.linalg.norm(np.ptp(shape.vertices, axis=0)))
    marks = np.array([mark.position for mark in scene.marks[:_MOST_POINTS]]).reshape(-1, 3)
    weights = np.array([0.7 if mark.colour == PATH_COLOUR else 0.1 for mark in scene.marks[:_MOST_POINTS]])
    corners = np.vstack([body.shape.vertices for body in scene.bodies])
    axes = np.array([arrow.tip - arrow.start for arrow in scene.arrows])
    normals = np.vstack([face_normals(body.shape) for body in scene.bodies])
    path = scene.path[:_MOST_POINTS]

    cost = 0.6 * (1 - np.cos(azimuth - _AZIMUTH)) + 1.5 * (elevation - _ELEVATION) ** 2
    cost += 0.5 * np.exp(-((towards @ normals.T / 0.14) ** 2)).sum(axis=1)
    cost += 2 * ((towards @ axes.T / np.linalg.norm(axes, axis=1)) ** 16).sum(axis=1)
    cost += 0.25 * _crowding(corners, towards, 0.05 * size)
    if len(marks):
        cost += on_far_side(shape, marks, towards) @ weights
        cost += 0.4 * on_far_side(shape, path.mean(axis=1), towards).sum(axis=1)
        cost += 2.5 * _crowding(marks, towards, 0.055 * size)
        rays = np.array([[arrow.start, arrow.tip] for arrow in scene.arrows])
        cost += 0.6 * _grazing(marks, np.vstack([path, rays]), towards, 0.018 * size)
        steps = (path[:, 1] - path[:, 0]) / (
            np.linalg.norm(path[:, 1] - path[:, 0], axis=1, keepdims=True) + 1e-9 * size
        )
        cost += 0.5 * ((towards @ steps.T) ** 16).sum(axis=1)
        cost += 80 * _foreshortening(marks[weights == weights.max()], towards, 0.045 * size)
    else:
        middles = np.array([(arrow.start + arrow.tip) / 2 for arrow in scene.arrows])
        cost += 0.4 * sum(on_far_side(body.shape, middles, towards).sum(axis=1) for body in scene.bodies)
        atoms = np.vstack([balls.centres for balls in scene.balls])
        cost += 0.5 * _crowding(atoms[:_MOST_POINTS], towards, 2 * scene.balls[0].radius)
    best = int(cost.round(6).argmin())
    return np.array([right[best], np.cross(towards[best], right[best]), towards[best]])


def _crowding(positions: Floats, towards: Floats, near: float) -> Floats:
    """For each direction, about how many pairs of positions seem near to each other."""
    first, second = np.triu_indices(len(positions), 1)
    steps = positions[first] - positions[second]
    pairs: Floats = np.exp(((towards @ steps.T) ** 2 - (steps**2).sum(axis=1)) / near**2).sum(axis=1)
    return pairs


def _foreshortening(positions: Floats, towards: Floats, room: float) -> Floats:
    """For each direction, how much it takes from pairs of positions of the ``room`` that two labels need.

    The losses are squared, so that two close pairs share what no view can spare both of them.
    """
    first, second = np.triu_indices(len(positions), 1)
    steps = positions[first] - positions[second]
    squares = (steps**2).sum(axis=1)
    seen = np.sqrt(np.maximum(squares - (towards @ steps.T) ** 2, 0))
    lost = np.minimum(np.sqrt(squares), room) - np.minimum(seen, room)
    losses: Floats = ((lost / room) ** 2).sum(axis=1)
    return losses


def _grazing(positions: Floats, segments: Floats, towards: Floats, near: float) -> Floats:
    """For each direction, about how many positions seem to lie on a segment."""
    count = np.zeros(len(towards))
    for start, stop in segments:
        step, offsets = stop - start, positions - start
        step_depth, depths = (towards @ step)[:, None], towards @ offsets.T
        product, length = offsets @ step - depths * step_depth, step @ step - step_depth**2 + 1e-12
        along = np.clip(product / length, 0, 1)
        squared = (offsets**2).sum(axis=1) - depths**2 - 2 * along * product + along**2 * length
        count += np.exp(-squared / near**2).sum(axis=1)
    return count
