"""Doubts about a run that ended well: its bands look clean, and may not be those that were meant."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from aiida import orm
from aiida.engine import calcfunction

from aiida_wulfric.espresso.pseudos import has_spin_orbit, upf_text

_USUALLY_MAGNETIC = {"Cr", "Mn", "Fe", "Co", "Ni", *"Ce Pr Nd Pm Sm Eu Gd Tb Dy Ho Er Tm U Np Pu".split()}  # noqa: SIM905
_NO_MOMENT = 0.05  # Bohr magnetons in the cell, regardless of sign
_LARGE_FORCE = 0.5  # eV/Å
_UNTESTED = "wulfric/"  # the families that are made from a folder only repeat the cutoff that the user gave
_SUGGESTED = (
    re.compile(r"""wfc_cutoff\s*=\s*['"]\s*([\d.Ee+-]+)\s*['"].*?rho_cutoff\s*=\s*['"]\s*([\d.Ee+-]+)""", re.DOTALL),
    re.compile(r"([\d.]+) +([\d.]+) +Suggested cutoff for wfc and rho"),
)


def doubt_inputs(scf: orm.ProcessNode, primitive: orm.StructureData | None, family: str | None) -> dict[str, Any]:
    """The inputs of ``find_doubts`` for a self-consistent step."""
    results = scf.outputs.output_parameters
    job = results.creator
    pseudos = {pseudo.element: pseudo for pseudo in (job.inputs.pseudos[kind] for kind in job.inputs.pseudos)}
    facts = {
        element: {"cutoffs": recommended_cutoffs(pseudo, family), "has_spin_orbit": has_spin_orbit(upf_text(pseudo))}
        for element, pseudo in pseudos.items()
    }
    return {
        "parameters": job.inputs.parameters,
        "results": results,
        "trajectory": scf.outputs.output_trajectory if "output_trajectory" in scf.outputs else None,
        "pseudos": orm.Dict(facts),
        "primitive": primitive,
    }


@calcfunction
def find_doubts(
    parameters: orm.Dict,
    results: orm.Dict,
    pseudos: orm.Dict,
    primitive: orm.StructureData | None = None,
    trajectory: orm.TrajectoryData | None = None,
) -> orm.Dict:
    """A sentence with the remedy for each doubt, by its name. A sound run has none.

    :param parameters: the input of the self-consistent job.
    :param results: its output, as is ``trajectory``.
    :param pseudos: for each element, the recommended ``cutoffs`` in Ry, and whether its file ``has_spin_orbit``.
    :param primitive: the primitive cell of the job's structure, unless its bands are unfolded.
    """
    system, facts = parameters["SYSTEM"], pseudos.get_dict()
    has_forces = trajectory is not None and "forces" in trajectory.get_arraynames()
    found = {
        "not_magnetic": _not_magnetic(system, results.get_dict(), list(facts)),
        "forces": _forces(trajectory.get_array("forces")[-1]) if trajectory is not None and has_forces else None,
        "low_cutoff": _low_cutoff(system, facts),
        "partial_spin_orbit": _partial_spin_orbit(system, facts),
        "folded": None if primitive is None else _folded(results["number_of_atoms"] // len(primitive.sites)),
    }
    return orm.Dict({name: sentence for name, sentence in found.items() if sentence})


def _not_magnetic(system: Mapping[str, Any], results: Mapping[str, Any], elements: list[str]) -> str | None:
    starts = [value for key, value in system.items() if key.startswith("starting_magnetization")]
    has_spin = system.get("nspin", 1) > 1 or system.get("noncolin")
    is_started = any(np.any(list(each.values()) if isinstance(each, dict) else each) for each in starts)
    if has_spin and (is_started or system.get("tot_magnetization")):
        if (results.get("absolute_magnetization") or 0) > _NO_MOMENT:
            return None
        return (
            "The starting moments died out, so these are the bands of a crystal that is not magnetic. "
            "If it should be, try larger moments, another order of them, a denser mesh or a Hubbard U."
        )
    if magnetic := sorted(_USUALLY_MAGNETIC.intersection(elements)):
        return (
            f"Crystals with {' or '.join(magnetic)} are usually magnetic, and this one ran without moments. "
            "Give them with --magmoms (magnetic_moments in Python)."
        )
    return None


def _forces(forces: Any) -> str | None:
    if (largest := np.linalg.norm(forces, axis=1).max()) <= _LARGE_FORCE:
        return None
    return (
        f"An atom feels a force of {largest:.2f} eV/Å, so the structure is far from its minimum. "
        "Check the file, or pass --relax."
    )


def _low_cutoff(system: Mapping[str, Any], pseudos: Mapping[str, Any]) -> str | None:
    used = system["ecutwfc"], system.get("ecutrho", 4 * system["ecutwfc"])
    remedies = "Raise --cutoff.", "Raise ecutrho in the overrides."
    for index, name in enumerate(("the wave functions", "the density")):
        element = max(pseudos, key=lambda element: pseudos[element]["cutoffs"][index])
        if used[index] < (recommended := round(pseudos[element]["cutoffs"][index])):
            return (
                f"The cutoff for {name} is {used[index]:g} Ry, and {recommended} Ry is recommended "
                f"for the pseudopotential of {element}. {remedies[index]}"
            )
    return None


def _partial_spin_orbit(system: Mapping[str, Any], pseudos: Mapping[str, Any]) -> str | None:
    scalar = [element for element, facts in pseudos.items() if not facts["has_spin_orbit"]]
    if not system.get("lspinorb") or not scalar:
        return None
    return (
        f"The spin-orbit coupling of {' and '.join(scalar)} is left out, for want of it in the pseudopotential. "
        "Use fully relativistic files for every element."
    )


def _folded(cells: int) -> str | None:
    if cells == 1:
        return None
    return (
        f"The computed cell holds {cells} primitive ones, so its bands are folded, and whether the gap is direct "
        "means little. Leave out --cell and --like, or pass --unfold."
    )


def recommended_cutoffs(pseudo: Any, label: str | None) -> list[float]:
    """The cutoffs that the run's family recommends, or else another family with this file, or else the file.

    A family comes first because it has tested them: SSSP's are often below those that its files suggest.
    """
    query = orm.QueryBuilder().append(orm.Node, filters={"id": pseudo.pk}, tag="pseudo")
    groups = query.append(orm.Group, with_node="pseudo").all(flat=True)
    tested = {
        family.label: list(family.get_recommended_cutoffs(elements=pseudo.element, unit="Ry"))
        for family in groups
        if hasattr(family, "get_cutoffs") and family.get_cutoff_stringencies()
        if not family.label.startswith(_UNTESTED)
    }
    if tested:
        return tested.get(label) or min(tested.values())
    stated = next(filter(None, (pattern.search(upf_text(pseudo)) for pattern in _SUGGESTED)), None)
    return [float(stated[1]), float(stated[2])] if stated else [0.0, 0.0]
