"""What pw.x can take, and what it has to be told about moments and vacuum."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from aiida import orm
from aiida.common.exceptions import MissingEntryPointError
from aiida.plugins import WorkflowFactory

from aiida_wulfric.analysis.run import Analysis
from aiida_wulfric.crystallography.cells.hubbard import conventional_terms
from aiida_wulfric.crystallography.crystal.hubbard import Term
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.espresso.pseudos import has_spin_orbit, upf_text

HUBBARD_SINCE = (7, 1)  # older versions skip the HUBBARD card, and end well
_ELECTRON_CLOUD = 5.3  # Å: the 10 bohr that pw.x's manual adds to a layer's thickness


def pw_bands_workchain() -> Any:
    """aiida-quantumespresso's ``PwBandsWorkChain``, which is an optional dependency."""
    try:
        return WorkflowFactory("quantumespresso.pw.bands")
    except MissingEntryPointError:
        raise WulfricError(
            "Band structures need aiida-quantumespresso and aiida-pseudo. Install aiida-wulfric with its "
            "extra `qe`: in a clone, `pip install '.[qe]'`."
        ) from None


def port_name(kind: str) -> str:
    """A kind's name among the ``pseudos``: itself, unless AiiDA allows no such link label."""
    return kind if re.fullmatch(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*", kind) else f"kind_{kind.encode().hex()}"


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


def adapted_step(pw: Mapping[str, Any], crystal: Crystal, own_kinds: Sequence[str]) -> dict[str, Any]:
    """The pseudopotentials and parameters of one step for the crystal that is computed.

    :param own_kinds: the user's kind of each site, by which ``pw`` names things; the crystal has pw.x's.
    """
    own = dict(zip(crystal.kinds, map(port_name, own_kinds), strict=True))
    pseudos = {kind: pw["pseudos"][name] for kind, name in own.items()}
    parameters = pw["parameters"].get_dict()
    system = parameters.setdefault("SYSTEM", {})
    for key, value in system.items():
        if isinstance(value, dict):  # a value for each kind
            named = {port_name(name): each for name, each in value.items()}
            system[key] = {kind: named[name] for kind, name in own.items() if name in named}
    if crystal.magmoms is not None:
        system |= _magnetization(crystal, pseudos, system)
    if system.get("assume_isolated") == "2D" and not _suits_coulomb_cutoff(crystal):
        del system["assume_isolated"]
    unchanged = parameters == pw["parameters"].get_dict()
    return {"pseudos": pseudos, "parameters": pw["parameters"] if unchanged else orm.Dict(parameters)}


def _magnetization(crystal: Crystal, pseudos: Mapping[str, Any], system: Mapping[str, Any]) -> dict[str, Any]:
    assert crystal.magmoms is not None
    moments = dict(zip(crystal.kinds, crystal.magmoms.tolist(), strict=True))
    keys: dict[str, Any] = {"nspin": 2}
    if crystal.magmoms.ndim == 2:
        keys = {
            "nspin": 4,
            "noncolin": True,
            "angle1": {kind: math.degrees(math.atan2(math.hypot(x, y), z)) for kind, (x, y, z) in moments.items()},
            "angle2": {kind: math.degrees(math.atan2(y, x)) for kind, (x, y, _) in moments.items()},
        }
        moments = {kind: math.hypot(*vector) for kind, vector in moments.items()}
    elif system.get("occupations") == "fixed":  # then pw.x has to be told how many electrons each spin has
        keys["tot_magnetization"] = system.get("tot_magnetization", round(crystal.magmoms.sum()))
    shares = {kind: max(-1.0, min(1.0, moment / pseudos[kind].z_valence)) for kind, moment in moments.items()}
    return keys | {"starting_magnetization": shares}


def _suits_coulomb_cutoff(crystal: Crystal) -> bool:
    """pw.x cuts the Coulomb interaction off at half of c, and takes the sheet to lie in the xy plane."""
    upright = np.allclose([*crystal.cell[:2, 2], *crystal.cell[2, :2]], 0, atol=1e-6) and crystal.cell[2, 2] > 0
    thickness = np.ptp(crystal.positions[:, 2]) * crystal.cell[2, 2] + _ELECTRON_CLOUD
    return bool(crystal.pbc == (True, True, False) and upright and crystal.cell[2, 2] > 2 * thickness)
