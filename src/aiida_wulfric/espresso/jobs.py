"""Jobs of pw.x that start from the density of a self-consistent one."""

import contextlib
from collections.abc import Mapping
from typing import Any

from aiida import orm
from aiida.orm.utils.remote import clean_remote

_FEWEST_EMPTY_BANDS = 4


def after_scf(step: Mapping[str, Any], scf: orm.ProcessNode, nbands_factor: orm.Float | None) -> dict[str, Any]:
    """The inputs of the bands step with the density and the number of bands, which leaves only the k-points.

    :param nbands_factor: bands for each filled one. Without it, the step's own number counts, or else the density's.
    """
    found = scf.outputs.output_parameters
    parameters = step["pw"]["parameters"].get_dict()
    system = parameters.setdefault("SYSTEM", {})
    bands = found["number_of_bands"]
    if nbands_factor is not None:
        filled = found["number_of_electrons"] / (1 if system.get("noncolin") else 2)
        bands = max(bands, int(filled * nbands_factor.value), int(filled) + _FEWEST_EMPTY_BANDS)
    system.setdefault("nbnd", bands)
    return {
        **step,
        "pw": {**step["pw"], "parameters": orm.Dict(parameters), "parent_folder": scf.outputs.remote_folder},
    }


def clean_folders(process: orm.ProcessNode) -> None:
    """Empty the working folders of the jobs that a process started."""
    for job in process.called_descendants:
        if isinstance(job, orm.CalcJobNode) and "remote_folder" in job.outputs:
            folder = job.outputs.remote_folder
            with contextlib.suppress(OSError), job.get_transport() as transport:
                clean_remote(transport, folder.get_remote_path())
                folder.base.extras.set(folder.KEY_EXTRA_CLEANED, True)
