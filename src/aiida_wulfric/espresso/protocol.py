"""The inputs of ``wulfric.bands`` from one of aiida-quantumespresso's protocols."""

import warnings
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from aiida import orm

from aiida_wulfric.analysis.run import with_options
from aiida_wulfric.crystallography.crystal.geometry import finite_array
from aiida_wulfric.crystallography.crystal.structure import Crystal, with_kinds
from aiida_wulfric.errors import WulfricError, WulfricWarning
from aiida_wulfric.espresso.cell_change import CellChange
from aiida_wulfric.espresso.checks import check_computable
from aiida_wulfric.espresso.conflicts import check_what_moves
from aiida_wulfric.espresso.inheritance import inherited
from aiida_wulfric.espresso.kind_settings import by_name, renamed
from aiida_wulfric.espresso.kinds import port_name
from aiida_wulfric.espresso.magnetism import is_noncollinear, polar_vector
from aiida_wulfric.espresso.overrides import merged
from aiida_wulfric.espresso.parameters import Parameters
from aiida_wulfric.espresso.plugin import pw_bands_workchain
from aiida_wulfric.espresso.pseudos import density_cutoff, pseudos_of, upf_text
from aiida_wulfric.espresso.resources import job_options
from aiida_wulfric.espresso.settings import STEPS, Settings
from aiida_wulfric.espresso.sheets import suits_coulomb_cutoff
from aiida_wulfric.formats.exports.pw_types import magnetization_shares
from aiida_wulfric.nodes.analyses import analysis_of
from aiida_wulfric.nodes.structures import crystal_of, structure_of
from aiida_wulfric.nodes.values import as_value, options_of

_GUESSED = ("starting_magnetization", "angle1", "angle2")
# aiida-quantumespresso's builder takes these from the overrides, and passes over a step's other inputs.
_BUILT = ("pw", "pseudo_family", "meta_parameters", "kpoints", "kpoints_distance", "kpoints_force_parity")
_BUILT_IN_PW = ("pseudos", "metadata", "settings", "parallelization")


def check_settings(settings: Mapping[str, Any]) -> None:
    """Refuse the arguments of ``get_builder_from_protocol``, but the structure, if they would fail for every one."""
    checked = Settings.of_arguments(settings)
    checked.check_resources_and_family(settings.get("code"))
    check_what_moves(merged(*checked.parameters.values()), as_value(checked.passed_on.get("relax")))


def protocol_inputs(
    code: orm.AbstractCode,
    structure: orm.StructureData,
    protocol: str | None,
    overrides: Mapping[str, Any] | None,
    options: Mapping[str, Any] | None,
    keywords: Mapping[str, Any],
) -> dict[str, Any]:
    """The inputs that ``BandsWorkChain.get_builder_from_protocol`` describes. They hold for the user's cell."""
    if not isinstance(structure, orm.StructureData):
        raise WulfricError(f"The structure must be a StructureData, not a {type(structure).__name__}.")
    settings = Settings.checked(protocol, overrides, options, keywords)
    ours = settings.passed_on | _moment_options(crystal_of(structure), settings)
    if "number_of_kpoints" not in ours:
        ours.setdefault("reference_distance", settings.reference_distance)
    analysis = analysis_of(structure, options_of(ours))
    check_computable(analysis)
    computed = CellChange.to(analysis.options.cell, analysis.standardized).crystal

    inputs = ours | {"structure": structure}
    if (family := settings.family()) is not None:
        pseudos_of(family, computed.composition)
        inputs["pseudo_family"] = orm.Str(family.label)
    try:
        builder = _protocol_builder(code, analysis.standardized.primitive, settings, family)
    except (ValueError, TypeError, AttributeError) as error:
        raise WulfricError(" ".join(str(error).split())) from None

    scf = _first_parameters(builder.scf.pw, computed, settings)
    # pw.x 6.7 reports an error for the protocol's own diagonalization.
    defaults = merged(builder.bands.pw.parameters.get_dict(), {"ELECTRONS": {"diagonalization": "david"}})
    bands = settings.bands_parameters(defaults | {"SYSTEM": {}}, inherited(scf))
    builder.scf.pw.parameters, builder.bands.pw.parameters = orm.Dict(scf), orm.Dict(bands)
    if settings.nbands_factor is not None and "nbnd" not in bands["SYSTEM"]:
        inputs["nbands_factor"] = orm.Float(settings.nbands_factor)
    return inputs | {"clean_workdir": builder.clean_workdir} | {step: builder[step] for step in STEPS}


def _protocol_builder(code: orm.AbstractCode, primitive: Crystal, settings: Settings, family: Any) -> Any:
    """aiida-quantumespresso's builder, with all overrides but the parameters, some of which it would drop."""
    from aiida_quantumespresso.common.types import ElectronicType, SpinType

    structure = structure_of(with_kinds(primitive, list(map(port_name, primitive.kinds))))
    steps = {}
    for name, given in settings.steps.items():
        step, pw = dict(given), dict(given["pw"])
        if "pseudos" in pw:
            pw["pseudos"] = {port_name(kind): pseudo for kind, pseudo in pw["pseudos"].items()}
        else:
            step["pseudo_family"] = family.label
        if isinstance(step.get("kpoints"), list):
            step["kpoints"] = orm.KpointsData()
            step["kpoints"].set_kpoints_mesh(given["kpoints"])
        pseudos = pw.get("pseudos") or pseudos_of(family, primitive.composition)
        pw["parameters"] = {"SYSTEM": _cutoffs(settings, pseudos.values())}
        pw["metadata"] = pw["metadata"] | {"options": job_options(code, pw["metadata"]["options"])}
        steps[name] = step | {"pw": pw}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "This protocol was developed for fully periodic")
        builder = pw_bands_workchain().get_builder_from_protocol(
            code,
            structure,
            settings.protocol,
            settings.others | steps,
            electronic_type=ElectronicType(settings.electronic_type),
            spin_type=SpinType(_guessed_spin_type(settings, primitive)),
        )
    for name, step in steps.items():
        for key in step.keys() - {*_BUILT, "max_iterations"}:
            builder[name][key] = step[key]
        for key in step["pw"].keys() - {*_BUILT_IN_PW, "parameters"}:
            builder[name]["pw"][key] = step["pw"][key]
    return builder


def _cutoffs(settings: Settings, pseudos: Collection[Any]) -> dict[str, float]:
    """Those that replace the family's."""
    given = {key: value for key, value in settings.system.items() if key in ("ecutwfc", "ecutrho")}
    if settings.cutoff is None:
        return given
    density = density_cutoff(settings.cutoff, [upf_text(pseudo) for pseudo in pseudos])
    return {"ecutwfc": float(settings.cutoff), "ecutrho": density} | given


def _first_parameters(pw: Any, computed: Crystal, settings: Settings) -> Parameters:
    """The user's parameters for the first step, over the protocol's."""
    parameters = renamed(pw.parameters.get_dict(), {port_name(kind): kind for kind in computed.kinds})
    system, given = parameters["SYSTEM"], by_name(settings.system, set(computed.kinds), [])
    if "smearing" in system:
        system["smearing"] = "gauss"  # with cold smearing, pw.x 7.2 can miss the Fermi level in a gap, and stops
    if settings.spin_orbit:
        system |= {"noncolin": True, "lspinorb": True}
    if guess := system.get("starting_magnetization"):
        system["starting_magnetization"] = magnetization_shares(guess, dict.fromkeys(guess, 1.0))
    for key in system.keys() & given.keys() & set(_GUESSED):  # the user's may go by number
        system[key] = {kind: value for kind, value in system[key].items() if kind not in given[key]}
    if settings.scf_parameters.get("CONTROL", {}).get("dipfield") or not suits_coulomb_cutoff(computed):
        system.pop("assume_isolated", None)  # beside the cutoff, a dipole correction would remove the images twice
    if "ecutwfc" in given:
        usual = density_cutoff(given["ecutwfc"], [upf_text(pseudo) for pseudo in pw.pseudos.values()])
        system["ecutrho"] = max(system["ecutrho"], usual)
    return merged(parameters, settings.scf_parameters)


def _guessed_spin_type(settings: Settings, crystal: Crystal) -> str:
    """The spin type for which aiida-quantumespresso is to guess starting moments.

    Its ``spin_orbit`` would give them to silicon too, and so break time reversal in vain.
    """
    from aiida_quantumespresso.workflows.protocols.utils import get_magnetization_parameters

    if crystal.magmoms is not None or settings.spin_type == "none":
        return "none"
    if settings.spin_type == "spin_orbit":
        usual = get_magnetization_parameters()
        return "non_collinear" if any(usual[element]["magmom"] for element in crystal.composition) else "none"
    return "non_collinear" if settings.spin_orbit or is_noncollinear(settings.system) else settings.spin_type


def _moment_options(crystal: Crystal, settings: Settings) -> dict[str, Any]:
    """The option ``magnetic_moments``, if they are given by kind, or are numbers where vectors are needed."""
    options = {"magnetic_moments": _site_moments(crystal, settings.moments)} if settings.moments else {}
    own = as_value(settings.passed_on.get("magnetic_moments"))
    if options and own is not None and not np.array_equal(own, options["magnetic_moments"]):
        message = "initial_magnetic_moments replace the moments of the file or of --magmoms, which differ."
        warnings.warn(message, WulfricWarning, stacklevel=2)
    moments = with_options(crystal, options_of(settings.passed_on | options)).magmoms
    needs_vectors = settings.spin_orbit or settings.spin_type == "non_collinear" or is_noncollinear(settings.system)
    if moments is not None and moments.ndim == 1 and needs_vectors:
        return {"magnetic_moments": [[0, 0, moment] for moment in moments.tolist()]}
    return options


def _site_moments(crystal: Crystal, by_kind: Mapping[str, Any]) -> list[Any]:
    """Moments per site from aiida-quantumespresso's per kind: a number, or a size and two angles in degrees."""
    if unknown := by_kind.keys() - crystal.species.keys():
        raise WulfricError(f"initial_magnetic_moments names {sorted(unknown)}, which the structure has no kind of.")
    given = {kind: finite_array(value or 0, "initial_magnetic_moments") for kind, value in by_kind.items()}
    if any(value.shape not in ((), (3,)) for value in given.values()):
        raise WulfricError("Each of initial_magnetic_moments must be a number, or a size and two angles.")
    values = [given[kind].tolist() if kind in given else 0.0 for kind in crystal.kinds]
    if all(isinstance(value, float) for value in values):
        return values
    polar = [(value, 0, 0) if isinstance(value, float) else value for value in values]
    return [(size * polar_vector(theta, phi)).tolist() for size, theta, phi in polar]
