"""The inputs of each step of pw.x, for the crystal that is computed: its kinds, its moments and its vacuum."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from aiida import orm

from aiida_wulfric.crystallography.crystal.structure import Crystal, with_kinds
from aiida_wulfric.espresso.kinds import chosen_crystal, port_name

_ELECTRON_CLOUD = 5.3  # Å: the 10 bohr that pw.x's manual adds to a layer's thickness


def step_inputs(
    step: str, inputs: Mapping[str, Any], analysed: Mapping[str, Any], structure: orm.StructureData
) -> dict[str, Any]:
    """The inputs of ``PwBaseWorkChain`` for the step ``scf`` or ``bands``, but for what an earlier job gives.

    :param inputs: those of ``wulfric.bands``.
    :param analysed: the outputs of its analysis.
    :param structure: its ``computed_structure``.
    """
    own = chosen_crystal(inputs["structure"], analysed)
    crystal, given = with_kinds(own, structure.get_site_kindnames()), inputs[step]
    return {**given, "pw": {**given["pw"], **adapted_step(given["pw"], crystal, own.kinds), "structure": structure}}


def adapted_step(pw: Mapping[str, Any], crystal: Crystal, own_kinds: Sequence[str]) -> dict[str, Any]:
    """The pseudopotentials and parameters of one step for the crystal that is computed.

    :param own_kinds: the user's kind of each site, by which ``pw`` names things; the crystal has pw.x's.
    """
    own = dict(zip(crystal.kinds, map(port_name, own_kinds), strict=True))
    pseudos = {kind: pw["pseudos"][name] for kind, name in own.items()}
    parameters = pw["parameters"].get_dict()
    system = parameters.setdefault("SYSTEM", {})
    for key, value in system.items():
        if isinstance(value, dict):  # a value for each kind
            named = {port_name(name): each for name, each in value.items()}
            system[key] = {kind: named[name] for kind, name in own.items() if name in named}
    if crystal.magmoms is not None:
        system |= _magnetization(crystal, pseudos, system)
    if system.get("assume_isolated") == "2D" and not _suits_coulomb_cutoff(crystal):
        del system["assume_isolated"]
    unchanged = parameters == pw["parameters"].get_dict()
    return {"pseudos": pseudos, "parameters": pw["parameters"] if unchanged else orm.Dict(parameters)}


def _magnetization(crystal: Crystal, pseudos: Mapping[str, Any], system: Mapping[str, Any]) -> dict[str, Any]:
    assert crystal.magmoms is not None
    moments = dict(zip(crystal.kinds, crystal.magmoms.tolist(), strict=True))
    keys: dict[str, Any] = {"nspin": 2}
    if crystal.magmoms.ndim == 2:
        keys = {
            "nspin": 4,
            "noncolin": True,
            "angle1": {kind: math.degrees(math.atan2(math.hypot(x, y), z)) for kind, (x, y, z) in moments.items()},
            "angle2": {kind: math.degrees(math.atan2(y, x)) for kind, (x, y, _) in moments.items()},
        }
        moments = {kind: math.hypot(*vector) for kind, vector in moments.items()}
    elif system.get("occupations") == "fixed":  # then pw.x has to be told how many electrons each spin has
        keys["tot_magnetization"] = system.get("tot_magnetization", round(crystal.magmoms.sum()))
    shares = {kind: max(-1.0, min(1.0, moment / pseudos[kind].z_valence)) for kind, moment in moments.items()}
    return keys | {"starting_magnetization": shares}


def _suits_coulomb_cutoff(crystal: Crystal) -> bool:
    """pw.x cuts the Coulomb interaction off at half of c, and takes the sheet to lie in the xy plane."""
    upright = np.allclose([*crystal.cell[:2, 2], *crystal.cell[2, :2]], 0, atol=1e-6) and crystal.cell[2, 2] > 0
    thickness = np.ptp(crystal.positions[:, 2]) * crystal.cell[2, 2] + _ELECTRON_CLOUD
    return bool(crystal.pbc == (True, True, False) and upright and crystal.cell[2, 2] > 2 * thickness)
