"""What a job of pw.x saves in its folder, and the steps that have to leave their states there."""

from collections.abc import Mapping
from typing import Any

from aiida import orm

PREFIX, OUTDIR = "aiida", "out"  # as aiida-quantumespresso sets them

_WITHOUT_STATES = ("none", "minimal", "nowf")  # values of disk_io
_FEWEST_MORE_BANDS = 4


def saving_states(step: Mapping[str, Any]) -> dict[str, Any]:
    """The inputs of a step, such that pw.x writes the wavefunctions."""
    parameters = step["pw"]["parameters"].get_dict()
    if parameters.get("CONTROL", {}).get("disk_io") not in _WITHOUT_STATES:
        return dict(step)
    del parameters["CONTROL"]["disk_io"]
    return _with_parameters(step, parameters)


def with_more_bands(step: Mapping[str, Any], factor: float) -> dict[str, Any]:
    """The inputs of a step with this many bands for each of its own."""
    parameters = step["pw"]["parameters"].get_dict()
    if bands := parameters["SYSTEM"].get("nbnd"):
        parameters["SYSTEM"]["nbnd"] = max(round(factor * bands), bands + _FEWEST_MORE_BANDS)
    return _with_parameters(step, parameters)


def _with_parameters(step: Mapping[str, Any], parameters: dict[str, Any]) -> dict[str, Any]:
    return {**step, "pw": {**step["pw"], "parameters": orm.Dict(parameters)}}
