"""The keys of ``SYSTEM`` for spin: from the crystal's moments, or as the user gave them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.exports.atom_types import moments
from aiida_wulfric.formats.exports.pw_types import LARGEST_SHARE, magnetization_shares

NARROW_SMEARING = {"occupations": "smearing", "smearing": "gauss", "degauss": 0.01}  # Ry: 0.14 eV, inside most gaps


def polar_angles(vector: Floats) -> tuple[float, float]:
    """A direction as ``angle1`` from z and ``angle2`` from x, in degrees."""
    x, y, z = vector + 0.0
    return float(np.degrees(np.arctan2(np.hypot(x, y), z))), float(np.degrees(np.arctan2(y, x)))


def polar_vector(angle1: float, angle2: float) -> Floats:
    """The unit vector at ``angle1`` from z and ``angle2`` from x, in degrees."""
    polar, azimuth = np.radians([angle1, angle2])
    return np.array([np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), np.cos(polar)])


def is_noncollinear(system: Mapping[str, Any]) -> bool:
    """Whether the keys ask for spinors, in any of the ways."""
    return bool(system.get("noncolin") or system.get("lspinorb") or system.get("nspin") == 4)


def with_spin(
    given: Mapping[str, Any], crystal: Crystal, valences: Mapping[str, float], notes: list[str]
) -> dict[str, Any]:
    """``SYSTEM`` with all that pw.x needs for the spin of this crystal. What is changed is added to the notes."""
    system = dict(given)
    if moments(crystal) is not None:
        system |= _checked_moment_keys(system, crystal, valences, notes)
    elif "starting_magnetization" in system:
        system["starting_magnetization"] = _in_shares(system, valences, notes)
    elif crystal.magmoms is not None:
        system = _moment_keys(crystal, valences) | system

    if is_noncollinear(system):
        system["noncolin"] = True
        if system.get("nspin") == 2:
            raise WulfricError("nspin = 2 is collinear, so it cannot go with noncolin or spin-orbit coupling.")
        if "tot_magnetization" in system:
            raise WulfricError("tot_magnetization is for collinear spin. With noncolin, use constrained_magnetization.")
    elif any(any(system.get(angle, {}).values()) for angle in ("angle1", "angle2")):
        raise WulfricError("pw.x ignores angle1 and angle2 without noncolin. Set it to true, or leave them out.")
    elif "nspin" not in system and _asks_for_spin(system):
        system["nspin"] = 2
        notes.append("nspin is set to 2, without which pw.x would not use the magnetization that is given.")

    if any(system.get("b_field", ())) and system.get("nspin", 1) == 1 and not system.get("noncolin"):
        raise WulfricError("b_field acts on the spins, so it needs magnetic moments, nspin = 2 or noncolin.")
    if system.get("nspin") == 2 and "tot_magnetization" not in system:
        if "starting_magnetization" not in system:
            raise WulfricError("nspin = 2 needs magnetic moments, starting_magnetization or tot_magnetization.")
        if system.get("occupations", "fixed") == "fixed":
            system = NARROW_SMEARING | system | {"occupations": "smearing"}
            notes.append(
                f"The occupations are smeared by {system['degauss']:g} Ry, since fixed ones would hold the total "
                "moment at one value. To hold it, give tot_magnetization."
            )
    return system


def _asks_for_spin(system: Mapping[str, Any]) -> bool:
    return any(system.get("starting_magnetization", {}).values()) or "tot_magnetization" in system


def _checked_moment_keys(
    system: Mapping[str, Any], crystal: Crystal, valences: Mapping[str, float], notes: list[str]
) -> dict[str, Any]:
    """The moments decided the cell and the path, so they come before the keys."""
    keys = _moment_keys(crystal, valences)
    if is_noncollinear(system) and not is_noncollinear(keys):
        raise WulfricError("A noncollinear run needs the magnetic moments as vectors, not as numbers.")
    if system.get("nspin") == 1 and not is_noncollinear(system):
        raise WulfricError("nspin = 1 would drop the structure's magnetic moments. Leave out one or the other.")
    if system.get("constrained_magnetization") == "atomic":
        raise WulfricError(
            "constrained_magnetization = atomic would hold each moment at its share of the valence electrons, and "
            "not at the structure's. Constrain the direction or the total, or give only starting_magnetization."
        )
    if replaced := [key for key, value in keys.items() if system.get(key, value) != value]:
        notes.append(f"The structure's magnetic moments replace the given {' and '.join(replaced)}.")
    return keys


def _moment_keys(crystal: Crystal, valences: Mapping[str, float]) -> dict[str, Any]:
    assert crystal.magmoms is not None
    by_kind = dict(zip(crystal.kinds, crystal.magmoms, strict=True))
    if crystal.magmoms.ndim == 1:
        signed = {kind: float(moment) for kind, moment in by_kind.items()}
        return {"nspin": 2, "starting_magnetization": magnetization_shares(signed, valences)}
    sizes = {kind: float(np.linalg.norm(vector)) for kind, vector in by_kind.items()}
    angles = {kind: polar_angles(vector) for kind, vector in by_kind.items()}
    return {
        "nspin": 4,
        "noncolin": True,
        "starting_magnetization": magnetization_shares(sizes, valences),
        "angle1": {kind: polar for kind, (polar, _) in angles.items()},
        "angle2": {kind: azimuth for kind, (_, azimuth) in angles.items()},
    }


def _in_shares(system: Mapping[str, Any], valences: Mapping[str, float], notes: list[str]) -> dict[str, float]:
    """The user's own ``starting_magnetization``, such that every version of pw.x takes it in the same way."""
    given: dict[str, float] = system["starting_magnetization"]
    largest = max(map(abs, given.values()))
    if largest < 1 or system.get("constrained_magnetization") == "atomic":  # then they are targets, and no start
        return given
    if largest > 1:
        notes.append("starting_magnetization has a value above 1, so all of its values are taken for Bohr magnetons.")
        return magnetization_shares(given, valences)
    if all(valences[kind] == 1 for kind in given):  # a share of one electron is as many Bohr magnetons
        return given
    notes.append(
        f"A starting_magnetization of 1 is taken for full polarization, and written as {LARGEST_SHARE}. "
        "pw.x 7.3 and newer would take all values for Bohr magnetons."
    )
    return magnetization_shares(given, dict.fromkeys(given, 1.0))
