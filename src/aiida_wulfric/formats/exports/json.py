"""The cell, its sites and the path as plain data, with nothing left out or renamed."""

import json
from dataclasses import asdict
from typing import Any

from aiida_wulfric.crystallography.crystal.geometry import reciprocal
from aiida_wulfric.crystallography.crystal.hubbard import Hubbard
from aiida_wulfric.crystallography.paths.path import BandPath
from aiida_wulfric.crystallography.paths.sampling import SampledPath

FORMAT_VERSION = 1


def json_files(path: BandPath, sampled: SampledPath, hubbard: Hubbard) -> dict[str, str]:
    """``kpath.json``, with one key to a line."""
    standardized, crystal = path.standardized, path.crystal
    data: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "convention": standardized.convention,
        "variant": standardized.variant,
        "space_group": getattr(standardized, "space_group", None),
        "basis": path.basis,
        "cell": path.cell.tolist(),
        "reciprocal_cell": reciprocal(path.cell).tolist(),
        "pbc": (crystal or standardized).pbc,
    }
    if crystal is not None:
        data |= {
            "positions": crystal.positions.tolist(),
            "kinds": crystal.kinds,
            "species": {kind: asdict(species) for kind, species in crystal.species.items()},
            "magmoms": None if crystal.magmoms is None else crystal.magmoms.tolist(),
        }
    if hubbard.terms:
        data["hubbard"] = {"projectors": hubbard.projectors, "terms": [term._asdict() for term in hubbard.terms]}
    data |= {
        "path": path.text,
        "branches": path.branches,
        "points": {label: point.tolist() for label, point in path.points.items()},
        "kpoints": sampled.kpoints.tolist(),
        "labels": [(int(index), label) for index, label in sampled.labels],
        "distances": sampled.distances.tolist(),
        "notes": [*standardized.notes, *path.notes],
    }
    entries = ",\n".join(f'  "{key}": {json.dumps(value)}' for key, value in data.items())
    return {"kpath.json": f"{{\n{entries}\n}}\n"}
