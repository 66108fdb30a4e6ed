"""A test of the zone's symmetry on the energies themselves.

An electric field, a gate, or an order of spins or orbitals breaks symmetry that the atoms have. So a general point
near each edge is computed along with its images under the group's generators, and under all rotations if those fail.
"""

from dataclasses import dataclass, replace

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats
from aiida_wulfric.electrons.edges.samples import SIDES, Samples
from aiida_wulfric.electrons.edges.zone import Zone

_BROKEN = 2e-3  # eV: levels at equivalent k-points differ by less
_ASIDE = np.array([0.083, 0.047, 0.029])  # in sizes of the zone: from an edge to a point on no mirror or axis
_COMPARED = 2  # levels on each side of the gap


@dataclass(frozen=True, eq=False)
class Witnesses:
    """Some points, and the rotations that are tried on them. The first of those is the identity."""

    origins: Floats
    rotations: Floats

    @classmethod
    def near_edges(cls, known: Samples, zone: Zone) -> "Witnesses | None":
        """Those that try the generators, unless there is no symmetry to doubt."""
        edges = known.points[known.values[:, SIDES].round(6).argmin(axis=0)]
        origins = edges[zone.distinct(edges, zone.spacing)] + zone.size * _ASIDE[: zone.dimensions]
        generators = _subgroup_within(zone.rotations)[0]
        return cls(origins, generators) if len(generators) > 1 else None

    @property
    def points(self) -> Floats:
        """What has to be computed."""
        return np.concatenate(self.origins @ self.rotations)

    def verdict(self, new: Samples, zone: Zone) -> "Zone | Witnesses":
        """The zone with the symmetry that the energies have, or the witnesses that will tell."""
        plain = replace(zone, rotations=self.rotations[:1])
        samples = new[plain.distances(self.points, new.points).argmin(axis=1)]
        levels = np.nan_to_num(np.hstack([samples.rungs(side)[:, :_COMPARED] for side in SIDES]), posinf=0)
        by_rotation = levels.reshape(len(self.rotations), -1)
        holds = np.abs(by_rotation - by_rotation[0]).max(axis=1) < _BROKEN
        if holds.all():
            return zone
        if len(self.rotations) < len(zone.rotations):
            return replace(self, rotations=_subgroup_within(zone.rotations)[1])
        return replace(zone, rotations=_subgroup_within(self.rotations[holds])[1])


def _subgroup_within(rotations: Floats) -> tuple[Floats, Floats]:
    """The generators and the members of a largest group among some rotations. Both begin with the identity."""
    allowed = set(map(_key, rotations))
    generators = members = np.eye(rotations.shape[1])[None]
    # The inversion comes first, and then the rotations by small angles, so that few generators are needed.
    for rotation in sorted(
        rotations,
        key=lambda each: (_key(each) != _key(-members[0]), -np.trace(each).round(3) * np.linalg.det(each).round()),
    ):
        if _key(rotation) not in map(_key, members):
            larger = _generated(np.concatenate([generators, rotation[None]]))
            if allowed.issuperset(map(_key, larger)):
                generators, members = np.concatenate([generators, rotation[None]]), larger
    return generators, members


def _generated(generators: Floats) -> Floats:
    members, seen = [generators[0]], {_key(generators[0])}
    for member in members:  # which grow meanwhile
        for product in member @ generators:
            if _key(product) not in seen:
                seen.add(_key(product))
                members.append(product)
    return np.array(members)


def _key(rotation: Floats) -> bytes:
    """The same for equal rotations. The offset keeps simple entries away from the places where rounding jumps."""
    return np.floor(rotation * 100 + 0.317).astype(int).tobytes()
