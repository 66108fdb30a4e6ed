"""Refuses, before any job starts, what pw.x cannot take or would compute as something else."""

from collections.abc import Mapping, Sequence
from typing import Any

from aiida_wulfric.analysis.run import Analysis
from aiida_wulfric.crystallography.cells.hubbard import conventional_terms
from aiida_wulfric.crystallography.crystal.hubbard import Term
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.espresso.kinds import port_name
from aiida_wulfric.espresso.pseudos import has_spin_orbit, upf_text
from aiida_wulfric.nodes.analyses import analysis_of
from aiida_wulfric.nodes.values import options_of


def check_inputs(inputs: Mapping[str, Any]) -> None:
    """Refuse inputs of ``wulfric.bands`` that would fail later, or give the bands of something else."""
    analysis = analysis_of(inputs["structure"], options_of(inputs))
    check_computable(analysis)
    if analysis.input_hubbard and analysis.options.cell == "input":
        check_hubbard_card(analysis.input_hubbard)
    for step in ("scf", "bands"):
        check_step(inputs[step]["pw"], analysis.standardized.input)
    if "nbands_factor" in inputs and "nbnd" in inputs["bands"]["pw"]["parameters"].get("SYSTEM", {}):
        raise WulfricError("Give nbands_factor or the bands step's nbnd, not both.")


def check_computable(analysis: Analysis) -> None:
    """Refuse a crystal that pw.x cannot compute, or would compute as another."""
    found, terms = analysis.standardized, analysis.hubbard
    for kind, species in found.input.species.items():
        if not species.is_ordered:
            raise WulfricError(
                f"The kind {kind} is an alloy or has vacancies, which pw.x cannot compute. Build an ordered supercell."
            )
        if species.symbols == ("X",):
            raise WulfricError(f"The kind {kind} is no element, so it has no pseudopotential.")
    if terms and analysis.options.cell != "input":
        check_hubbard_card(conventional_terms(found, terms) if analysis.options.cell == "conventional" else terms)


def check_hubbard_card(terms: Sequence[Term]) -> None:
    """Refuse intersite terms that the card has no way to write."""
    remedy = "Pass cell='input', with a cell that holds both atoms."
    if any(max(map(abs, term.translation)) > 1 for term in terms):
        raise WulfricError(f"A Hubbard term reaches beyond the neighbouring cells, and pw.x takes no such. {remedy}")
    if all(term.site == term.neighbour for term in terms) and not all(term.is_onsite for term in terms):
        raise WulfricError(
            f"The intersite Hubbard terms join atoms to their own images, which would be written as a U. {remedy}"
        )


def check_step(pw: Mapping[str, Any], crystal: Crystal) -> None:
    """Refuse the inputs of one pw.x step if they do not suit the crystal."""
    system, pseudos = pw["parameters"].get("SYSTEM", {}), pw.get("pseudos", {})
    for kind, species in crystal.species.items():
        if port_name(kind) not in pseudos or pseudos[port_name(kind)].element != species.symbols[0]:
            raise WulfricError(f"There is no {species.symbols[0]} pseudopotential for the kind {kind}.")
    if system.get("lspinorb") and not any(has_spin_orbit(upf_text(pseudo)) for pseudo in pseudos.values()):
        raise WulfricError("Spin-orbit coupling needs fully relativistic pseudopotentials, and none of these is.")
    if system.get("noncolin") and crystal.magmoms is not None and crystal.magmoms.ndim == 1:
        raise WulfricError("A noncollinear run needs the magnetic moments as vectors, not as numbers.")
