"""What a job of pw.x saves in its folder, and the steps that have to leave their states there."""

from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import Any

from aiida import orm

from aiida_wulfric.espresso.jobs import with_parameters

PREFIX, OUTDIR = "aiida", "out"  # as aiida-quantumespresso sets them
SAVE_FOLDER = f"{OUTDIR}/{PREFIX}.save"  # within the working folder of a job

_WITHOUT_STATES = ("none", "minimal", "nowf")  # values of disk_io


def saving_states(step: Mapping[str, Any]) -> dict[str, Any]:
    """The inputs of a step, such that pw.x writes the wavefunctions."""
    parameters = step["pw"]["parameters"].get_dict()
    if parameters.get("CONTROL", {}).get("disk_io") not in _WITHOUT_STATES:
        return dict(step)
    del parameters["CONTROL"]["disk_io"]
    return with_parameters(step, parameters)


def has_density(scf: orm.ProcessNode) -> bool:
    """Whether the density of a self-consistent step is still in its working folder."""
    return any(name.startswith("charge-density") for name in _saved_files(scf))


def has_states(step: orm.ProcessNode) -> bool:
    """Whether all wavefunctions of a step are still in its working folder."""
    spins, kpoints, _ = (1, *step.outputs.output_band.get_shape("bands"))[-3:]
    needed = {states_stem(spin, spins, index) for spin in range(spins) for index in range(kpoints)}
    return needed <= {PurePosixPath(name).stem for name in _saved_files(step)}


def states_stem(spin: int, spins: int, index: int) -> str:
    """The name, without its suffix, of the file with the wavefunctions of one spin at one k-point."""
    return f"wfc{('up', 'dw')[spin] if spins == 2 else ''}{index + 1}"


def _saved_files(step: orm.ProcessNode) -> list[str]:
    """None of them can be read without the XML file that describes them."""
    folder = step.outputs.remote_folder
    try:
        files = [] if folder.is_cleaned else folder.listdir(SAVE_FOLDER)
    except Exception:  # each transport has errors of its own
        return []
    return files if "data-file-schema.xml" in files else []
