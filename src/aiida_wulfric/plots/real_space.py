"""The scenes of the cells and of the Wigner–Seitz cell, with the atoms in them."""

import itertools
import operator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aiida_wulfric.crystallography.cells.results import Standardized
from aiida_wulfric.crystallography.crystal.geometry import Booleans, Floats, Integers, inverse
from aiida_wulfric.crystallography.crystal.moments import MAG_SYMPREC
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.crystallography.paths.path import BandPath
from aiida_wulfric.crystallography.paths.zone import Polytope, lattice_vectors, parallelepiped, reduced, voronoi_cell
from aiida_wulfric.plots.lettering import shortened, subscripted, title
from aiida_wulfric.plots.reciprocal_space import periodic_axes
from aiida_wulfric.plots.scene import Arrow, Balls, Body, Scene
from aiida_wulfric.plots.view import share_inside

_OUTER, _PRIMITIVE, _WIGNER_SEITZ, _AXES = "#2b3a4a", "#cc3311", "#00785a", "#14508c"
# Okabe and Ito's colours, which colour-blind readers can tell apart, and three more
_KINDS = ("#56b4e9", "#e69f00", "#009e73", "#cc79a7", "#f0e442", "#0072b2", "#d55e00", "#999999", "#8c6d31", "#7b4fa3")
_LATTICE_POINT = "#59636e"
_ON_A_FACE = 1e-4  # as a fractional coordinate
_LONGEST_LINK = 3.2  # Å: about the longest bond
_FEW_SITES = 60  # in a sheet or chain with so few, the cell's surroundings are shown too


class _Sites(NamedTuple):
    """One cell's content. A bare lattice has one site, of no kind."""

    positions: Floats  # Cartesian
    kinds: tuple[str, ...]


def cells_scene(path: BandPath) -> Scene:
    """The primitive cell with the conventional one, or with the input cell if that is the path's."""
    result, primitive = path.standardized, lattice_vectors(path)
    name = "input" if path.basis == "input" else "conventional"
    axes = periodic_axes(path)
    outer = (result.input_cell if name == "input" else result.conventional_cell)[axes]
    sites = _sites(path, name)
    origin = _centre_across(sites, outer)

    with_surroundings = len(axes) < 3 and len(sites.kinds) <= _FEW_SITES
    margin = _ON_A_FACE + (1 if with_surroundings else 0)
    positions, indices = _repeated(sites, outer, range(-1, 2))
    inside = (np.abs(positions @ np.linalg.pinv(outer) - 0.5) <= 0.5 + margin).all(axis=1)

    inner = Body(_moved(parallelepiped(primitive), origin), _PRIMITIVE, "primitive cell")
    arrows = _arrows(origin, primitive, _PRIMITIVE)
    if np.allclose(outer, primitive):
        bodies: tuple[Body, ...] = (inner._replace(name=f"primitive and {name} cell"),)
    else:
        bodies = (inner, Body(_moved(parallelepiped(outer), origin), _OUTER, f"{name} cell", filled=False))
        arrows += tuple(Arrow(origin, origin + v, "abc"[axis], _OUTER) for axis, v in zip(axes, outer, strict=True))
    positions = positions[inside]
    if not isinstance(result, Standardized):  # a primitive cell may reach out of the other one
        positions = np.unique(np.vstack([positions, inner.shape.vertices]).round(9), axis=0)
    scene = Scene(title("Cells", result), bodies, arrows, balls=_balls(sites, positions, indices[inside], outer))
    return replace(scene, links=_links(positions, indices[inside])) if with_surroundings else scene


def wigner_seitz_scene(path: BandPath) -> Scene:
    """The Wigner–Seitz cell about the origin, with the primitive vectors and the atoms in it or on it."""
    primitive = lattice_vectors(path)
    sites, basis = _sites(path, "primitive"), reduced(primitive)
    origin = _centre_across(sites, primitive)
    positions, indices = _repeated(sites, basis, range(-2, 2))
    inside = _nearest_to_origin(positions, basis)
    shape = _moved(voronoi_cell(primitive), origin)
    return Scene(
        title("Wigner–Seitz cell", path.standardized),
        (Body(shape, _WIGNER_SEITZ),),
        tuple(arrow._replace(inside=share_inside(shape, arrow.tip)) for arrow in _arrows(origin, primitive, _AXES)),
        balls=_balls(sites, positions[inside], indices[inside], basis),
    )


def _sites(path: BandPath, cell: str) -> _Sites:
    """The content of one of the cells, oriented as the path's cell is, with a sheet or a chain in one piece."""
    result = path.standardized
    if not isinstance(result, Standardized):
        if cell != "conventional":
            return _Sites(np.zeros((1, 3)), ("",))
        steps = np.indices((3, 3, 3)).reshape(3, -1).T @ inverse(result.to_conventional)
        centrings = np.unique(np.rint(6 * steps) % 6, axis=0) / 6
        return _Sites(centrings @ result.conventional_cell, ("",) * len(centrings))
    if cell == "input":
        crystal = result.input
        images = np.floor(crystal.positions - result.origin_shift) * np.logical_not(crystal.pbc)
        return _Sites((crystal.positions - images) @ crystal.cell, _names(crystal))
    crystal = result.conventional if cell == "conventional" else result.primitive
    vectors = result.transformation.T @ result.input_cell if path.basis == "input" else crystal.cell
    return _Sites(crystal.positions @ vectors, _names(crystal))


def _names(crystal: Crystal) -> tuple[str, ...]:
    """The kinds, with spins that point up and down told apart."""
    if crystal.magmoms is None or crystal.magmoms.ndim != 1:
        return crystal.kinds
    arrows = np.select([crystal.magmoms > MAG_SYMPREC, crystal.magmoms < -MAG_SYMPREC], [" ↑", " ↓"], "")
    return tuple(map(operator.add, crystal.kinds, arrows.tolist()))


def _centre_across(sites: _Sites, vectors: Floats) -> Floats:
    """The origin, moved across the vacuum into the middle of the atoms."""
    mean = sites.positions.mean(axis=0)
    centre: Floats = mean - mean @ np.linalg.pinv(vectors) @ vectors
    return centre


def _moved(shape: Polytope, shift: Floats) -> Polytope:
    return replace(shape, vertices=shape.vertices + shift)


def _arrows(origin: Floats, vectors: Floats, colour: str) -> tuple[Arrow, ...]:
    return tuple(Arrow(origin, origin + v, subscripted("a", number), colour) for number, v in enumerate(vectors, 1))


def _repeated(sites: _Sites, vectors: Floats, cells: range) -> tuple[Floats, Integers]:
    """The sites in a block of cells, and the index of the site that each one repeats."""
    wrapped = sites.positions - np.floor(sites.positions @ np.linalg.pinv(vectors)) @ vectors
    shifts = np.array(list(itertools.product(cells, repeat=len(vectors)))) @ vectors
    return (shifts[:, None] + wrapped).reshape(-1, 3), np.tile(np.arange(len(wrapped)), len(shifts))


def _nearest_to_origin(positions: Floats, basis: Floats) -> Booleans:
    inside = np.ones(len(positions), dtype=bool)
    for neighbour in np.array(list(itertools.product((-1, 0, 1), repeat=len(basis)))) @ basis:
        inside &= positions @ neighbour <= (0.5 + _ON_A_FACE) * (neighbour @ neighbour)
    return inside


def _links(positions: Floats, indices: Integers) -> Floats:
    """Joins each atom to its nearest neighbours, without which the eye cannot make out a net such as graphene's."""
    distances = np.linalg.norm(positions[:, None] - positions, axis=2)
    np.fill_diagonal(distances, np.inf)
    nearest = np.full(indices.max() + 1, np.inf)
    np.minimum.at(nearest, indices, distances.min(axis=0))  # by site, since an atom at the rim lacks neighbours
    near = (distances < 1.15 * nearest[indices]) & (distances < _LONGEST_LINK)
    return np.take(positions, np.argwhere(np.triu(near | near.T)), axis=0)


def _balls(sites: _Sites, positions: Floats, indices: Integers, vectors: Floats) -> tuple[Balls, ...]:
    """One colour for each kind, and one radius for all that leaves the cell's edges in sight."""
    from scipy.spatial import KDTree

    size = float(np.linalg.norm(vectors, axis=1).max())
    if not any(sites.kinds):
        return (Balls(positions, 0.022 * size, _LATTICE_POINT, ""),)
    spacing = float(np.median(KDTree(positions).query(positions, k=2)[0][:, 1]))
    radius, kinds = min(0.14 * spacing, (0.055 if len(vectors) == 3 else 0.11) * size), np.array(sites.kinds)[indices]
    return tuple(
        Balls(positions[kinds == kind], radius, colour, shortened(kind, 20))
        for kind, colour in zip(sorted(set(sites.kinds)), itertools.cycle(_KINDS))
    )
