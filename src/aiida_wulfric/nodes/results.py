"""Stored results as plain data."""

from collections.abc import Mapping
from typing import Any, cast

import numpy as np
from aiida import orm
from aiida.common.links import LinkType

from aiida_wulfric.analysis.record import restored_cells, restored_path
from aiida_wulfric.crystallography.cells.results import Standardized
from aiida_wulfric.crystallography.paths.path import BandPath, band_path
from aiida_wulfric.crystallography.paths.sampling import SampledPath
from aiida_wulfric.electrons.bands import Bands
from aiida_wulfric.electrons.gap import Gap, restored_gap
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.nodes.structures import crystal_of
from aiida_wulfric.nodes.weights import with_weights

ANALYSES = tuple(f"aiida.calculations:wulfric.{name}" for name in ("structure_analysis", "standardize", "kpath"))
READING = "aiida.calculations:wulfric.read_structure"
PREPARATION = "aiida.calculations:wulfric.prepare_structure"
UNFOLDING = "aiida.calculations:wulfric.unfold_states"
BANDS = "aiida.workflows:wulfric.bands"
_RYDBERG = 13.605693122994  # eV
_IN_EV = {"ev": 1, "mev": 1e-3, "ry": _RYDBERG, "rydberg": _RYDBERG, "ha": 2 * _RYDBERG, "hartree": 2 * _RYDBERG}
_IN_EV["none"] = 1  # how AiiDA stores that no units were given


def inputs_of(process: orm.ProcessNode) -> dict[str, Any]:
    """The inputs of a calculation by their labels."""
    return {link.link_label: link.node for link in process.base.links.get_incoming(link_type=LinkType.INPUT_CALC).all()}


def outputs_of(process: orm.Node) -> dict[str, Any]:
    """The outputs of a process by their labels."""
    links = process.base.links.get_outgoing(link_type=(LinkType.CREATE, LinkType.RETURN))
    return {link.link_label: link.node for link in links.all()}


def analyses_of(node: orm.Node) -> list[orm.CalcFunctionNode]:
    """The finished analyses that a node stands for: itself, the one that made it, or those that it called."""
    process = node.creator if isinstance(node, orm.Data) else node
    if isinstance(node, orm.BandsData) and isinstance(process, orm.CalcJobNode):
        return analyses_of(process.inputs.kpoints)
    related = [process, *process.called_descendants] if isinstance(process, orm.WorkflowNode) else [process]
    return [
        each
        for each in related
        if isinstance(each, orm.CalcFunctionNode) and each.process_type in ANALYSES and each.is_finished_ok
    ]


def own_analyses(node: orm.Node) -> list[orm.CalcFunctionNode]:
    """The same, but that a run of bands stands only for the analysis of its path, and not for one before relaxing."""
    record = outputs_of(node).get("parameters") if node.process_type == BANDS else None
    return analyses_of(node if record is None else record)


def run_of(node: orm.Node) -> orm.ProcessNode | None:
    """The run of bands that a node is or belongs to, if any."""
    process = node.creator if isinstance(node, orm.Data) else cast(orm.ProcessNode, node)
    while process is not None and process.process_type != BANDS:
        process = process.caller
    return process


def process_of(node: orm.Node) -> orm.ProcessNode:
    """The run of bands that a node is or belongs to, or else its analysis."""
    return run_of(node) or _one_analysis(node)


def cells_of(node: orm.Node) -> Standardized:
    """The stored cells of an analysis, of one of its outputs or of a ``wulfric.bands`` run."""
    inputs, outputs = _the_analysis(node)
    primitive = crystal_of(outputs["primitive_structure"]) if "primitive_structure" in outputs else None
    return restored_cells(outputs["parameters"].get_dict(), crystal_of(inputs["structure"]), primitive)


def path_of(node: orm.Node) -> BandPath:
    """The stored path of an analysis, of one of its outputs or of a ``wulfric.bands`` run, with its crystal."""
    cells, values = cells_of(node), _the_analysis(node)[1]["parameters"].get_dict()
    return restored_path(values, cells) if "path" in values else band_path(cells)


def sampled_of(node: orm.Node) -> SampledPath | None:
    """The stored k-points of an analysis, if it has any."""
    _, outputs = _the_analysis(node)
    if "explicit_kpoints" not in outputs:
        return None
    kpoints, values = outputs["explicit_kpoints"], outputs["parameters"]
    distances, segments = np.array(values["explicit_kpoints_linearcoord"]), map(tuple, values["explicit_segments"])
    return SampledPath(kpoints.get_kpoints(), _labels(kpoints), distances, tuple(segments))


def bands_of(node: orm.Node, parameters: orm.Dict | None = None) -> Bands:
    """The bands of a ``BandsData``, or of a process with a ``band_structure`` output.

    :param parameters: with ``number_of_electrons`` or ``fermi_energy``; by default, those of the run that made them.
    """
    outputs = outputs_of(node) if isinstance(node, orm.ProcessNode) else {"band_structure": node}
    bands = outputs.get("band_structure")
    if not isinstance(bands, orm.BandsData):
        raise WulfricError(f"Node {node.pk} holds no bands. Give a finished wulfric.bands run, or a BandsData.")
    known = parameters.get_dict() if parameters is not None else _run_parameters(bands)
    if (units := str(bands.base.attributes.get("units", None) or None)).lower() not in _IN_EV:
        raise WulfricError(f"The bands of node {bands.pk} are in {units!r}. They must be in eV, meV, Ry or Ha.")
    energies = np.array(bands.get_bands(), dtype=float) * _IN_EV[units.lower()]
    if bands.base.attributes.get("cell", None) is None:
        raise WulfricError(f"The bands of node {bands.pk} carry no cell, so their path has no length.")
    fermi = known.get("fermi_energy", known.get("fermi_energy_up"))
    plain = Bands(
        energies=energies.reshape(-1, *energies.shape[-2:]),
        kpoints=bands.get_kpoints(),
        cell=np.array(bands.cell),
        labels=_labels(bands),
        fermi_energy=fermi,
        electrons=known.get("number_of_electrons"),
        spinors=has_spinors(known) or has_spinors(_job_parameters(_job(bands))),  # with lforcet, only the latter
        name=_name(node, bands, outputs),
        zone_gap=_zone_gap(outputs) if parameters is None else None,
        doubts=outputs["doubts"].get_dict() if "doubts" in outputs else {},
    )
    return with_weights(plain, outputs)


def has_spinors(results: Mapping[str, Any]) -> bool:
    """Whether the results of a job are those of noncollinear spin, where a band holds one electron."""
    return bool(results.get("non_colinear_calculation") or results.get("spin_orbit_calculation"))


def known_moments(structure: orm.StructureData) -> orm.List | None:
    """The magnetic moments of a structure that was read from a file, or that one of our calcfunctions made."""
    made = structure.base.links.get_incoming(link_type=LinkType.CREATE).first()
    if made is None or made.node.process_type not in (READING, PREPARATION, *ANALYSES):
        return None
    outputs = outputs_of(made.node)
    if made.node.process_type == READING:
        return outputs.get("magnetic_moments")
    if made.node.process_type == PREPARATION:
        moments = inputs_of(cast(orm.ProcessNode, made.node))["options"].get("magnetic_moments")
    else:
        moments = outputs["parameters"][made.link_label.replace("structure", "magnetic_moments")]
    return None if moments is None else orm.List(moments)


def _one_analysis(node: orm.Node) -> orm.CalcFunctionNode:
    found = own_analyses(node)
    if len(found) != 1:
        raise WulfricError(f"Node {node.pk} stands for {len(found)} finished analyses, and one is needed.")
    return found[0]


def _the_analysis(node: orm.Node) -> tuple[dict[str, Any], dict[str, Any]]:
    """Its inputs and outputs. For unfolded bands it is that of the host, whose path they have."""
    if node.process_type == BANDS and "host" in (run := outputs_of(node)):
        outputs = {"primitive_structure": "host", "parameters": "host_parameters", "explicit_kpoints": "host_kpoints"}
        return {"structure": run["host"]}, {name: run[label] for name, label in outputs.items()}
    analysis = _one_analysis(node)
    return inputs_of(analysis), outputs_of(analysis)


def _labels(kpoints: orm.KpointsData) -> tuple[tuple[int, str], ...]:
    return tuple((int(index), str(label)) for index, label in kpoints.labels or ())


def _zone_gap(outputs: Mapping[str, Any]) -> Gap | None:
    gap = restored_gap(outputs["band_gap"].get_dict()) if "band_gap" in outputs else None
    return gap if gap is not None and (gap.scope == "zone" or "unfolding" in outputs) else None


def _name(node: orm.Node, bands: orm.BandsData, outputs: Mapping[str, Any]) -> str:
    """The user's label, or else the shortest formula. That of a supercell is whole, or a vacancy would not show."""
    primitive = outputs.get("primitive_structure")
    is_automatic = primitive is not None and node.label == crystal_of(primitive).formula
    if node.label and not is_automatic:
        return node.label
    return str(outputs["computed_structure"].get_formula()) if "unfolding" in outputs else _formula(bands)


def _formula(bands: orm.BandsData) -> str:
    structure = inputs_of(job).get("structure") if (job := _job(bands)) else None
    return str(structure.get_formula("hill_compact")) if isinstance(structure, orm.StructureData) else ""


def _job(bands: orm.BandsData) -> orm.ProcessNode | None:
    """The process that computed the energies. Unfolding only puts them in the order of the path."""
    made = bands.creator
    return _job(inputs_of(made)["bands"]) if made is not None and made.process_type == UNFOLDING else made


def _run_parameters(bands: orm.BandsData) -> dict[str, Any]:
    """The results of the job that made the bands, and over them those of the self-consistent job before it."""
    job = _job(bands)
    folder = inputs_of(job).get("parent_folder") if job else None
    return _job_parameters(job) | _job_parameters(folder and folder.creator)


def _job_parameters(job: orm.ProcessNode | None) -> dict[str, Any]:
    results = outputs_of(job).get("output_parameters") if isinstance(job, orm.CalcJobNode) else None
    return {} if results is None else dict(results.get_dict())
