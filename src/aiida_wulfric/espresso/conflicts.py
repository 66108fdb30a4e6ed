"""Refuses parameters that cannot give bands, or that pw.x would pass over, whatever the structure is."""

from collections.abc import Mapping
from typing import Any

from aiida_wulfric.errors import WulfricError
from aiida_wulfric.espresso.functionals import check_known_functional, check_not_hybrid
from aiida_wulfric.espresso.namelists import RELAXATION_NAMELISTS
from aiida_wulfric.espresso.parameters import Parameters

_NO_BANDS_WITH = {
    "lelfield": "a field by the Berry phase needs a mesh of k-points. For a slab, use tefield",
    "lberry": "the Berry phase needs strings of k-points",
    "lorbm": "the orbital magnetization needs a mesh of k-points",
    "lfcp": "a constant potential is reached only by moving the atoms",
    "trism": "the SOLVENTS card cannot be written",
}
# pw.x reads these keys, and does nothing with them unless their switch is on.
_SWITCHES = {
    "eamp": "tefield",
    "dipfield": "tefield",
    "efield": "lelfield",
    "efield_cart": "lelfield",
    "zgate": "gate",
    "block": "gate",
    "nelec_cond": "twochem",
    "gcscf_mu": "lgcscf",
}
_CHOICES_NEEDED = {
    "fixed_magnetization": ("constrained_magnetization",),
    "london_s6": ("vdw_corr", "london"),
    "dftd3_version": ("vdw_corr",),
}


def check_parameters(step: str, parameters: Parameters) -> None:
    """Refuse the parameters of the step ``scf`` or ``bands``, with all that it inherits."""
    keys = {key: value for namelist in parameters.values() for key, value in namelist.items()}
    _check_calculation(step, keys.get("calculation", step))
    check_not_hybrid(keys)
    check_known_functional(keys)
    for key, reason in _NO_BANDS_WITH.items():
        if keys.get(key):
            raise WulfricError(f"Bands along a path cannot be computed with {key}: {reason}.")
    _check_switches(keys)
    if keys.get("occupations") == "from_input":
        raise WulfricError("occupations = from_input needs the OCCUPATIONS card, which cannot be written.")
    if step == "scf" and keys.get("disk_io") in ("none", "minimal"):
        raise WulfricError(f"With disk_io = {keys['disk_io']}, the first step saves no density for the bands.")
    for key in ("ecutwfc", "ecutrho", "nbnd"):
        if keys.get(key, 1) <= 0:
            raise WulfricError(f"{key} must be above 0, not {keys[key]:g}.")
    if keys.get("ecutrho", float("inf")) <= keys.get("ecutwfc", 0):
        raise WulfricError(
            f"ecutrho = {keys['ecutrho']:g} must be above ecutwfc = {keys['ecutwfc']:g}, usually 4 times."
        )


def check_what_moves(parameters: Parameters, relax: str | bool | None) -> None:
    """Refuse the keys of a relaxation in a run that has none, and those of the cell where that stays."""
    for namelist in RELAXATION_NAMELISTS:
        if parameters.get(namelist) and not relax:
            raise WulfricError(f"{namelist} has {', '.join(parameters[namelist])}, but nothing moves without --relax.")
    if parameters.get("CELL") and relax == "positions":
        raise WulfricError(f"CELL has {', '.join(parameters['CELL'])}, but --relax positions keeps the cell.")


def _check_calculation(step: str, calculation: str) -> None:
    if calculation == step:
        return
    refusal = f"The {step} step must have calculation = {step}, not {calculation}"
    if calculation.endswith(("relax", "md")):
        raise WulfricError(f"{refusal}: the path would be that of another structure. To relax it first, pass --relax.")
    raise WulfricError(f"{refusal}.")


def _check_switches(keys: Mapping[str, Any]) -> None:
    for key, switch in _SWITCHES.items():
        is_set = any(keys[key]) if isinstance(keys.get(key), list) else keys.get(key)
        if is_set and switch not in keys:
            raise WulfricError(f"pw.x ignores {key} without {switch}. Set {switch} to true, or leave {key} out.")
    if keys.get("tefield") and keys.get("edir") not in (1, 2, 3):
        raise WulfricError("tefield needs edir: 1, 2 or 3, the cell vector along which the field runs.")
    for key, (choice, *others) in _CHOICES_NEEDED.items():
        if key in keys and not any(keys.get(each) not in (None, False, "none") for each in (choice, *others)):
            raise WulfricError(f"pw.x ignores {key} without {choice}. Set that, or leave {key} out.")
    if {"esm_bc", "esm_efield"} & keys.keys() and keys.get("assume_isolated") != "esm":
        raise WulfricError("pw.x ignores esm_bc and esm_efield without assume_isolated = esm.")
