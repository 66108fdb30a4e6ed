"""The inputs of each step of pw.x, for the crystal that is computed: its cell, its kinds and its moments."""

from collections.abc import Mapping, Sequence
from typing import Any

from aiida import orm

from aiida_wulfric.analysis.record import restored_cells
from aiida_wulfric.crystallography.crystal.structure import with_kinds
from aiida_wulfric.espresso.cell_change import CellChange
from aiida_wulfric.espresso.inheritance import inherited, inherited_files
from aiida_wulfric.espresso.kind_settings import by_name, renamed
from aiida_wulfric.espresso.kinds import port_name
from aiida_wulfric.espresso.magnetism import NARROW_SMEARING, with_spin
from aiida_wulfric.espresso.namelists import HUBBARD_STRENGTHS, RELAXATION_NAMELISTS
from aiida_wulfric.espresso.overrides import merged
from aiida_wulfric.espresso.parameters import UNCHECKED, Parameters, checked_parameters
from aiida_wulfric.espresso.pseudos import valence
from aiida_wulfric.nodes.structures import crystal_of
from aiida_wulfric.nodes.values import as_value


def step_inputs(
    step: str, inputs: Mapping[str, Any], analysed: Mapping[str, Any], structure: orm.StructureData, again: bool = False
) -> dict[str, Any]:
    """The inputs of ``PwBaseWorkChain`` for a step, but for what an earlier job gives.

    :param step: ``scf``, ``bands``, or ``relax``, which is the first with the namelists that move atoms.
    :param inputs: those of ``wulfric.bands``.
    :param analysed: the outputs of its analysis.
    :param structure: its ``computed_structure``.
    :param again: whether they are to be passed in again, for a relaxed structure. Unchecked keys then keep their mark.
    """
    record = analysed["parameters"].get_dict()
    found = restored_cells(record, crystal_of(inputs["structure"]), crystal_of(analysed["primitive_structure"]))
    change, kinds = CellChange.to(record["cell"], found), structure.get_site_kindnames()
    given = inputs["bands" if step == "bands" else "scf"]
    adapted = adapted_parameters(meant_parameters(step, inputs, change, []), given["pw"], change, kinds, [])
    parameters = {
        namelist: {key if again else key.removeprefix(UNCHECKED): value for key, value in keys.items()}
        for namelist, keys in adapted.items()
        if step == "relax" or namelist not in RELAXATION_NAMELISTS
    }
    pw = {**given["pw"], "structure": structure, "pseudos": _pseudos(given["pw"], change, kinds)}
    if parameters != as_value(pw["parameters"]):
        pw["parameters"] = orm.Dict(parameters)
    return {**given, "pw": _with_first_steps_model(pw, inputs["scf"]["pw"]) if step == "bands" else pw}


def meant_parameters(step: str, inputs: Mapping[str, Any], change: CellChange, notes: list[str]) -> Parameters:
    """The namelists of a step with what it inherits, for the user's cell and by the names of the user's kinds."""
    scf = _given(inputs["scf"]["pw"], change, notes)
    return _for_a_path(merged(inherited(scf), _given(inputs[step]["pw"], change, notes))) if step == "bands" else scf


def adapted_parameters(
    meant: Parameters, pw: Mapping[str, Any], change: CellChange, kinds: Sequence[str], notes: list[str]
) -> Parameters:
    """Those namelists for the computed crystal. What is changed in them is added to the notes.

    :param pw: the step's inputs, for their pseudopotentials.
    :param kinds: pw.x's kind of each site.
    """
    parameters = change.carried(meant, notes)
    split: dict[str, list[str]] = {}
    for own, kind in dict.fromkeys(zip(change.crystal.kinds, kinds, strict=True)):
        split.setdefault(own, []).append(kind)
    valences = {kind: valence(pseudo) for kind, pseudo in _pseudos(pw, change, kinds).items()}
    system = with_spin(renamed(parameters, split)["SYSTEM"], with_kinds(change.crystal, kinds), valences, notes)
    if system.keys() & HUBBARD_STRENGTHS and "lda_plus_u" not in system:
        system["lda_plus_u"] = True
        notes.append("lda_plus_u is set, without which pw.x would ignore the Hubbard keys.")
    return parameters | {"SYSTEM": system}


def _given(pw: Mapping[str, Any], change: CellChange, notes: list[str]) -> Parameters:
    parameters = checked_parameters(as_value(pw["parameters"]), known_only=False)
    return parameters | {"SYSTEM": by_name(parameters.get("SYSTEM", {}), set(change.crystal.kinds), notes)}


def _pseudos(pw: Mapping[str, Any], change: CellChange, kinds: Sequence[str]) -> dict[str, Any]:
    return {kind: pw["pseudos"][port_name(own)] for kind, own in zip(kinds, change.crystal.kinds, strict=True)}


def _for_a_path(parameters: Parameters) -> Parameters:
    """Tetrahedra need a mesh. The occupations of a bands step are not used, so any others do."""
    if parameters["SYSTEM"].get("occupations", "").startswith("tetrahedra"):
        return merged(parameters, {"SYSTEM": NARROW_SMEARING})
    return parameters


def _with_first_steps_model(pw: Mapping[str, Any], scf: Mapping[str, Any]) -> dict[str, Any]:
    """The bands step's ``pw`` with what the Hamiltonian needs beside the namelists: files, and Environ's solvent."""
    first, own = (_settings(each) for each in (scf, pw))
    settings = {key: first[key] for key in first.keys() & {"ENVIRON"}} | own
    settings.pop("GAMMA_ONLY", None)  # it suits only the first step
    return {**inherited_files(scf), **pw, **({} if settings == own else {"settings": orm.Dict(settings)})}


def _settings(pw: Mapping[str, Any]) -> dict[str, Any]:
    return {key.upper(): value for key, value in as_value(pw.get("settings", {})).items()}
