"""The ``parameters`` output: an analysis as plain data, and the way back from it.

Stored records are read by every later version, so a key is never removed and never changes its meaning.
"""

import itertools
from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np

from aiida_wulfric import __version__
from aiida_wulfric.analysis.options import PATH_OPTIONS
from aiida_wulfric.analysis.reference import crystal_record
from aiida_wulfric.analysis.run import Analysis, Cells
from aiida_wulfric.crystallography.cells.following import MISFITS, Follower
from aiida_wulfric.crystallography.cells.results import Standardized, from_primitive
from aiida_wulfric.crystallography.conventions import convention_for
from aiida_wulfric.crystallography.conventions.variant import table_branches
from aiida_wulfric.crystallography.crystal.geometry import Floats, determinant, inverse, parameters
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.crystallography.paths.path import BandPath
from aiida_wulfric.crystallography.symmetry import moyo
from aiida_wulfric.errors import WulfricError

FORMAT_VERSION = 1


def versions() -> dict[str, str]:
    """The versions of what decides a result."""
    return {"aiida_wulfric": __version__, "moyopy": moyo.VERSION}


def record(result: Cells) -> dict[str, Any]:
    """The options in force and all that was found, with seekpath's names where it has them."""
    found, options = result.standardized, result.options.as_dict()
    path_options = {name: options.pop(name) for name in PATH_OPTIONS}
    centrings = round(determinant(found.to_conventional))
    input_cells = len(found.input.kinds) / len(found.primitive.kinds)
    values = {
        "format_version": FORMAT_VERSION,
        "versions": versions(),
        **options,
        "convention": found.convention,
        "pbc": list(found.input.pbc),
        "like": _following_record(found) if isinstance(found, Follower) else None,
        "variant": found.variant,
        "lattice": found.lattice,
        "bravais_lattice": found.bravais_lattice,
        "bravais_lattice_extended": found.variant,
        **_group_record(found),
        "is_altermagnet": found.is_altermagnet,
        "has_inversion_symmetry": found.has_inversion,
        "transformation": found.transformation.tolist(),
        "rotation": found.rotation.tolist(),
        "origin_shift": found.origin_shift.tolist(),
        "site_map": found.site_map.tolist(),
        "primitive_transformation_matrix": inverse(found.to_conventional).T.tolist(),
        "inverse_primitive_transformation_matrix": found.to_conventional.T.tolist(),
        "volume_original_wrt_prim": input_cells,
        "volume_original_wrt_conv": input_cells / centrings,
        "primitive_magnetic_moments": _listed(found.primitive.magmoms),
        "conv_magnetic_moments": _listed(found.conventional.magmoms),
        "max_displacement": found.max_displacement,
        "max_cell_change": found.max_cell_change,
        "notes": list(result.notes),
    }
    if isinstance(result, Analysis):
        path, sampled = result.path, result.sampled
        values |= path_options | {
            "path": [list(pair) for branch in path.branches for pair in itertools.pairwise(branch)],
            "complete": bool(result.options.complete),
            "path_text": path.text,
            "point_coords": {label: point.tolist() for label, point in path.points.items()},
            "augmented_path": path.augmented,
            "explicit_segments": [list(segment) for segment in sampled.segments],
            "explicit_kpoints_linearcoord": sampled.distances.tolist(),
        }
    return values


def _group_record(found: Standardized) -> dict[str, Any]:
    return {
        "spacegroup_number": found.space_group,
        "spacegroup_international": found.symbol if found.space_group else None,
        "layergroup_number": found.layer_group,
        "layergroup_international": found.symbol if found.layer_group else None,
        "point_group": found.point_group.tolist(),
        "time_reversals": found.time_reversals.tolist(),
    }


def _following_record(found: Follower) -> dict[str, Any]:
    """How far the crystal is from its reference, and both primitive cells, which the input alone does not give."""
    reference = found.reference
    return {
        **found.misfits(),
        "primitive": crystal_record(found.primitive),
        "reference": {"primitive": crystal_record(reference.primitive), **_group_record(reference)},
    }


def check_format(values: Mapping[str, Any]) -> None:
    """Refuse a record that a later version wrote."""
    if values["format_version"] > FORMAT_VERSION:
        raise WulfricError(
            f"This analysis was stored by aiida-wulfric {values['versions']['aiida_wulfric']}, in a format "
            f"that version {__version__} does not know. Upgrade aiida-wulfric."
        )


def restored_cells(values: Mapping[str, Any], given: Crystal, primitive: Crystal | None) -> Standardized:
    """What a record describes, with no new search. A primitive cell that was not stored follows from the input."""
    check_format(values)
    transformation, rotation, origin = (np.array(values[key]) for key in ("transformation", "rotation", "origin_shift"))
    moments, dimensions = values["primitive_magnetic_moments"], sum(values["pbc"])
    given = Crystal(given.cell, given.positions, given.kinds, values["pbc"], values["magnetic_moments"], given.species)
    if following := values.get("like"):
        primitive = Crystal(**following["primitive"])
    if primitive is None:
        sites = np.unique(values["site_map"], return_index=True)[1]
        positions = (given.positions[sites] - origin) @ inverse(transformation).T % 1
        cell, kinds = transformation.T @ given.cell @ rotation.T, [given.kinds[site] for site in sites]
    else:
        cell, positions, kinds = primitive.cell, primitive.positions, list(primitive.kinds)
    primitive = Crystal(cell, positions, kinds, (np.arange(3) < dimensions).tolist(), moments, given.species)
    variants = convention_for(values["convention"], dimensions).variants[values["lattice"]]
    to_conventional = np.array(values["inverse_primitive_transformation_matrix"]).T
    found = Standardized(
        convention=values["convention"],
        lattice=values["lattice"],
        bravais_lattice=values["bravais_lattice"],
        table=next(variant for variant in variants if variant.name == values["variant"]),
        parameters=parameters(to_conventional @ primitive.cell),
        input_cell=given.cell,
        primitive_cell=primitive.cell,
        transformation=transformation,
        to_conventional=to_conventional,
        notes=tuple(values["notes"]),
        input=given,
        primitive=primitive,
        symprec=values["symprec"],
        rotation=rotation,
        origin_shift=origin,
        site_map=np.array(values["site_map"]),
        **_restored_group(values),
    )
    return _restored_follower(following, found) if following else found


def _restored_group(values: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "space_group": values["spacegroup_number"],
        "layer_group": values["layergroup_number"],
        "symbol": values["spacegroup_international"] or values["layergroup_international"],
        "point_group": np.array(values["point_group"]),
        "time_reversals": np.array(values["time_reversals"]),
    }


def _restored_follower(values: Mapping[str, Any], found: Standardized) -> Follower:
    """The reference comes back as if its primitive cell had been its input."""
    primitive = Crystal(**values["reference"]["primitive"])
    reference = replace(
        found,
        parameters=parameters(found.to_conventional @ primitive.cell),
        primitive=primitive,
        primitive_cell=primitive.cell,
        **_restored_group(values["reference"]),
    )
    own = {each.name: getattr(found, each.name) for each in fields(found)}
    return Follower(**own, reference=from_primitive(reference), **{name: values[name] for name in MISFITS})


def restored_path(values: Mapping[str, Any], cells: Standardized) -> BandPath:
    """The path that a record holds."""
    points = {label: np.array(point) for label, point in values["point_coords"].items()}
    cell, branches = getattr(cells, values["cell"]).cell, table_branches(values["path_text"])
    return BandPath(cells, values["cell"], cell, points, branches, values["augmented_path"], notes=())


def _listed(moments: Floats | None) -> list[Any] | None:
    return None if moments is None else list(moments.tolist())
