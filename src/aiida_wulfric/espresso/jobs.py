"""Jobs of pw.x that start from the density of a self-consistent one."""

import contextlib
import math
from collections.abc import Mapping
from typing import Any

from aiida import orm
from aiida.orm.utils.remote import clean_remote

from aiida_wulfric.electrons.bands import EMPTY_SHOWN
from aiida_wulfric.formats.structures.units import BOHR

_FEWEST_EMPTY_BANDS = 4
_MOST_BANDS = 3  # for each filled one: in a cell with vacuum, the estimate counts that too
_KINETIC = 3.81  # eV Å²: ħ²/2m
_ACCURACY = 1e-8  # Ry: levels come out within 0.01 meV. Davidson may never reach pw.x's own threshold, as for GaAs.
_WORKSPACE = 4  # vectors of Davidson's for each band: with pw.x's own 2, it takes up to four times as long


def after_scf(step: Mapping[str, Any], scf: orm.ProcessNode, nbands_factor: orm.Float | None) -> dict[str, Any]:
    """The inputs of the bands step with the density and the number of bands, which leaves only the k-points.

    :param nbands_factor: bands for each filled one. Without it, the step's own number counts, or else those shown.
    """
    found, volume = scf.outputs.output_parameters, step["pw"]["structure"].get_cell_volume()
    parameters = step["pw"]["parameters"].get_dict()
    system = parameters.setdefault("SYSTEM", {})
    if "nbnd" not in system:
        per_orbital = 2 if system.get("noncolin") else 1
        filled = found["number_of_electrons"] / 2 * per_orbital
        if nbands_factor is None:
            polarization = abs(found.get("total_magnetization") or 0) if system.get("nspin") == 2 else 0
            majority = (found["number_of_electrons"] + round(polarization, 1)) / 2
            wanted = per_orbital * _bands_shown(majority, volume)
        else:
            wanted = max(int(filled * nbands_factor.value), int(filled) + _FEWEST_EMPTY_BANDS)
        system["nbnd"] = max(wanted, found["number_of_bands"])
    parameters["ELECTRONS"] = _solver(system, volume) | parameters.get("ELECTRONS", {})
    inputs = with_parameters(step, parameters)
    inputs["pw"]["parent_folder"] = scf.outputs.remote_folder
    return inputs


def _bands_shown(filled: float, volume: float) -> int:
    """About as many bands of one spin as a plot shows: those that free electrons of this density have up to there."""
    fermi_energy = _KINETIC * (6 * math.pi**2 * filled / volume) ** (2 / 3)
    estimate = filled * min((1 + EMPTY_SHOWN / fermi_energy) ** 1.5, _MOST_BANDS)
    return max(math.ceil(estimate), math.ceil(filled) + _FEWEST_EMPTY_BANDS)


def _solver(system: Mapping[str, Any], volume: float) -> dict[str, Any]:
    """pw.x stops if the workspace exceeds the plane waves, and a density of states takes up to twice the bands."""
    plane_waves = volume / BOHR**3 * system["ecutwfc"] ** 1.5 / (6 * math.pi**2)
    has_room = 2 * _WORKSPACE * system["nbnd"] < plane_waves
    return {"diago_thr_init": _ACCURACY} | ({"diago_david_ndim": _WORKSPACE} if has_room else {})


def with_bands(step: Mapping[str, Any], count: int) -> dict[str, Any]:
    """The inputs of a step with this many bands."""
    parameters = step["pw"]["parameters"].get_dict()
    parameters.setdefault("SYSTEM", {})["nbnd"] = count
    return with_parameters(step, parameters)


def with_just_bands(step: Mapping[str, Any], count: int) -> dict[str, Any]:
    """The same, and not repeated with more if smearing reaches the highest, as it does above a small gap."""
    handlers = step["handler_overrides"].get_dict() if "handler_overrides" in step else {}
    handlers["sanity_check_insufficient_bands"] = {"enabled": False}
    return with_bands(step, count) | {"handler_overrides": orm.Dict(handlers)}


def with_more_bands(step: Mapping[str, Any], factor: float) -> dict[str, Any]:
    """The inputs of a step with this many bands for each of its own."""
    own = step["pw"]["parameters"]["SYSTEM"].get("nbnd")
    return with_bands(step, max(round(factor * own), own + _FEWEST_EMPTY_BANDS)) if own else dict(step)


def with_parameters(step: Mapping[str, Any], parameters: dict[str, Any]) -> dict[str, Any]:
    """The inputs of a step with other namelists."""
    return {**step, "pw": {**step["pw"], "parameters": orm.Dict(parameters)}}


def uncached(inputs: Mapping[str, Any]) -> dict[str, Any]:
    """The inputs of a work chain, with AiiDA's cache switched off for each job among them."""
    changed = {name: uncached(each) if isinstance(each, Mapping) else each for name, each in inputs.items()}
    if "code" in changed:
        changed["metadata"] = {**changed.get("metadata", {}), "disable_cache": True}
    return changed


def clean_folders(process: orm.ProcessNode) -> None:
    """Empty the working folders of the jobs that a process started."""
    for job in process.called_descendants:
        if isinstance(job, orm.CalcJobNode) and "remote_folder" in job.outputs:
            folder = job.outputs.remote_folder
            with contextlib.suppress(OSError), job.get_transport() as transport:
                clean_remote(transport, folder.get_remote_path())
                folder.base.extras.set(folder.KEY_EXTRA_CLEANED, True)
