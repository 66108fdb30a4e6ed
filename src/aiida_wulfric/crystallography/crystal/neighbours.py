"""Finds sites that lie close to each other, in time proportional to their number."""

import functools
import itertools
from collections.abc import Iterator

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import ONES, Floats, Integers, heights

Neighbours = tuple[Integers, Integers, Floats]

_FEW_PAIRS = 10_000  # up to here, measuring every pair is quicker than sorting the sites into bins
_FEW_SITES = 160  # the same among the sites of one crystal, where half of the pairs do
_CHUNK = 50_000  # pairs measured at once: few enough for the processor's cache
_MOST_NEIGHBOURS = 6_000_000  # diamond has 5 million pairs within 5 Å at the limit on sites
_CORNERS = np.array(list(itertools.product((0, 1), repeat=3)))


def close_pairs(
    cell: Floats, points: Floats, sites: Floats, cutoff: float
) -> Iterator[tuple[Integers, Integers, Floats]]:
    """Chunks of (index of point, index of site, distance in Å) for the pairs within ``cutoff``.

    Positions are fractional. The cutoff must be below half of the cell's least height, or pairs are missed.
    """
    if len(points) * len(sites) <= _FEW_PAIRS:
        squares = _squared_distances(cell, (points.T.copy()[:, :, None] - sites.T.copy()[:, None]).reshape(3, -1))
        (near,) = (squares < cutoff**2).nonzero()
        yield *np.divmod(near, len(sites)), np.sqrt(squares[near])
        return
    point_columns, site_columns = points.T.copy(), sites.T.copy()
    for i, j in _binned_pairs(cell, points, sites, cutoff):
        squares = _squared_distances(cell, point_columns.take(i, axis=1) - site_columns.take(j, axis=1))
        (within,) = (squares < cutoff**2).nonzero()
        yield i[within], j[within], np.sqrt(squares[within])


def distinct_pairs(cell: Floats, sites: Floats, cutoff: float) -> Iterator[tuple[Integers, Integers, Floats]]:
    """The close pairs of two different sites, each once, in chunks of which none is empty."""
    if len(sites) > _FEW_SITES:
        chunks = close_pairs(cell, sites, sites, cutoff)
        yield from ((i[once], j[once], distances[once]) for i, j, distances in chunks if (once := i < j).any())
        return
    first, second = _all_pairs(len(sites))
    columns = sites.T.copy()
    squares = _squared_distances(cell, columns.take(first, axis=1) - columns.take(second, axis=1))
    (near,) = (squares < cutoff**2).nonzero()
    if len(near):
        yield first[near], second[near], np.sqrt(squares[near])


@functools.cache
def _all_pairs(count: int) -> tuple[Integers, Integers]:
    first, second = np.triu_indices(count, 1)
    return first, second


def matching_sites(cell: Floats, points: Floats, sites: Floats, cutoff: float) -> Integers:
    """For each point, the index of the nearest site within ``cutoff``, or -1."""
    matches = np.full(len(points), -1)
    for i, j, distances in close_pairs(cell, points, sites, cutoff):
        farthest_first = np.argsort(-distances)
        matches[i[farthest_first]] = j[farthest_first]
    return matches


def shortest(steps: Floats) -> Floats:
    """Fractional steps, each to the nearest image of its end. That is exact for short steps in a reduced cell."""
    without_whole_cells: Floats = steps - np.rint(steps)
    return without_whole_cells


def neighbours(cell: Floats, sites: Floats, cutoff: float) -> Neighbours | None:
    """Each site, each site with an image within ``cutoff`` of it (itself too), and the fractional step there.

    ``None`` for sites that are packed so unphysically that their pairs would fill the memory.
    """
    repeats = np.floor(2 * cutoff / heights(cell)).astype(int) + 1
    if repeats.prod() * len(sites) > _MOST_NEIGHBOURS:
        return None
    images = ((np.indices(repeats.tolist()).reshape(3, -1).T[:, None] + sites) / repeats).reshape(-1, 3)
    pairs, count = [], 0
    for i, j, _ in close_pairs(cell * repeats[:, None], sites / repeats, images, cutoff):
        pairs.append((i, j))
        if (count := count + len(i)) > _MOST_NEIGHBOURS:
            return None
    first, second = np.hstack(pairs)
    steps = images[second] - images[first]
    return first, second % len(sites), shortest(steps) * repeats


def _squared_distances(cell: Floats, differences: Floats) -> Floats:
    """Of differences as columns, the layout in which NumPy is fastest here."""
    differences -= np.rint(differences)
    vectors = cell.T.dot(differences)
    vectors *= vectors
    squares: Floats = ONES.dot(vectors)
    return squares


def _binned_pairs(cell: Floats, points: Floats, sites: Floats, cutoff: float) -> Iterator[tuple[Integers, Integers]]:
    """The pairs that share a bin. Bins are two cutoffs wide, so a point's sphere touches at most eight."""
    reach = cutoff / heights(cell)
    bins = np.clip(0.5 / reach, 1, 1000).astype(int)
    strides = np.array([bins[1] * bins[2], bins[2], 1])
    keys = (np.floor(sites * bins).astype(int) % bins) @ strides
    order = np.argsort(keys)
    keys = keys[order]

    low, high = (np.floor((points + side * reach) * bins).astype(int) for side in (-1, 1))
    straddles = (high > low) & (bins > 1)
    point, corner = np.nonzero(~straddles @ _CORNERS.T == 0)
    wanted = ((low[point] + _CORNERS[corner]) % bins) @ strides
    first = np.searchsorted(keys, wanted)
    counts = np.searchsorted(keys, wanted, side="right") - first

    step = 8 * max(1, _CHUNK // (8 * max(1, int(counts.max()))))
    starts = np.searchsorted(point, point[::step])  # a point's bins stay in one chunk
    for start, stop in itertools.pairwise([*starts, len(point)]):
        n = counts[start:stop]
        places = np.arange(n.sum()) + np.repeat(first[start:stop] - (np.cumsum(n) - n), n)
        yield np.repeat(point[start:stop], n), order.take(places)
