"""Refuses, before any job starts, what pw.x cannot take or would compute as something else."""

from collections.abc import Mapping, Sequence
from typing import Any

from aiida_wulfric.analysis.run import Analysis
from aiida_wulfric.crystallography.cells.hubbard import conventional_terms
from aiida_wulfric.crystallography.crystal.hubbard import Term
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.espresso.cell_change import CellChange
from aiida_wulfric.espresso.conflicts import check_parameters, check_what_moves
from aiida_wulfric.espresso.functionals import checked_functionals
from aiida_wulfric.espresso.inheritance import check_same_hamiltonian, uses_force_theorem
from aiida_wulfric.espresso.kinds import port_name, with_pw_kinds
from aiida_wulfric.espresso.namelists import HUBBARD_DETAILS, HUBBARD_STRENGTHS
from aiida_wulfric.espresso.parameters import Parameters, checked_parameters
from aiida_wulfric.espresso.pseudos import check_relativistic, valence
from aiida_wulfric.espresso.resources import check_resources
from aiida_wulfric.espresso.sheets import checked_coulomb_cutoff
from aiida_wulfric.espresso.steps import adapted_parameters, meant_parameters
from aiida_wulfric.formats.exports.pw_types import check_type_count
from aiida_wulfric.nodes.analyses import analysis_of
from aiida_wulfric.nodes.values import as_value, options_of

_WHOLE = 1e-6  # electrons: rounding, in a number that has to be whole


def input_notes(inputs: Mapping[str, Any]) -> list[str]:
    """What is scaled, changed or assumed on the user's behalf in the inputs of ``wulfric.bands``, as sentences.

    Refuses those that would fail later, or give the bands of something else.
    """
    analysis = analysis_of(inputs["structure"], options_of(inputs))
    check_computable(analysis)
    change = CellChange.to(analysis.options.cell, analysis.standardized)
    terms = _computed_terms(analysis)
    kinds = with_pw_kinds(change.crystal, terms).kinds
    notes: list[str] = []
    steps = {}
    for step in ("scf", "bands"):
        pw = inputs[step]["pw"]
        checked_parameters(as_value(pw["parameters"]), f"{step}.pw.parameters")
        pseudos = _checked_pseudos(pw, change.crystal)
        meant = meant_parameters(step, inputs, change, notes)
        check_parameters(step, meant)
        check_what_moves(meant, as_value(inputs.get("relax")))
        steps[step] = adapted_parameters(meant, pw, change, kinds, notes)
        notes += _checked_system(steps[step]["SYSTEM"], pseudos, change)
        notes += _checked_hubbard_keys(steps[step]["SYSTEM"], terms)
        change.check_settings(as_value(pw.get("settings", {})))
        if "code" in pw:
            check_resources(pw["code"], pw.get("metadata", {}).get("options", {}))
    _check_steps_agree(inputs, steps["scf"], steps["bands"])
    if steps["scf"].get("CONTROL", {}).get("dipfield") and steps["scf"]["SYSTEM"].get("assume_isolated") == "2D":
        notes.append("dipfield and assume_isolated = 2D each remove the field of the images. Leave out one of them.")
    return list(dict.fromkeys([*notes, *_mesh_notes(inputs["scf"], change)]))


def check_computable(analysis: Analysis) -> None:
    """Refuse a crystal that pw.x cannot compute, or would compute as another."""
    for kind, species in analysis.standardized.input.species.items():
        if not species.is_ordered:
            raise WulfricError(
                f"The kind {kind} is an alloy or has vacancies, which pw.x cannot compute. Build an ordered supercell."
            )
        if species.symbols == ("X",):
            raise WulfricError(f"The kind {kind} is no element, so it has no pseudopotential.")
    if terms := _computed_terms(analysis):
        check_hubbard_card(terms)
    check_type_count(with_pw_kinds(CellChange.to(analysis.options.cell, analysis.standardized).crystal, terms).kinds)


def check_hubbard_card(terms: Sequence[Term]) -> None:
    """Refuse intersite terms that the card has no way to write."""
    remedy = "Pass cell='input', with a cell that holds both atoms."
    if any(max(map(abs, term.translation)) > 1 for term in terms):
        raise WulfricError(f"A Hubbard term reaches beyond the neighbouring cells, and pw.x takes no such. {remedy}")
    if all(term.site == term.neighbour for term in terms) and not all(term.is_onsite for term in terms):
        raise WulfricError(
            f"The intersite Hubbard terms join atoms to their own images, which would be written as a U. {remedy}"
        )


def _computed_terms(analysis: Analysis) -> Sequence[Term] | None:
    if analysis.options.cell == "conventional" and analysis.hubbard:
        return conventional_terms(analysis.standardized, analysis.hubbard)
    return analysis.input_hubbard if analysis.options.cell == "input" else analysis.hubbard


def _checked_pseudos(pw: Mapping[str, Any], crystal: Crystal) -> dict[str, Any]:
    """The pseudopotential of each of the user's kinds."""
    pseudos = {kind: pw.get("pseudos", {}).get(port_name(kind)) for kind in crystal.kinds}
    for kind, pseudo in pseudos.items():
        element = crystal.species[kind].symbols[0]
        if pseudo is None or pseudo.element != element:
            raise WulfricError(f"There is no {element} pseudopotential for the kind {kind}.")
    return pseudos


def _checked_system(system: Mapping[str, Any], pseudos: Mapping[str, Any], change: CellChange) -> list[str]:
    if system.get("lspinorb"):
        check_relativistic(pseudos.values())
    electrons = sum(valence(pseudos[kind]) for kind in change.crystal.kinds) - system.get("tot_charge", 0)
    _check_filling(system, electrons, is_scaled=change.size != 1)
    notes = checked_functionals(pseudos.values(), system)
    return notes + (checked_coulomb_cutoff(change.crystal) if system.get("assume_isolated") == "2D" else [])


def _check_filling(system: Mapping[str, Any], electrons: float, is_scaled: bool) -> None:
    moment = system.get("tot_magnetization", 0)
    filled = electrons if system.get("noncolin") else (electrons + abs(moment)) / 2  # bands, of the fuller spin
    content = f"{electrons:g} electrons" + (f" with tot_magnetization = {moment:g}" if moment else "")
    if abs(moment) > electrons or electrons <= 0:
        raise WulfricError(f"The computed cell cannot have {content}. Check tot_charge and tot_magnetization.")
    is_whole = all(abs(count - round(count)) < _WHOLE for count in (electrons, filled))
    if system.get("occupations", "fixed") == "fixed" and not is_whole:
        raise WulfricError(
            f"The computed cell has {content}, which fill no whole number of bands, as fixed occupations need. "
            "Check tot_charge, or pass --electronic-type metal."
        )
    if is_scaled and system.get("nbnd", filled) < filled - _WHOLE:
        raise WulfricError(
            f"nbnd counts the bands of your cell. That leaves {system['nbnd']} for the computed one, "
            f"too few for its {content}. Raise it, or leave it out."
        )


def _checked_hubbard_keys(system: Mapping[str, Any], terms: Sequence[Term] | None) -> list[str]:
    """A pw.x from 7.1 on stops at the old keys by itself, and an older one with a card is found out after its job."""
    old = [key for key in ("lda_plus_u", *HUBBARD_STRENGTHS) if system.get(key)]
    if terms and old:
        raise WulfricError(
            f"The structure has Hubbard terms, for pw.x 7.1 and newer, and SYSTEM has {old[-1]}, for older ones. "
            "No pw.x reads both, so leave one out."
        )
    idle = [key for key in (*HUBBARD_STRENGTHS, *HUBBARD_DETAILS) if key in system]
    if idle and not terms and not system.get("lda_plus_u"):
        return [f"pw.x ignores {' and '.join(idle)}, as there are no Hubbard terms and lda_plus_u is off."]
    return []


def _check_steps_agree(inputs: Mapping[str, Any], scf: Parameters, bands: Parameters) -> None:
    if inputs.get("nbands_factor") is not None and "nbnd" in bands["SYSTEM"]:
        raise WulfricError("Give nbands_factor or the bands step's nbnd, not both.")
    check_same_hamiltonian(scf, bands)
    if uses_force_theorem(bands) and as_value(inputs.get("dos")):
        raise WulfricError("lforcet cannot go with --dos, whose mesh has the symmetry of the first step.")
    first, second = (inputs[step]["pw"]["pseudos"] for step in ("scf", "bands"))
    different = [kind for kind in first if kind in second and first[kind].md5 != second[kind].md5]
    if different and not uses_force_theorem(bands):
        raise WulfricError(f"The scf and the bands step have different pseudopotentials for {different[0]}.")


def _mesh_notes(scf: Mapping[str, Any], change: CellChange) -> list[str]:
    mesh = scf["kpoints"].base.attributes.get("mesh", None) if "kpoints" in scf else None
    if mesh is None or (change.size == 1 and change.keeps_mesh(mesh)):
        return []
    other = "whose vectors are not yours" if change.size == 1 else f"which has {change.size} of the atoms of yours"
    return [f"The mesh {'×'.join(map(str, mesh))} holds for the computed cell, {other}."]
