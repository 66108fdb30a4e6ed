"""Finds the steps that a profile has already computed.

Each step carries a key as an extra: a digest of all that it was asked, but for the geometry. A query finds the few
steps with that key and nearly that volume. Their geometry is then compared, within a tolerance.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from aiida import orm
from aiida.common.links import LinkType

from aiida_wulfric.espresso.identity import SAME_STRAIN, job_options, kind_names, without_sites
from aiida_wulfric.nodes.values import as_value
from aiida_wulfric.workflows.digests import digest

KEY, VOLUME = "wulfric_step_key", "wulfric_step_volume"
# AiiDA stores the exit status, then the outputs, then the state, and a kill can fall between them.
ENDED_WELL = {"attributes.exit_status": 0, "attributes.process_state": "finished"}
_SAME_KPOINT = 3e-4  # fractional: a path follows the rounding of its cell
_DECIMALS = 10  # of a k-point of the user's, and the digits of a setting that has been scaled
_IDLE = ("parallelization", "max_iterations", "handler_overrides", "clean_workdir")  # inputs that change no result


class Step(NamedTuple):
    """A work chain and its inputs.

    :param pw: for a step that starts from a structure and not from an earlier step, the inputs of its pw.x.
    """

    process: Any
    inputs: Mapping[str, Any]
    pw: Mapping[str, Any] | None = None


def pw_inputs(process: orm.ProcessNode) -> dict[str, Any]:
    """The structure, the parameters and the pseudopotentials that a self-consistent step or a relaxation got."""
    pw = process.inputs.base_relax.pw if "base_relax" in process.inputs else process.inputs.pw
    structure = pw.structure if "structure" in pw else process.inputs.structure
    return {"structure": structure, "parameters": pw.parameters, "pseudos": pw.pseudos}


class Memory:
    """The finished steps of the profile.

    :param programs: the ``program_identity`` of each code, by its UUID.
    :param tolerance: how far in Å two crystals may differ that count as one.
    :param has_own_points: whether the user has typed k-points, which are then meant to their last digit.
    """

    def __init__(self, programs: Mapping[str, str], tolerance: float, has_own_points: bool = False) -> None:
        self._programs, self._tolerance = programs, tolerance
        self._same_kpoint = 10.0**-_DECIMALS if has_own_points else _SAME_KPOINT

    def marks(self, step: Step) -> dict[str, Any]:
        """The extras by which a step is found again."""
        if step.pw is None:
            return {KEY: digest(step.process.__name__, self._plain(step.inputs))}
        rest = _without(step.inputs, ("pw", "structure"))
        key = digest(step.process.__name__, self._plain(rest), self._plain(without_sites(step.pw)))
        return {KEY: key, VOLUME: step.pw["structure"].get_cell_volume()}

    def known(self, step: Step) -> Iterator[orm.ProcessNode]:
        """The work chains that were asked the same and ended well, the newest first."""
        marks = self.marks(step)
        filters = {"process_type": step.process.build_process_type(), f"extras.{KEY}": marks[KEY], **ENDED_WELL}
        if VOLUME in marks:
            least, most = (marks[VOLUME] * (1 + sign * 4 * SAME_STRAIN) for sign in (-1, 1))
            filters[f"extras.{VOLUME}"] = {"and": [{">": least}, {"<": most}]}
        query = orm.QueryBuilder().append(orm.WorkChainNode, filters=filters, project="id")
        for pk in sorted(query.all(flat=True), reverse=True):
            process: Any = orm.load_node(pk)
            is_same = _has_no_failed_step(process) if step.pw is None else self.names(step, process) is not None
            if is_same and _has_kpoints(process, step.inputs, self._same_kpoint):
                yield process

    def names(self, step: Step, process: orm.ProcessNode) -> dict[str, str] | None:
        """What each kind of a step is called in a work chain with its key, or ``None`` if that has another crystal."""
        assert step.pw is not None
        return kind_names(step.pw, pw_inputs(process), self._tolerance)

    def _plain(self, value: Any) -> Any:
        """What counts of an input. Results and files count by their identity, and the rest by its content."""
        if isinstance(value, orm.AbstractCode):
            return self._programs.get(value.uuid, value.uuid)
        if isinstance(value, orm.Dict | orm.List | orm.BaseType):
            return _numbers_alike(as_value(value))
        if type(value) is orm.KpointsData:
            return [value.base.attributes.get(name, None) for name in ("mesh", "offset", "labels", "label_numbers")]
        if isinstance(value, orm.StructureData):
            return value.base.caching.compute_hash()
        if isinstance(value, orm.Node):
            return value.uuid
        if isinstance(value, Mapping):
            counted = {name: each for name, each in value.items() if name not in _IDLE}
            plain = {
                name: job_options(each) if name == "metadata" else self._plain(each) for name, each in counted.items()
            }
            return {name: each for name, each in plain.items() if each not in (None, {})}
        return _numbers_alike(value)


def _numbers_alike(value: Any) -> Any:
    """The same, with one spelling for 1 and 1.0, and for 0.1 and a third of 0.3."""
    if isinstance(value, dict):
        return {name: _numbers_alike(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_numbers_alike, value))
    return float(f"{value:.{_DECIMALS}g}") + 0.0 if type(value) in (int, float) else value


def _without(inputs: Mapping[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    kept = {name: value for name, value in inputs.items() if name not in names}
    return {name: _without(value, names) if isinstance(value, Mapping) else value for name, value in kept.items()}


def _has_no_failed_step(process: orm.ProcessNode) -> bool:
    """The search for the band edges ends well even after a failure, with the gap as far as it is known."""
    return all(step.is_finished_ok for step in process.called if isinstance(step, orm.WorkChainNode))


def _has_kpoints(process: orm.ProcessNode, inputs: Mapping[str, Any], within: float, prefix: str = "") -> bool:
    """Whether a work chain got the lists of k-points that are among these inputs."""
    for name, given in inputs.items():
        if type(given) is orm.KpointsData and given.get_arraynames():
            links = process.base.links.get_incoming(link_type=LinkType.INPUT_WORK, link_label_filter=prefix + name)
            earlier = links.one().node
            for array in given.get_arraynames():
                ours = given.get_array(array)
                theirs = earlier.get_array(array) if array in earlier.get_arraynames() else np.empty(0)
                if ours.shape != theirs.shape or np.abs(ours - theirs).max() > within:
                    return False
        elif isinstance(given, Mapping) and not _has_kpoints(process, given, within, f"{prefix}{name}__"):
            return False
    return True


def reused_runs(run: orm.ProcessNode) -> dict[str, int]:
    """For each output that a run of bands took from an earlier one, the PK of that."""
    found = {}
    for link in run.base.links.get_outgoing(link_type=LinkType.RETURN).all():
        process = link.node.creator
        while process is not None and process.process_type != run.process_type:
            process = process.caller
        if process is not None and process.pk != run.pk:
            found[link.link_label] = process.pk
    return found
