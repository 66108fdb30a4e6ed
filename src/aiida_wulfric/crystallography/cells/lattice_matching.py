"""Finds the bases of one lattice that have nearly the shape of another's. A lattice is one, two or three rows."""

import itertools

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats, Integers, whole
from aiida_wulfric.crystallography.symmetry.moyo import minkowski_change

_MOST_VECTORS = 200  # tried for one axis, the nearest in length first. Only cells of hundreds of copies have more.
_MOST_BASES = 8 * 24  # eight shapes, each in the 24 orientations of a cube
_AROUND = np.array(list(itertools.product(range(-2, 3), repeat=3)))  # lattice points near where one is expected


def reducing_change(vectors: Floats) -> Integers:
    """The change to the shortest basis of a lattice, with the shortest vector first."""
    count = len(vectors)
    # The vectors that fill the cell up are upright and the longest, so that the reduction leaves them last.
    filling = 2 * np.linalg.norm(vectors) * np.linalg.svd(vectors)[2][count:]
    cell = np.vstack([vectors, filling])
    return minkowski_change(cell * 10 / np.linalg.norm(cell, axis=1).min())[:count, :count]


def length_ratio(model: Floats, vectors: Floats, cells: int = 1) -> float:
    """How many times as large as the model's cell a number of cells of the lattice is, as a ratio of lengths."""
    squared_volumes = cells**2 * np.linalg.det(vectors @ vectors.T) / np.linalg.det(model @ model.T)
    return float(squared_volumes ** (0.5 / len(model)))


def shape_strains(model: Floats, candidates: Floats) -> Floats:
    """For each of some bases, the largest principal strain from the model to it: logarithmic, at equal volume."""
    to_orthonormal = np.linalg.inv(np.linalg.cholesky(model @ model.T))
    principal = np.log(np.linalg.svd(to_orthonormal @ candidates, compute_uv=False))
    strains: Floats = np.abs(principal - principal.mean(axis=-1, keepdims=True)).max(axis=-1)
    return strains


def matching_bases(model: Floats, vectors: Floats, cells: int, max_strain: float) -> Integers:
    """The matrices M for which ``M @ vectors`` is the model but for size, a rotation and a strain of its shape.

    :param cells: how many of the lattice's cells each of those bases spans.
    :return: the least strained first. In space they have the model's hand, so that none mirrors a crystal.
    """
    to_model, to_short = reducing_change(model), reducing_change(vectors)
    target, short = length_ratio(model, vectors, cells) * to_model @ model, to_short @ vectors
    if len(model) == 1:
        found = np.array([[[cells]], [[-cells]]])
    elif len(model) == 2:
        pairs = _pairs(target, short, max_strain)
        found = pairs[np.abs(whole(np.linalg.det(pairs))) == cells]
    else:
        found = _with_third(_pairs(target, short, max_strain), target, short, cells)
    strains = shape_strains(target, found @ short)
    best = strains.round(9).argsort(kind="stable")[:_MOST_BASES]
    bases: Integers = whole(np.linalg.inv(to_model)) @ found[best[strains[best] <= max_strain]] @ to_short
    return bases


def _pairs(target: Floats, short: Floats, max_strain: float) -> Integers:
    """The pairs of lattice vectors with about the lengths of the target's first two, and the angle between them."""
    first, second = (_of_length(float(np.linalg.norm(vector)), short, max_strain) for vector in target[:2])
    cosines = np.clip(_directions(first @ short) @ _directions(second @ short).T, -1, 1)
    angle = np.arccos(np.dot(*_directions(target[:2])))
    # A shear turns each of the two vectors by up to the strain, but never onto one line.
    most_change = min(2 * max_strain, angle - 0.1, np.pi - angle - 0.1)
    i, j = np.nonzero(np.abs(np.arccos(cosines) - angle) <= most_change)
    return np.stack([first[i], second[j]], axis=1)


def _of_length(length: float, short: Floats, max_strain: float) -> Integers:
    """The lattice vectors that the strain can bring to a length."""
    reach = (length * np.exp(max_strain) * np.linalg.norm(np.linalg.pinv(short), axis=0)).astype(int)
    points = np.indices((2 * reach + 1).tolist()).reshape(len(short), -1).T - reach
    points = points[points.any(axis=1)]
    stretches = np.abs(np.log(np.linalg.norm(points @ short, axis=1) / length))
    nearest = stretches.round(9).argsort(kind="stable")[:_MOST_VECTORS]
    vectors: Integers = points[nearest[stretches[nearest] <= max_strain]]
    return vectors


def _with_third(pairs: Integers, target: Floats, short: Floats, cells: int) -> Integers:
    """Each pair with the third vectors that give the right volume and hand, near where the target has its own."""
    coordinates = target[2] @ np.linalg.inv(_with_normal(target[None, :2])[0])
    expected = coordinates @ _with_normal(pairs @ short)
    thirds = whole(expected @ np.linalg.inv(short))[:, None] + _AROUND
    hand = np.sign(np.linalg.det(target) * np.linalg.det(short))
    volumes = np.einsum("pk,ptk->pt", np.cross(pairs[:, 0], pairs[:, 1]), thirds)
    pair, third = np.nonzero(volumes == hand * cells)
    return np.concatenate([pairs[pair], thirds[pair, third][:, None]], axis=1)


def _with_normal(pairs: Floats) -> Floats:
    """Pairs of vectors, each with a third that is upright on them, and the shorter the larger their area is."""
    normals = np.cross(pairs[:, 0], pairs[:, 1])
    return np.concatenate([pairs, (normals / (normals**2).sum(axis=1, keepdims=True))[:, None]], axis=1)


def _directions(vectors: Floats) -> Floats:
    directions: Floats = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
    return directions
