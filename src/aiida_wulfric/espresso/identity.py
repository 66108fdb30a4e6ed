"""When two runs of pw.x ask the same: whatever their origin, their order of sites and the names of their kinds.

A wrong hit is far worse than a miss, so every setting counts unless it is known not to.
"""

import re
import time
from collections.abc import Mapping
from typing import Any

import numpy as np
from aiida import orm
from aiida.common.escaping import escape_for_bash

from aiida_wulfric.crystallography.cells.site_matching import coinciding_sites
from aiida_wulfric.crystallography.crystal.geometry import Integers
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.espresso.kind_settings import renamed
from aiida_wulfric.nodes.structures import crystal_of, hubbard_of

SAME_STRAIN = 1.5e-4  # of a cell vector: covers three decimals of an Å, and moves a gap by under 5 meV
_DECIMALS = 5  # of a setting for a kind: angles of moments carry the rounding of the cell's rotation
_PLACED = ("tefield", "gate", "lelfield")  # these put something at a given place in the cell
_OF_THE_PROGRAM = ("prepend_text", "environment_variables", "parser_name")  # job options that can change a result
_TRUSTED_FOR = 60  # seconds: a batch asks a remote computer about its program no more often than this
_checksums: dict[str, tuple[float, str | None]] = {}


def program_identity(code: orm.AbstractCode) -> str | None:
    """What changes if a code's program is replaced, or ``None`` if its computer cannot be asked.

    A program that only the job's script puts on the PATH is known by that script.
    """
    if (computer := code.computer) is None:  # the program itself is stored
        return code.uuid
    asked, checksum = _checksums.get(code.uuid, (-np.inf, None))
    if computer.transport_type == "core.local" or time.monotonic() - asked > _TRUSTED_FOR:
        command = f'cksum < "$(command -v {escape_for_bash(str(code.get_executable()))})"'
        try:
            with computer.get_transport() as transport:
                checksum = transport.exec_command_wait(command)[1].strip().rpartition("\n")[2]
        except Exception:  # each transport has errors of its own, and the job will report them
            checksum = None
        _checksums[code.uuid] = time.monotonic(), checksum
    return None if checksum is None else f"{code.uuid} {checksum} {computer.get_prepend_text()}"


def family_identity(family: Any) -> list[Any]:
    """What changes if a family gets another file, or other recommended cutoffs."""
    checksums = sorted(pseudo.md5 for pseudo in family.pseudos.values())
    try:
        return [checksums, family.get_cutoffs()]
    except (AttributeError, ValueError):  # it recommends none
        return [checksums]


def job_options(metadata: Mapping[str, Any]) -> dict[str, Any]:
    """Those options of a job that can change its result. The resources, the queue and the time cannot."""
    options = metadata.get("options", {})
    counted = {name: options[name] for name in _OF_THE_PROGRAM if options.get(name)}
    commands = re.findall(r"(?m)^ *[^#\s].*", options.get("custom_scheduler_commands") or "")  # such as module load
    return counted | ({"custom_scheduler_commands": "\n".join(commands)} if commands else {})


def without_sites(pw: Mapping[str, Any]) -> dict[str, Any]:
    """The inputs of pw.x with the sites in no order, the kinds without names, and no geometry."""
    structure = pw["structure"]
    hubbard = structure.hubbard.model_dump(exclude={"parameters"}) if hubbard_of(structure) else None
    shared, _ = _apart(pw["parameters"].get_dict(), structure.get_kind_names())
    sites = sorted(_described(structure, pw).kinds)
    return {**pw, "structure": [sites, structure.pbc, hubbard], "pseudos": None, "parameters": shared}


def kind_names(pw: Mapping[str, Any], earlier: Mapping[str, Any], tolerance: float) -> dict[str, str] | None:
    """The earlier run's name for each kind, or ``None`` if its crystal is another.

    :param pw: inputs of pw.x that are equal to the earlier ones ``without_sites``.
    :param tolerance: in Å, for the sites and the tips of the cell vectors.
    """
    structures = pw["structure"], earlier["structure"]
    ours, theirs = _described(structures[0], pw), _described(structures[1], earlier)
    allowed = np.minimum(tolerance, SAME_STRAIN * np.linalg.norm(ours.cell, axis=1))
    if (np.linalg.norm(ours.cell - theirs.cell, axis=1) > allowed).any():
        return None
    our_names, their_names = (structure.get_site_kindnames() for structure in structures)
    unchanged = np.arange(len(our_names))
    for order in coinciding_sites(ours, theirs, tolerance):
        if _depends_on_places(pw) and not _coincide(ours, theirs, order, tolerance):
            continue
        names = set(zip(our_names, (their_names[site] for site in order), strict=True))
        is_one_to_one = len(names) == len(set(our_names)) == len(set(their_names))
        if is_one_to_one and _bonds(structures[0], order) == _bonds(structures[1], unchanged):
            return dict(names)
    return None


def moved(step: Mapping[str, Any], structure: orm.StructureData, names: Mapping[str, str]) -> dict[str, Any]:
    """The inputs of a step for another description of its crystal, whose kinds have these names."""
    pw = {**step["pw"], "structure": structure}
    if any(old != new for old, new in names.items()):
        pw["pseudos"] = {names[kind]: pseudo for kind, pseudo in pw["pseudos"].items()}
        pw["parameters"] = orm.Dict(renamed(pw["parameters"].get_dict(), names))
    return {**step, "pw": pw}


def _described(structure: orm.StructureData, pw: Mapping[str, Any]) -> Crystal:
    """The crystal, with each kind named by all that pw.x is told about it. Masses do not enter the electrons."""
    crystal = crystal_of(structure)
    _, own = _apart(pw["parameters"].get_dict(), list(crystal.species))
    texts = {kind: f"{pw['pseudos'][kind].base.attributes.get('md5')} {sorted(own[kind])}" for kind in own}
    species = {texts[kind]: crystal.species[kind] for kind in texts}
    return Crystal(crystal.cell, crystal.positions, [texts[kind] for kind in crystal.kinds], species=species)


def _apart(parameters: dict[str, Any], kinds: list[str]) -> tuple[dict[str, Any], dict[str, list[str]]]:
    """The parameters that hold for the whole crystal, and those of each kind as text."""
    shared: dict[str, Any] = {}
    own: dict[str, list[str]] = {kind: [] for kind in kinds}
    for namelist, settings in parameters.items():
        for key, value in settings.items():
            if isinstance(value, dict):
                rows = [[kind, each] for kind, each in value.items()]
            else:
                rows = value if isinstance(value, list) and all(isinstance(row, list) for row in value) else []
            named = [[word for word in row if isinstance(word, str) and word in own] for row in rows]
            if not rows or any(len(names) != 1 for names in named):
                shared[f"{namelist}.{key}"] = value
                continue
            for row, (kind,) in zip(rows, named, strict=True):
                rest = [round(word, _DECIMALS) + 0.0 if type(word) in (int, float) else word for word in row]
                own[kind].append(f"{key} {[word for word in rest if word != kind]}")
    return shared, own


def _depends_on_places(pw: Mapping[str, Any]) -> bool:
    """Whether a setting names a place or a site, so that the origin and the order of the sites matter."""
    parameters = pw["parameters"]
    cards = {key.upper() for key in pw["settings"].get_dict()} - {"CMDLINE"} if "settings" in pw else set()
    isolation = str(parameters.get("SYSTEM", {}).get("assume_isolated", "none")).lower()
    placed = any(parameters.get("CONTROL", {}).get(key) for key in _PLACED)
    return placed or bool(cards) or "hubbard_v" in parameters.get("SYSTEM", {}) or isolation not in ("none", "2d")


def _coincide(ours: Crystal, theirs: Crystal, order: Integers, tolerance: float) -> bool:
    distances = np.linalg.norm((ours.positions - theirs.positions) @ ours.cell, axis=1)
    return bool((order == np.arange(len(order))).all() and distances.max() <= tolerance)


def _bonds(structure: orm.StructureData, order: Integers) -> set[tuple[Any, ...]]:
    """Each Hubbard term from both of its ends, with the sites renumbered and the bond in place of a translation."""
    hubbard, positions = hubbard_of(structure), crystal_of(structure).positions
    terms = [end for term in (hubbard.terms if hubbard else ()) for end in (term, term.reversed())]
    return {
        (
            order[term.site],
            order[term.neighbour],
            term.content,
            *(positions[term.neighbour] + term.translation - positions[term.site]).round(2),
        )
        for term in terms
    }
