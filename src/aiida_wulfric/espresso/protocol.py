"""The inputs of ``wulfric.bands`` from one of aiida-quantumespresso's protocols."""

import math
import warnings
from collections.abc import Mapping
from typing import Any

from aiida import orm

from aiida_wulfric.analysis.run import with_options
from aiida_wulfric.crystallography.crystal.geometry import finite_array
from aiida_wulfric.crystallography.crystal.structure import Crystal, with_kinds
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.espresso.checks import check_computable
from aiida_wulfric.espresso.kinds import port_name
from aiida_wulfric.espresso.overrides import checked_overrides
from aiida_wulfric.espresso.plugin import pw_bands_workchain
from aiida_wulfric.espresso.pseudos import density_cutoff, upf_text
from aiida_wulfric.espresso.sssp import installed_family
from aiida_wulfric.nodes.analyses import analysis_of
from aiida_wulfric.nodes.structures import crystal_of, structure_of
from aiida_wulfric.nodes.values import PORTS, as_value, options_of


def protocol_inputs(
    code: orm.AbstractCode,
    structure: orm.StructureData,
    protocol: str | None,
    overrides: Mapping[str, Any] | None,
    options: Mapping[str, Any] | None,
    keywords: Mapping[str, Any],
) -> dict[str, Any]:
    """The inputs that ``BandsWorkChain.get_builder_from_protocol`` describes."""
    workchain = pw_bands_workchain()
    from aiida_quantumespresso.common.types import ElectronicType, SpinType

    if not isinstance(structure, orm.StructureData):
        raise WulfricError(f"The structure must be a StructureData, not a {type(structure).__name__}.")
    protocol, options = as_value(protocol), as_value(options)
    given = checked_overrides(overrides) | checked_overrides(keywords)
    ours = {name: given.pop(name) for name in PORTS if name in given}
    electronic_type, spin_type = given.pop("electronic_type", "metal"), SpinType(given.pop("spin_type", "none"))
    spin_orbit = given.pop("spin_orbit", False) or spin_type is SpinType.SPIN_ORBIT
    crystal = crystal_of(structure)
    if by_kind := given.pop("initial_magnetic_moments", None):
        ours["magnetic_moments"] = _site_moments(crystal, by_kind)
    moments = with_options(crystal, options_of(ours)).magmoms
    if moments is not None and moments.ndim == 1 and (spin_orbit or spin_type is SpinType.NON_COLLINEAR):
        ours["magnetic_moments"] = [[0, 0, moment] for moment in moments.tolist()]

    try:
        defaults = workchain.get_protocol_inputs(protocol)
        distance = given.pop("bands_kpoints_distance", defaults["bands_kpoints_distance"])
        if "number_of_kpoints" not in ours:
            ours.setdefault("reference_distance", distance)
        analysis = analysis_of(structure, options_of(ours))
        check_computable(analysis)
        system: dict[str, Any] = {"noncolin": True, "lspinorb": True} if spin_orbit else {}
        if electronic_type == "metal":
            system["smearing"] = "gauss"  # with cold smearing, pw.x 7.2 can miss the Fermi level in a gap, and stops
        steps = _step_overrides(given, protocol, system, structure)
        primitive = analysis.standardized.primitive
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "This protocol was developed for fully periodic")
            builder = workchain.get_builder_from_protocol(
                code,
                structure_of(with_kinds(primitive, list(map(port_name, primitive.kinds)))),
                protocol,
                steps,
                dict(options or {}),
                electronic_type=ElectronicType(electronic_type),
                # Moments per site are set once the cell is known. With spin-orbit alone there are none.
                spin_type=SpinType.NONE if spin_orbit or moments is not None else spin_type,
            )
    except (ValueError, TypeError, AttributeError) as error:
        raise WulfricError(" ".join(str(error).split())) from None

    inputs = ours | {"structure": structure, "clean_workdir": builder.clean_workdir}
    if "pseudos" not in steps["scf"]["pw"]:
        inputs["pseudo_family"] = orm.Str(steps["scf"]["pseudo_family"])
    if "nbnd" not in builder.bands.pw.parameters.get("SYSTEM", {}):
        inputs["nbands_factor"] = builder.nbands_factor
    for name in ("scf", "bands"):
        inputs[name] = builder[name]
        asked = _merged(steps[name].get("pw", {}).get("metadata", {}).get("options", {}), options or {})
        if "withmpi" not in asked:
            builder[name].pw.metadata.options.withmpi = _needs_mpi(code, asked.get("resources", {}))
    return inputs


def _step_overrides(
    given: dict[str, Any], protocol: str | None, system: dict[str, Any], structure: orm.StructureData
) -> dict[str, Any]:
    """The overrides for both steps. Bands of another Hamiltonian than the density's would be silently wrong."""
    both: dict[str, Any] = {key: given.pop(key) for key in ("pw", "pseudo_family") if key in given}
    cutoff = given.pop("cutoff", None)
    scf, bands = (_merged(both, given.get(step, {})) for step in ("scf", "bands"))
    if isinstance(mesh := scf.get("kpoints"), list):
        scf["kpoints"] = orm.KpointsData()
        scf["kpoints"].set_kpoints_mesh(mesh)
    if "pseudos" in scf.get("pw", {}):
        scf["pw"]["pseudos"] = {port_name(kind): pseudo for kind, pseudo in scf["pw"]["pseudos"].items()}
    else:
        named = scf.get("pseudo_family") or bands.get("pseudo_family")
        family: Any = installed_family(getattr(named, "label", named), protocol)
        scf["pseudo_family"] = bands["pseudo_family"] = family.label
        if cutoff is not None:
            upfs = [upf_text(pseudo) for pseudo in family.get_pseudos(structure=structure).values()]
            system |= {"ecutwfc": float(cutoff), "ecutrho": density_cutoff(cutoff, upfs)}
    scf = _merged({"pw": {"parameters": {"SYSTEM": system}}}, scf)

    inherited = {key: scf["pw"][key] for key in ("pseudos", "metadata") if key in scf["pw"]}
    inherited["parameters"] = {
        "SYSTEM": {key: value for key, value in scf["pw"]["parameters"]["SYSTEM"].items() if key != "nbnd"},
        "ELECTRONS": {"diagonalization": "david"},  # pw.x 6.7 reports an error for the protocol's own choice
    }
    return given | {"scf": scf, "bands": _merged({"pw": inherited}, bands)}


def _merged(base: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in over.items():
        nested = isinstance(value, dict) and isinstance(merged.get(key, {}), dict)
        merged[key] = _merged(merged.get(key, {}), value) if nested else value
    return merged


def _site_moments(crystal: Crystal, by_kind: Mapping[str, Any]) -> list[Any]:
    """Moments per site from aiida-quantumespresso's per kind: a number, or a size and two angles in degrees."""
    if unknown := by_kind.keys() - crystal.species.keys():
        raise WulfricError(f"initial_magnetic_moments names {sorted(unknown)}, which the structure has no kind of.")
    if any(finite_array(value or 0, "initial_magnetic_moments").shape not in ((), (3,)) for value in by_kind.values()):
        raise WulfricError("Each of initial_magnetic_moments must be a number, or a size and two angles.")
    values = [by_kind.get(kind) or 0 for kind in crystal.kinds]
    if all(isinstance(value, int | float) for value in values):
        return values
    polar = [(value, 0, 0) if isinstance(value, int | float) else value for value in values]
    turned = [(size, math.radians(theta), math.radians(phi)) for size, theta, phi in polar]
    return [[m * math.sin(t) * math.cos(p), m * math.sin(t) * math.sin(p), m * math.cos(t)] for m, t, p in turned]


def _needs_mpi(code: orm.AbstractCode, resources: Mapping[str, Any]) -> bool:
    """The protocols always ask for MPI, but one process without a scheduler needs none, and mpirun refuses root."""
    computer = code.computer
    if code.with_mpi is not None or computer is None or computer.scheduler_type != "core.direct":
        return code.with_mpi is not False
    default = computer.get_default_mpiprocs_per_machine() or 1
    return bool(resources.get("tot_num_mpiprocs", resources.get("num_mpiprocs_per_machine", default)) > 1)
