"""The inputs of ``wulfric.bands`` that say which steps it runs, and the checks before it starts."""

from collections.abc import Mapping
from typing import Any

from aiida import orm
from aiida.engine import ProcessSpec

from aiida_wulfric.analysis.run import Analysis
from aiida_wulfric.analysis.run_options import RUN_OPTIONS, checked_run_options
from aiida_wulfric.analysis.unfolding import OF_HOST, check_unfolded_cell
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.espresso.checks import input_notes
from aiida_wulfric.espresso.projwfc_code import check_projectable, projwfc_code
from aiida_wulfric.espresso.protocol import protocol_inputs
from aiida_wulfric.espresso.relaxation import cell_freedom
from aiida_wulfric.nodes.analyses import analysis_of, unfolding_of
from aiida_wulfric.nodes.values import as_node, as_value, options_of

_NODE_TYPES: dict[str, tuple[type, ...]] = {
    "switch": (orm.Bool,),
    "choice": (orm.Str, orm.Bool),
    "number": (orm.Float, orm.Int),
    "code": (orm.AbstractCode,),
}
# A relaxation may change the lattice, and with it the labels and the least number of k-points.
_OF_THE_FINAL_LATTICE = ("path", "points", "number_of_kpoints", "reference_distance")


def add_run_ports(spec: ProcessSpec) -> None:
    """Declare them. One that is left out makes no node."""
    optional: dict[str, Any] = {"required": False, "default": None, "serializer": as_node}
    for name, declared in RUN_OPTIONS.items():
        spec.input(name, valid_type=(*_NODE_TYPES[declared.kind], type(None)), help=declared.help, **optional)
    spec.input("pseudo_family", valid_type=(orm.Str, type(None)), help="Only recorded, for the report.", **optional)


def builder_inputs(
    code: orm.AbstractCode,
    structure: orm.StructureData,
    protocol: str | None,
    overrides: Mapping[str, Any] | None,
    options: Mapping[str, Any] | None,
    keywords: Mapping[str, Any],
) -> dict[str, Any]:
    """The checked inputs that ``BandsWorkChain.get_builder_from_protocol`` describes."""
    overrides, keywords = as_value(overrides) or {}, dict(keywords)

    def taken(*names: str) -> dict[str, Any]:
        sources = [overrides, keywords] if isinstance(overrides, dict) else [keywords]
        given = [(name, as_value(source.pop(name, None))) for source in sources for name in names]
        return {name: value for name, value in given if value is not None}

    ours = checked_run_options(taken(*RUN_OPTIONS))
    if "relax" in ours:
        ours |= taken(*_OF_THE_FINAL_LATTICE)
    if ours.get("unfold"):
        check_unfolded_cell(taken("cell").get("cell"))
        ours |= taken(*OF_HOST)
        keywords["cell"] = "input"
    inputs = protocol_inputs(code, structure, protocol, overrides, options, keywords) | ours
    if "number_of_kpoints" in ours and "reference_distance" not in ours:
        del inputs["reference_distance"]  # the protocol's
    if needs_projwfc(ours):
        inputs["projwfc_code"] = projwfc_code(code, ours.get("projwfc_code"))
    else:
        inputs.pop("projwfc_code", None)
    check(inputs)
    return inputs


def run_options_of(inputs: Mapping[str, Any]) -> dict[str, Any]:
    """Those of ``RUN_OPTIONS`` that are among the inputs, as plain values."""
    return checked_run_options({name: as_value(inputs.get(name)) for name in RUN_OPTIONS})


def before_relaxation(inputs: Mapping[str, Any]) -> Mapping[str, Any]:
    """The inputs that hold for the structure as it is given."""
    return {**inputs, **dict.fromkeys(_OF_THE_FINAL_LATTICE)} if "relax" in run_options_of(inputs) else inputs


def without_host(inputs: Mapping[str, Any]) -> Mapping[str, Any]:
    """The inputs that hold for the cell that is computed. One that is to be unfolded stays as it is given."""
    return {**inputs, **dict.fromkeys(OF_HOST), "cell": "input"} if run_options_of(inputs).get("unfold") else inputs


def planned_analysis(inputs: Mapping[str, Any]) -> Analysis:
    """The cells and the path that the bands will have, unless a relaxation changes them. Nothing is stored."""
    structure, options = inputs["structure"], options_of(before_relaxation(inputs))
    if run_options_of(inputs).get("unfold"):
        return unfolding_of(structure, options).host
    return analysis_of(structure, options)


def setting_notes(inputs: Mapping[str, Any]) -> list[str]:
    """What is changed in the settings for pw.x on the user's behalf. Refuses those that it cannot take."""
    return input_notes(without_host(before_relaxation(inputs)))


def check(inputs: Mapping[str, Any]) -> None:
    """Refuse inputs that would fail later, or give the bands of something else."""
    asked, initial = run_options_of(inputs), without_host(before_relaxation(inputs))
    planned_analysis(inputs)
    setting_notes(inputs)
    if needs_projwfc(asked):
        check_projectable(inputs["bands"]["pw"]["pseudos"])
        if "projwfc_code" not in asked:
            raise WulfricError("projections and dos need the input projwfc_code.")
    if asked.get("relax") == "cell" and (crystal := analysis_of(inputs["structure"], options_of(initial)).path.crystal):
        cell_freedom(crystal)


def validate(inputs: Mapping[str, Any], _: Any) -> str | None:
    """``check``, as AiiDA calls it."""
    try:
        if "structure" in inputs:  # a work chain that wraps this one may not have it yet
            check(inputs)
    except WulfricError as error:
        return str(error)
    return None


def needs_projwfc(asked: Mapping[str, Any]) -> bool:
    """Whether these run options ask for a step with projwfc.x."""
    return bool(asked.get("projections") or asked.get("dos"))
