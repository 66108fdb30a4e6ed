"""The overrides of a protocol, checked without a structure, and spelled as aiida-quantumespresso merges them."""

import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml
from aiida import orm

from aiida_wulfric.crystallography.crystal.geometry import positive_number
from aiida_wulfric.errors import WulfricError, check_choice
from aiida_wulfric.espresso.plugin import pw_bands_workchain
from aiida_wulfric.nodes.values import PORTS, as_value, options_of

_CHOICES = {
    "electronic_type": ("metal", "insulator"),
    "spin_type": ("none", "collinear", "non_collinear", "spin_orbit"),
}
_OURS = {*_CHOICES, "cutoff", "initial_magnetic_moments", "pseudo_family", "pw", "spin_orbit"}
_SECTIONS = {"scf", "bands", "pw", "parameters", "metadata", "options", "resources", "initial_magnetic_moments"}
_POSITIVE = {"kpoints_distance", "bands_kpoints_distance", "nbands_factor", "max_iterations", "cutoff"}


def read_overrides(file: Path) -> dict[str, Any]:
    """The checked overrides in a YAML file."""
    try:
        overrides = yaml.safe_load(file.read_bytes()) or {}
    except OSError as error:
        raise WulfricError(f"Cannot read the overrides in {file}: {error.strerror}.") from None
    except yaml.YAMLError as error:
        raise WulfricError(f"{file} is not valid YAML: {error}") from None
    try:
        return checked_overrides(_with_numbers(overrides))
    except WulfricError as error:
        raise WulfricError(f"{file}: {error}") from None


def checked_overrides(overrides: Mapping[str, Any] | None) -> dict[str, Any]:
    """The overrides as plain values, without empty sections. Refuses an unknown key, and a value of the wrong sort."""
    if not isinstance(overrides := as_value(overrides) or {}, Mapping):
        raise WulfricError("The overrides must be a mapping, with keys such as pw, scf and bands.")
    options = {key: value for key, value in overrides.items() if key in PORTS and value is not None}
    checked = _section({key: value for key, value in overrides.items() if key not in PORTS}, ())
    options_of(options)
    if "bands_kpoints" in checked or "kpoints" in checked.get("bands", {}):
        raise WulfricError("The bands step gets its k-points from the path. For others, give path and points.")
    for key in _CHOICES.keys() & checked.keys():
        check_choice(key.replace("_", " "), checked[key], _CHOICES[key])
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*[Uu]nrecogni[sz]ed key")
        try:
            for theirs in ({key: checked[key] for key in checked.keys() - _OURS}, {"scf": {"pw": checked.get("pw")}}):
                pw_bands_workchain().get_protocol_inputs(None, theirs)
        except UserWarning as error:
            raise WulfricError(f"{error}.") from None
    return checked | options


def _section(values: Any, path: tuple[str, ...]) -> dict[str, Any]:
    """pw.x ignores case, but the merge does not: a ``system`` beside the protocol's ``SYSTEM`` would replace it."""
    if not isinstance(values, Mapping):
        raise WulfricError(f"{'.'.join(path)} must be a mapping, not {values!r}.")
    holds_namelists, is_namelist = path[-1:] == ("parameters",), path[-2:-1] == ("parameters",)
    section: dict[str, Any] = {}
    for given, node in values.items():
        key = str(given).upper().lstrip("&") if holds_namelists else str(given).lower() if is_namelist else str(given)
        if key in section:
            raise WulfricError(f"{'.'.join((*path, key))} is given twice, in different cases.")
        if (value := node if isinstance(node, orm.KpointsData) else as_value(node)) is None:
            continue
        if key in _SECTIONS or holds_namelists:
            value = _section(value, (*path, key))
        elif key in _POSITIVE:
            positive_number(value, ".".join((*path, key)))
        elif key == "kpoints" and not isinstance(value, orm.KpointsData) and not _is_mesh(value):
            raise WulfricError(f"{'.'.join((*path, key))} must be a mesh, such as [8, 8, 4], not {value!r}.")
        section[key] = value
    return section


def _is_mesh(value: object) -> bool:
    return isinstance(value, list) and len(value) == 3 and all(type(count) is int and count > 0 for count in value)


def _with_numbers(value: Any) -> Any:
    """YAML 1.1 takes 1e-8 and 1.d-8 for text, and pw.x would get them in quotes."""
    if isinstance(value, dict):
        return {key: _with_numbers(item) for key, item in value.items()}
    if isinstance(value, str) and re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)[eEdD][-+]?\d+", value):
        return float(value.lower().replace("d", "e"))
    return value
