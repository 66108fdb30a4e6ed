"""The overrides of a protocol, checked without a structure, and spelled as aiida-quantumespresso merges them."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from aiida import orm

from aiida_wulfric.analysis.run_options import RUN_OPTIONS
from aiida_wulfric.crystallography.crystal.geometry import positive_number
from aiida_wulfric.errors import WulfricError, check_choice
from aiida_wulfric.espresso.namelists import NAMELISTS
from aiida_wulfric.espresso.parameters import checked_parameters
from aiida_wulfric.espresso.plugin import pw_bands_workchain
from aiida_wulfric.espresso.spelling import entries, typed
from aiida_wulfric.espresso.yaml_files import read_yaml
from aiida_wulfric.nodes.values import PORTS, as_value, options_of

# These go to the work chain's inputs of the same name, as they are.
PASSED_ON = (*PORTS, *RUN_OPTIONS)

_CHOICES = {
    "electronic_type": ("metal", "insulator"),
    "spin_type": ("none", "collinear", "non_collinear", "spin_orbit"),
}
_OURS = {*_CHOICES, "cutoff", "initial_magnetic_moments", "pseudo_family", "pw", "spin_orbit"}
_SECTIONS = {"scf", "bands", "pw", "metadata", "options", "resources", "parallelization", "settings", "meta_parameters"}
_POSITIVE = {
    **dict.fromkeys(("kpoints_distance", "bands_kpoints_distance", "nbands_factor", "cutoff"), float),
    **dict.fromkeys(("conv_thr_per_atom", "etot_conv_thr_per_atom"), float),
    **dict.fromkeys(("max_iterations", "max_wallclock_seconds", "npool", "nband", "ntg", "ndiag"), int),
    **dict.fromkeys(("num_machines", "num_mpiprocs_per_machine", "tot_num_mpiprocs"), int),
}
_TYPES = {
    **dict.fromkeys(("spin_orbit", "clean_workdir", "kpoints_force_parity", "withmpi"), bool),
    **dict.fromkeys(("queue_name", "account", "qos"), str),
}


def read_overrides(file: Path) -> dict[str, Any]:
    """The checked overrides in a YAML file."""
    overrides = read_yaml(file)
    try:
        return checked_overrides(overrides)
    except RecursionError:
        raise WulfricError(f"{file} holds itself, through an alias.") from None
    except WulfricError as error:
        raise WulfricError(f"{file}: {error}") from None


def checked_overrides(overrides: Mapping[str, Any] | None) -> dict[str, Any]:
    """The overrides as plain values, without empty sections. Refuses an unknown key, and a value of the wrong sort."""
    if not isinstance(overrides := as_value(overrides) or {}, Mapping):
        raise WulfricError("The overrides must be a mapping, with keys such as pw, scf and bands.")
    checked = _section(overrides, ())
    for key in checked.keys() | checked.get("pw", {}).keys():
        if key.upper().lstrip("&") in NAMELISTS and key not in PASSED_ON:
            raise WulfricError(f"{key} is a namelist of pw.x. Put it under pw, and there under parameters.")
    passed_on = {key: checked.pop(key) for key in PASSED_ON if key in checked}
    options_of(passed_on)
    if "bands_kpoints" in checked or {"kpoints", "kpoints_distance"} & checked.get("bands", {}).keys():
        raise WulfricError(
            "The bands step gets its k-points from the path, so it takes no kpoints and no kpoints_distance. "
            "Give --path, --point or --distance (path, points or reference_distance in Python)."
        )
    for key in _CHOICES.keys() & checked.keys():
        check_choice(key.replace("_", " "), checked[key], _CHOICES[key])
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*[Uu]nrecogni[sz]ed key")
        try:
            theirs = {key: checked[key] for key in checked.keys() - _OURS}
            for part in filter(None, (theirs, checked.get("pw") and {"scf": {"pw": checked["pw"]}})):
                pw_bands_workchain().get_protocol_inputs(None, part)
        except UserWarning as error:
            raise WulfricError(f"{error}.") from None
    return checked | passed_on


def merged(*layers: Mapping[str, Any]) -> dict[str, Any]:
    """Nested mappings, each laid over those before it. None of them is changed."""
    result: dict[str, Any] = {}
    for layer in layers:
        for key, value in layer.items():
            below = result.get(key)
            if isinstance(value, dict):
                result[key] = merged(below if isinstance(below, dict) else {}, value)
            else:
                result[key] = value
    return result


def _section(values: Any, path: tuple[str, ...]) -> dict[str, Any]:
    section: dict[str, Any] = {}
    for key, node in entries(values, ".".join(path) or "The overrides"):
        if key in section:
            raise WulfricError(f"{'.'.join((*path, key))} is given twice.")
        if node is not None:
            section[key] = node if not path and key in PASSED_ON else _value(node, (*path, key))
    return section


def _value(node: Any, path: tuple[str, ...]) -> Any:
    key, name = path[-1], ".".join(path)
    if isinstance(node, orm.KpointsData):
        return node
    value = as_value(node)
    if key == "parameters":
        return checked_parameters(value, name)
    if key in _SECTIONS:
        return _section(value, path)
    if key == "initial_magnetic_moments":
        return dict(entries(value, name))
    if key in _POSITIVE:
        value = typed(value, _POSITIVE[key], name)
        positive_number(value, name)
    if key == "kpoints" and not _is_mesh(value):
        raise WulfricError(f"{name} must be a mesh, such as [8, 8, 4], not {value!r}.")
    return typed(value, _TYPES[key], name) if key in _TYPES else value


def _is_mesh(value: object) -> bool:
    return isinstance(value, list) and len(value) == 3 and all(type(count) is int and count > 0 for count in value)
