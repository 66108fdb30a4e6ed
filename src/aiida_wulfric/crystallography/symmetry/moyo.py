"""The symmetry search. This is the only module that knows moyopy."""

import functools
import itertools
import logging
import math
import re
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import moyopy
import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import (
    IDENTITY,
    Booleans,
    Floats,
    Integers,
    inverse,
    parameters,
    triangular_cell,
    whole,
)
from aiida_wulfric.crystallography.crystal.moments import MAG_SYMPREC
from aiida_wulfric.errors import WulfricError

VERSION: str = moyopy.__version__

_SETTING = moyopy.Setting.spglib()  # the settings that HPKOT is defined in
_FAMILIES = ((2, "a"), (15, "m"), (74, "o"), (142, "t"), (194, "h"), (230, "c"))

# moyopy warns when a supercell lacks some of the crystal's operations, but only the primitive cell's are used here.
# It also warns of moved atoms, which a result reports itself.
_NEEDLESS = re.compile("non-integer rotation matrices|Large displacement")
for _logger in ("moyo", "moyo.symmetrize.symmetrization"):
    logging.getLogger(_logger).addFilter(lambda record: not _NEEDLESS.search(record.getMessage()))


class Sites(NamedTuple):
    """A crystal as the search sees it: fractional positions, a number for each kind, and any moments."""

    cell: Floats
    positions: Floats
    numbers: Integers
    moments: Floats | None = None


class Tolerances(NamedTuple):
    """For places in Å, for the cell's angles in degrees, and for moments in Bohr magnetons."""

    symprec: float
    angle: float | None = None
    moment: float = MAG_SYMPREC


@dataclass(frozen=True, eq=False)
class SpaceGroup:
    """A space group in its standard setting, with its operations in that setting's primitive basis."""

    number: int
    symbol: str
    bravais: str  # such as "cF" or "oA"
    to_conventional: Integers  # conventional cell = to_conventional @ primitive cell
    rotations: Integers  # act on fractional coordinates as columns
    translations: Floats

    @functools.cached_property
    def polar_axes(self) -> Booleans:
        """The conventional axes along which no operation fixes the origin."""
        images = self.to_conventional @ self.rotations.transpose(0, 2, 1)
        unmoved: Booleans = np.all(images == self.to_conventional, axis=(0, 2))
        return unmoved


@dataclass(frozen=True, eq=False)
class Symmetry:
    """A crystal's group, and its idealized primitive cell in the orientation of the input."""

    group: SpaceGroup
    sites: Sites
    basis: Floats  # primitive cell = basis @ input cell, but for the idealization
    origin: Floats  # fractional, in the input cell
    site_map: Integers  # input site to primitive site
    rotations: Integers  # of the magnetic group where there are moments
    primed: Booleans  # which of the rotations come with time reversal
    symprec: float  # of the last search, which changes it where the operations found form no group
    dimensions: int = 3  # the periodic vectors come first
    layer_group: tuple[int, str] | None = None
    orbits: Integers | None = None  # of a magnet: a number that equivalent primitive sites share
    contested: bool = False  # whether another group is so near that a second pass might take it

    @property
    def order(self) -> float:
        """The number of operations for each site, which compares across cells."""
        return len(self.rotations) / len(self.sites.numbers)

    def after(self, basis: Floats, site_map: Integers, origin: Floats) -> "Symmetry":
        """The same for an earlier cell, from which these three led to the one that was searched."""
        return replace(
            self, basis=self.basis @ basis, origin=origin + self.origin @ basis, site_map=self.site_map[site_map]
        )

    def in_basis(self, change: Integers) -> "Symmetry":
        """The same with another primitive cell, ``change @ cell``. ``group`` stays in its own setting."""
        back = inverse(change)
        sites = self.sites._replace(cell=change @ self.sites.cell, positions=self.sites.positions @ back)
        return replace(
            self, sites=sites, basis=change @ self.basis, rotations=whole(back.T @ self.rotations @ change.T)
        )


def search(sites: Sites, tolerances: Tolerances) -> Symmetry:
    """The symmetry of sites that are periodic in three directions. Any moments have been levelled."""
    symprec, angle, moment = tolerances
    options: dict[str, Any] = {
        "symprec": symprec,
        "angle_tolerance": None if angle is None else math.radians(angle),
        "rotate_basis": False,
    }
    arguments = sites.cell.tolist(), sites.positions.tolist(), sites.numbers.tolist()
    with _Refusing("The symmetry search failed at a tolerance of {:g} Å. Try another symprec", symprec):
        if sites.moments is not None:
            options["mag_symprec"] = moment if sites.moments.ndim == 2 else 1e-6  # only directions still scatter
            return _magnetic_search(arguments, sites.moments, options)
        dataset = moyopy.MoyoDataset(moyopy.Cell(*arguments), setting=_SETTING, **options)
    group = space_group(dataset.hall_number)
    unprimed = np.zeros(len(group.rotations), dtype=bool)
    return _symmetry(dataset, dataset.prim_std_cell, None, group, group.rotations, unprimed)


def _magnetic_search(arguments: tuple[Any, Any, Any], moments: Floats, options: dict[str, Any]) -> Symmetry:
    dataset: moyopy.MoyoCollinearMagneticDataset | moyopy.MoyoNonCollinearMagneticDataset
    if moments.ndim == 1:
        collinear = moyopy.CollinearMagneticCell(*arguments, moments.tolist())
        dataset = moyopy.MoyoCollinearMagneticDataset(collinear, is_axial=False, **options)
    else:
        vectors = moyopy.NonCollinearMagneticCell(*arguments, moments.tolist())
        dataset = moyopy.MoyoNonCollinearMagneticDataset(vectors, is_axial=True, **options)
    primitive = dataset.prim_std_mag_cell
    operations = moyopy.magnetic_operations_from_uni_number(dataset.uni_number, primitive=True)
    rotations, primed = np.array(operations.rotations), np.array(operations.time_reversals)

    # A translation with time reversal is none of the magnetic lattice's, and only repeats every rotation.
    repeated = (rotations[primed] == IDENTITY).all(axis=(1, 2)).any()
    spatial = ~(primed & repeated)
    translations = np.array(operations.translations)[spatial]
    found = moyopy.SpaceGroup(
        rotations[spatial].tolist(), translations.tolist(), basis=primitive.basis, setting=_SETTING
    )
    group = space_group(found.hall_number)
    symmetry = _symmetry(dataset, primitive, np.array(primitive.magnetic_moments), group, rotations, primed)
    orbits = np.zeros_like(symmetry.sites.numbers)
    orbits[symmetry.site_map] = dataset.orbits
    return replace(symmetry, orbits=orbits).in_basis(np.array(found.linear).T)


def _symmetry(
    dataset: Any,
    primitive: Any,
    moments: Floats | None,
    group: SpaceGroup,
    rotations: Integers,
    primed: Booleans,
) -> Symmetry:
    positions = np.fromiter(itertools.chain.from_iterable(primitive.positions), float).reshape(-1, 3)
    return Symmetry(
        group,
        Sites(np.array(primitive.basis), positions, np.array(primitive.numbers), moments),
        np.array(dataset.prim_std_linear).T,
        np.array(dataset.prim_std_origin_shift),
        np.array(dataset.mapping_std_prim),
        rotations,
        primed,
        dataset.symprec,
    )


@functools.cache
def space_group(hall_number: int) -> SpaceGroup:
    """The group with this Hall number."""
    entry = moyopy.HallSymbolEntry(hall_number)
    operations = moyopy.operations_from_number(entry.number, setting=_SETTING, primitive=True)
    symbol = entry.hm_short.replace(" ", "")
    family = next(letter for last, letter in _FAMILIES if entry.number <= last)
    return SpaceGroup(
        entry.number,
        symbol,
        family + symbol[0],
        np.array(entry.centering.linear).T,
        np.array(operations.rotations),
        np.array(operations.translations),
    )


def layer_group(group: SpaceGroup, change: Integers, cell: Floats) -> tuple[int, str]:
    """Number and symbol of a sheet's layer group. ``change`` leads from the group's basis to ``cell``."""
    back = inverse(change)
    rotations = whole(back.T @ group.rotations @ change.T)
    translations = group.translations @ back * [1, 1, 0]
    basis = triangular_cell(*parameters(cell)[:3], math.pi / 2, math.pi / 2, parameters(cell).gamma)
    with _Refusing("The layer group was not found. Try another symprec"):
        number = moyopy.LayerGroup(rotations.tolist(), translations.tolist(), basis=basis.tolist()).number
    return number, moyopy.LayerGroupType(number).hm_short.replace(" ", "")


def minkowski_change(cell: Floats) -> Integers:
    """The change to a right-handed basis of the three shortest vectors, the shortest first."""
    with _Refusing("The cell is too close to singular to be reduced"):
        return np.array(moyopy.minkowski_reduce(cell.tolist())[1]).T


def niggli_change(cell: Floats) -> Integers:
    """The change to the right-handed Niggli basis."""
    with _Refusing("The cell is too close to singular to be reduced"):
        return np.array(moyopy.niggli_reduce(cell.tolist())[1]).T


class _Refusing:
    """Turns moyopy's errors into refusals. A Rust panic arrives as a class that is no ``Exception``."""

    def __init__(self, message: str, *values: float) -> None:
        self._message, self._values = message, values

    def __enter__(self) -> None:
        pass

    def __exit__(self, _: object, error: BaseException | None, traceback: object) -> None:
        if error and (isinstance(error, ValueError | RuntimeError) or type(error).__name__ == "PanicException"):
            raise WulfricError(f"{self._message.format(*self._values)} ({' '.join(str(error).split())}).") from None
