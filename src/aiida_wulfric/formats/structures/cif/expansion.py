"""From the listed sites and the operations to every site of the cell."""

import math

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Booleans, Floats, Integers, wrapped
from aiida_wulfric.crystallography.crystal.neighbours import close_pairs
from aiida_wulfric.crystallography.crystal.species import Species
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures.cif.block import MAX_ROWS
from aiida_wulfric.formats.structures.cif.moments import image_moments
from aiida_wulfric.formats.structures.cif.operations import Operations
from aiida_wulfric.formats.structures.cif.sites import Site
from aiida_wulfric.formats.structures.kinds import DEUTERIUM, species_names
from aiida_wulfric.formats.structures.source import listed, quoted
from aiida_wulfric.limits import MAX_SITES, check_site_count

SAME_SITE = 0.1  # Å: covers 0.333 for 1/3 in a large cell, and is far below any bond
ROUNDED_SITE = 0.03  # Å: rows further apart than this were probably meant as two sites
ROUNDED_OCCUPANCY = 0.011  # 0.33 + 0.33 + 0.33 and 0.34 + 0.67 both fill a site
OVERFULL = 1.1  # a refined occupancy can pass 1 by a few standard deviations, but not by this much

_TWO_DIGITS = 0.0101  # fractional: how far apart the images of 0.33 and 0.67 lie
_MAX_IMAGES = 2_000_000  # rows times operations, which bounds the memory
_MAX_SHARERS = 50  # rows on one site, on average, which bounds the time


def filled_cell(cell: Floats, sites: list[Site], operations: Operations, doubts: list[str]) -> Crystal:
    """The crystal with all images of the sites. Rows on one site become one site."""
    if len(sites) * len(operations.signs) > _MAX_IMAGES:
        raise _too_many(f"{len(sites):,} listed sites under {len(operations.signs)} operations")
    positions = _special_positions(cell, np.array([site.position for site in sites]), operations)
    images = operations.images(positions)
    distinct = _first_of_each(images)
    if distinct.sum() > MAX_ROWS:
        raise _too_many(f"{distinct.sum():,} sites")
    sites = _with_splits_joined(cell, sites, distinct.sum(axis=1), operations, doubts)

    owners = np.nonzero(distinct)[0]
    leaders = _leaders(cell, positions, images[distinct], owners, sites, doubts)
    sharers: dict[int, list[Site]] = {}
    for leader, site in zip(leaders.tolist(), sites, strict=True):
        sharers.setdefault(leader, []).append(site)
    distinct[leaders != np.arange(len(sites))] = False
    rows = np.nonzero(distinct)[0]
    check_site_count(len(rows))

    species = {leader: _species(group, doubts) for leader, group in sharers.items()}
    names = species_names(species.values())
    kinds = {leader: (each.is_ordered and sites[leader].kind) or names[each] for leader, each in species.items()}
    moments = image_moments(
        cell, {leader: _moment(group) for leader, group in sharers.items()}, images, operations, doubts
    )
    return Crystal(
        cell,
        wrapped(images[distinct]),
        [kinds[row] for row in rows.tolist()],
        magmoms=None if moments is None else moments[distinct],
        species={kinds[leader]: each for leader, each in species.items()},
    )


def _too_many(what: str) -> WulfricError:
    return WulfricError(f"The cell would hold {what}, and the limit is {MAX_SITES:,} sites.")


def _special_positions(cell: Floats, positions: Floats, operations: Operations) -> Floats:
    """Each position moved to the mean of its own nearby images, so that 0.3333 becomes 1/3."""
    for _ in range(4):  # a step towards an axis can bring further images within reach
        offsets = operations.images(positions) - positions[:, None]
        offsets -= np.rint(offsets)
        near = ((offsets @ cell) ** 2).sum(axis=2) < SAME_SITE**2
        step = np.einsum("so,sox->sx", near, offsets) / np.maximum(1, near.sum(axis=1))[:, None]
        if np.abs(step).max() < 1e-13:
            break
        positions = positions + step
    return positions


def _with_splits_joined(
    cell: Floats, sites: list[Site], multiplicities: Integers, operations: Operations, doubts: list[str]
) -> list[Site]:
    """A site that is split about a special position, and was moved onto it, has the occupancy of all its parts."""
    joined = list(sites)
    for row in (row for row, site in enumerate(sites) if site.occupancy <= 0.5 + ROUNDED_OCCUPANCY):
        offsets = operations.images(np.array([sites[row].position]))[0] - sites[row].position
        offsets -= np.rint(offsets)
        rounded = (np.linalg.norm(offsets @ cell, axis=1) <= ROUNDED_SITE) | (
            np.abs(offsets).max(axis=1) <= _TWO_DIGITS
        )
        parts = len(offsets) // (multiplicities[row] * max(1, rounded.sum()))
        if parts > 1 and parts * sites[row].occupancy <= 1 + ROUNDED_OCCUPANCY:
            joined[row] = sites[row]._replace(occupancy=float(parts * sites[row].occupancy))
    if labels := [new.label for new, old in zip(joined, sites, strict=True) if new is not old]:
        doubts.append(f"The parts of a split site within {SAME_SITE} Å are taken as one: {listed(labels)}.")
    return joined


def _first_of_each(images: Floats) -> Booleans:
    """For each site, which of its images repeat no earlier one."""
    bins = 2**20
    # The irrational offset keeps simple fractions and short decimals away from the edges of the bins.
    keys = (np.floor(images * bins + np.pi / 7).astype(np.int64) % bins) @ np.array([bins**2, bins, 1])
    order = np.argsort(keys, axis=1, kind="stable")
    is_new = np.diff(np.take_along_axis(keys, order, axis=1), axis=1, prepend=-1) != 0
    first: Booleans = np.empty_like(is_new)
    np.put_along_axis(first, order, is_new, axis=1)
    return first


def _leaders(
    cell: Floats, positions: Floats, images: Floats, owners: Integers, sites: list[Site], doubts: list[str]
) -> Integers:
    """For each row, the first row that has an image on its site."""
    leaders = np.arange(len(positions))
    pairs, apart = 0, set()
    for rows, found, distances in close_pairs(cell, positions, images, SAME_SITE):
        pairs += len(rows)
        if pairs > _MAX_SHARERS * max(len(positions), 1000):
            raise WulfricError("Dozens of sites lie on top of each other. Check the cell and the positions.")
        np.minimum.at(leaders, rows, owners[found])
        apart.update(rows[(distances > ROUNDED_SITE) & (owners[found] != rows)].tolist())
    if apart:
        labels = listed(sites[row].label for row in sorted(apart))
        doubts.append(f"Sites within {SAME_SITE} Å of each other are taken as one: {labels}.")
    while (leaders[leaders] != leaders).any():
        leaders = leaders[leaders]
    return leaders


def _species(rows: list[Site], doubts: list[str]) -> Species:
    """What stands on the site that these rows share or repeat."""
    rows = _without_repeats(rows)
    weights: dict[str, float] = {}
    for row in sorted(rows, key=lambda row: row.element):
        element = "H" if row.element == "D" else row.element
        weights[element] = weights.get(element, 0) + row.occupancy
    total = sum(weights.values())
    if total > 1 + ROUNDED_OCCUPANCY:
        fault = f"The occupancies on the site of {listed(row.label for row in rows)} add up to {total:.4g}"
        if len(rows) > 1 and min(row.occupancy for row in rows) >= 1:
            raise WulfricError(
                f"Two whole atoms, {quoted(rows[0].label)} and {quoted(rows[1].label)}, lie on one site. "
                "Remove one, or give each its share in _atom_site_occupancy."
            )
        if total > OVERFULL:
            raise WulfricError(f"{fault}. Correct _atom_site_occupancy: a site holds at most 1.")
        doubts.append(f"{fault}, and are scaled to 1.")
    fills = total > 1 or (len(rows) > 2 and total > 1 - ROUNDED_OCCUPANCY)
    shares = tuple(round(weight / total if fills else weight, 12) for weight in weights.values())
    heavy = all(row.element == "D" for row in rows)
    return Species(tuple(weights), shares, DEUTERIUM.mass if heavy else None)


def _without_repeats(rows: list[Site]) -> list[Site]:
    """Rows that say the same count once. Those of one element may instead be shares, as Fe2+ and Fe3+ are."""
    firsts: dict[tuple[str, float], Site] = {}
    shares = {
        (row.label, row.type_symbol, row.occupancy): row
        for row in rows
        if _at_one_image(firsts.setdefault((row.element, row.occupancy), row), row)
    }
    if sum(row.occupancy for row in shares.values()) <= 1 + ROUNDED_OCCUPANCY:
        return list(shares.values())
    return list({(row.element, row.occupancy): row for row in rows}.values())


def _at_one_image(one: Site, other: Site) -> bool:
    """For rows on one site: whether no operation and no translation is needed to bring them together."""
    return math.dist(one.position, other.position) < 0.05


def _moment(rows: list[Site]) -> Floats:
    """That of a site. A row that is listed at another image has its moment turned, so only those at the first count."""
    if len(rows) == 1:
        return np.array(rows[0].moment)
    here = [row for row in _without_repeats(rows) if _at_one_image(rows[0], row)] or rows[:1]
    return np.average([row.moment for row in here], axis=0, weights=[row.occupancy for row in here])
