"""What a job of pw.x saves in its folder, and the steps that have to leave their states there."""

from collections.abc import Mapping
from typing import Any

from aiida_wulfric.espresso.jobs import with_parameters

PREFIX, OUTDIR = "aiida", "out"  # as aiida-quantumespresso sets them

_WITHOUT_STATES = ("none", "minimal", "nowf")  # values of disk_io


def saving_states(step: Mapping[str, Any]) -> dict[str, Any]:
    """The inputs of a step, such that pw.x writes the wavefunctions."""
    parameters = step["pw"]["parameters"].get_dict()
    if parameters.get("CONTROL", {}).get("disk_io") not in _WITHOUT_STATES:
        return dict(step)
    del parameters["CONTROL"]["disk_io"]
    return with_parameters(step, parameters)
