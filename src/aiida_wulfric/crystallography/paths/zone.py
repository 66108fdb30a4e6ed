"""The first Brillouin zone and the Wigner–Seitz cell, as vertices and faces."""

import itertools
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from aiida_wulfric.crystallography.cells.lattice_matching import reducing_change
from aiida_wulfric.crystallography.cells.results import StandardizedLattice
from aiida_wulfric.crystallography.crystal.geometry import Floats, checked_cell
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.crystallography.paths.path import BandPath
from aiida_wulfric.errors import WulfricError

Periodic: TypeAlias = ArrayLike | Crystal | StandardizedLattice | BandPath

# A face narrower than this share of the shortest lattice vector is rounding in the cell, as of 0.86603 for √3/2.
_SLIVER = 2e-5


@dataclass(frozen=True, eq=False, repr=False)
class Polytope:
    """A convex polyhedron; for a sheet a polygon, which is its own one face; for a chain a segment, with none."""

    vertices: Floats  # Cartesian, one row of three each
    faces: tuple[tuple[int, ...], ...]  # indices of vertices, anticlockwise as seen from outside
    edges: tuple[tuple[int, int], ...]
    volume: float  # the area of a polygon, and the length of a segment

    @property
    def dimensions(self) -> int:
        """3 for a polyhedron, 2 for a polygon and 1 for a segment."""
        return {0: 1, 1: 2}.get(len(self.faces), 3)

    def __repr__(self) -> str:
        return f"<Polytope: {len(self.vertices)} vertices, {len(self.edges)} edges, {len(self.faces)} faces>"


def brillouin_zone(subject: Periodic) -> Polytope:
    """The first Brillouin zone about Γ, in 1/Å with 2π.

    :param subject: a cell or a ``Crystal``, for the zone of that very cell; or the result of ``standardize`` or
        ``band_path``, for that of the primitive cell. A path's zone is oriented as the path's cell is.
    """
    return voronoi_cell(reciprocal_vectors(reduced(lattice_vectors(subject))))


def wigner_seitz_cell(subject: Periodic) -> Polytope:
    """The points nearer to the origin than to any other lattice point, in Å. Takes what ``brillouin_zone`` takes."""
    return voronoi_cell(lattice_vectors(subject))


def lattice_vectors(subject: Periodic) -> Floats:
    """The one, two or three periodic vectors of a subject, as rows."""
    if isinstance(subject, BandPath):
        result = subject.standardized
        if subject.basis == "input":
            return (result.transformation.T @ result.input_cell)[list(result.pbc)]
        return lattice_vectors(result)
    if isinstance(subject, StandardizedLattice):
        return subject.primitive_cell[list(subject.pbc)]
    if isinstance(subject, Crystal):
        if not any(subject.pbc):
            raise WulfricError("The structure is periodic along no axis, so it has no lattice. Set pbc.")
        return subject.cell[list(subject.pbc)]
    return checked_cell(subject)


def reciprocal_vectors(vectors: Floats) -> Floats:
    """The reciprocal vectors, with 2π, that lie in the space which the given ones span."""
    result: Floats = 2 * np.pi * np.linalg.pinv(vectors).T
    return result


def reduced(vectors: Floats) -> Floats:
    """The shortest basis of a lattice of one, two or three vectors."""
    result: Floats = reducing_change(vectors) @ vectors
    return result


def voronoi_cell(vectors: Floats) -> Polytope:
    """The Wigner–Seitz cell of a lattice, within the line, plane or space that it spans."""
    if len(vectors) == 1:
        return Polytope(np.array([-vectors[0], vectors[0]]) / 2, (), ((0, 1),), float(np.linalg.norm(vectors)))
    from scipy.spatial import ConvexHull, HalfspaceIntersection

    basis = reduced(vectors)
    unit = float(np.linalg.norm(basis, axis=1).min())
    frame = np.linalg.qr(basis.T)[0].T  # orthonormal rows, as many as the lattice has dimensions
    neighbours = _face_neighbours(basis @ frame.T / unit)
    lengths = np.linalg.norm(neighbours, axis=1, keepdims=True)
    planes = np.hstack([neighbours / lengths, -lengths / 2])
    solid = HalfspaceIntersection(planes, np.zeros(len(basis)))

    corners, meeting = _merged(solid.intersections, solid.dual_facets)
    vertices = unit * corners @ frame
    if len(basis) == 2:
        faces = [_anticlockwise(vertices, list(range(len(vertices))), np.cross(*vectors))]
    else:
        members = ([i for i, at in enumerate(meeting) if plane in at] for plane in range(len(planes)))
        faces = [
            _anticlockwise(vertices, face, normal)
            for face, normal in zip(members, neighbours @ frame, strict=True)
            if len(face) > 2
        ]
    return Polytope(vertices, tuple(faces), _edges(faces), ConvexHull(corners).volume * unit ** len(basis))


def parallelepiped(vectors: Floats) -> Polytope:
    """The cell that one, two or three vectors span from the origin."""
    corners = np.array(list(itertools.product((0, 1), repeat=len(vectors))))
    vertices, volume = corners @ vectors, float(np.sqrt(np.linalg.det(vectors @ vectors.T)))
    if len(vectors) == 1:
        return Polytope(vertices, (), ((0, 1),), volume)
    if len(vectors) == 2:
        faces = [_anticlockwise(vertices, [0, 1, 2, 3], np.cross(*vectors))]
    else:
        faces = [
            _anticlockwise(vertices, np.flatnonzero(corners[:, axis] == side).tolist(), (2 * side - 1) * normal)
            for axis, normal in enumerate(reciprocal_vectors(vectors))
            for side in (0, 1)
        ]
    return Polytope(vertices, tuple(faces), _edges(faces), volume)


def _face_neighbours(basis: Floats) -> Floats:
    """The lattice points that give a face: those whose midpoint lies well inside every other one's half-space."""
    steps = np.array([step for step in itertools.product((-1, 0, 1), repeat=len(basis)) if any(step)])
    points = steps @ basis
    lengths = np.linalg.norm(points, axis=1)
    room = (lengths - points @ points.T / lengths) / 2
    np.fill_diagonal(room, np.inf)
    neighbours: Floats = points[room.min(axis=1) > _SLIVER]
    return neighbours


def _merged(corners: Floats, planes: list[list[int]]) -> tuple[Floats, list[set[int]]]:
    """The distinct corners, and the planes that meet at each. Rounding splits a corner where more than three do."""
    from scipy.sparse.csgraph import connected_components

    count, groups = connected_components(np.linalg.norm(corners[:, None] - corners, axis=2) < 10 * _SLIVER)
    members = [np.flatnonzero(groups == group) for group in range(count)]
    centres = np.array([corners[group].mean(axis=0) for group in members])
    return centres, [{plane for corner in group for plane in planes[corner]} for group in members]


def _anticlockwise(vertices: Floats, face: list[int], normal: Floats) -> tuple[int, ...]:
    spokes = vertices[face] - vertices[face].mean(axis=0)
    angles = np.arctan2(spokes @ np.cross(normal / np.linalg.norm(normal), spokes[0]), spokes @ spokes[0])
    return tuple(face[index] for index in angles.argsort())


def _edges(faces: list[tuple[int, ...]]) -> tuple[tuple[int, int], ...]:
    return tuple(sorted({(min(pair), max(pair)) for face in faces for pair in itertools.pairwise((*face, face[0]))}))
