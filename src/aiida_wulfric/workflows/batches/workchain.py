"""Many structures, analysed by the daemon."""

from collections.abc import Mapping
from typing import Any

from aiida import orm
from aiida.common.links import LinkType
from aiida.engine import ExitCode, WorkChain, while_

from aiida_wulfric.calculations.analysis import structure_analysis
from aiida_wulfric.calculations.storing import computed, whole_calls
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.nodes.results import known_moments, outputs_of
from aiida_wulfric.nodes.values import PORTS, add_option_ports, as_node, options_of
from aiida_wulfric.workflows.bands import BandsWorkChain
from aiida_wulfric.workflows.batches import ledger

MAX_ACTIVE = 10
FAILURES = "wulfric_failures"  # the extra that holds the reason for each structure that failed
_STEP = 10  # analyses between two checkpoints, during which a worker attends to nothing else


def _validate(inputs: Mapping[str, Any], _: Any) -> str | None:
    try:
        options_of(inputs)
    except WulfricError as error:
        return str(error)
    if inputs.get("bands") and inputs["bands"].keys() != {"code", "settings"}:
        return "bands needs both code and settings."
    return "max_active must be at least 1." if "max_active" in inputs and inputs["max_active"].value < 1 else None


class BatchWorkChain(WorkChain):
    """Runs ``wulfric.structure_analysis``, or ``wulfric.bands``, once for each of many structures.

    A worker that is killed repeats the step that it was in. So what has been done is read from the
    links of the work chain, and not from its checkpoint.
    """

    @classmethod
    def define(cls, spec: Any) -> None:
        super().define(spec)
        spec.input_namespace("structures", valid_type=orm.StructureData, dynamic=True, help="By names of your choice.")
        add_option_ports(spec)
        optional = {"required": False, "serializer": as_node}
        spec.input("group", valid_type=orm.Str, **optional, help="The label of a group to collect the results in.")
        spec.input_namespace("bands", required=False, help="If given, the bands of each structure are computed.")
        spec.input("bands.code", valid_type=orm.AbstractCode, required=False, help="A pw.x code.")
        spec.input("bands.settings", valid_type=orm.Dict, **optional, help="For `get_builder_from_protocol`.")
        spec.input("max_active", valid_type=orm.Int, **optional, help=f"Band runs at once; {MAX_ACTIVE} by default.")
        spec.inputs.validator = _validate
        spec.outline(cls.setup, while_(cls.has_work)(cls.work), cls.results)  # type: ignore[arg-type]
        spec.output_namespace("parameters", valid_type=orm.Dict, dynamic=True, required=False, help="By structure.")
        spec.exit_code(400, "ERROR_SOME_FAILED", message="{failed} of {total} structures failed. {reasons}")

    def setup(self) -> None:
        """Start with no structure refused."""
        self.ctx.refused = {}

    def has_work(self) -> bool:
        """Whether a structure is waiting, or a run of bands is active."""
        return bool(self._waiting()) or any(not node.is_terminated for node in self._started().values())

    def work(self) -> None:
        """Compute bands if there is a code for them, and else only analyse."""
        (self._run_bands if self.inputs.get("bands") else self._analyse)()

    def results(self) -> ExitCode | None:
        """Return the record of each analysis, and name the structures that failed."""
        reasons = dict(self.ctx.refused)
        for name, node in self._started().items():
            if node.is_finished_ok:
                self.out(f"parameters.{name}", outputs_of(node)["parameters"])
            else:
                reasons[name] = node.exit_message or "Its run was killed, or raised an exception."
        if not reasons:
            return None
        self.node.base.extras.set(FAILURES, reasons)
        first = " ".join(f"{name}: {reason}" for name, reason in list(reasons.items())[:3])
        code: ExitCode = self.exit_codes.ERROR_SOME_FAILED
        return code.format(failed=str(len(reasons)), total=str(len(self.inputs.structures)), reasons=first)

    def _analyse(self) -> None:
        """Store the next few analyses, each whole or not at all."""
        for name in self._waiting()[:_STEP]:
            structure = self.inputs.structures[name]
            try:
                call = computed(structure_analysis, structure=structure, **self._options_for(structure))
            except WulfricError as error:
                self._refuse(name, error)
                continue
            with whole_calls():
                self._collect(call.store(self.node, name, extras={ledger.EXTRA: self._key(structure)}))

    def _run_bands(self) -> None:
        """Start runs up to the bound, and wait for the oldest."""
        active = [node for node in self._started().values() if not node.is_terminated]
        bound = self.inputs.max_active.value if "max_active" in self.inputs else MAX_ACTIVE
        for name in self._waiting()[: bound - len(active)]:
            structure, bands = self.inputs.structures[name], self.inputs.bands
            keywords = bands.settings.get_dict() | self._options_for(structure)
            try:
                builder = BandsWorkChain.get_builder_from_protocol(bands.code, structure, **keywords)
            except WulfricError as error:
                self._refuse(name, error)
                continue
            builder["metadata"]["call_link_label"] = name
            active.append(self.submit(builder))  # type: ignore[arg-type]
        for node in active:
            node.base.extras.set(ledger.EXTRA, self._key(node.inputs.structure))
            self._collect(node)
        if active:
            self.to_context(oldest=min(active, key=lambda node: node.ctime))

    def _options(self) -> dict[str, orm.Data]:
        return {name: self.inputs[name] for name in PORTS if self.inputs.get(name) is not None}

    def _options_for(self, structure: orm.StructureData) -> dict[str, Any]:
        return {"magnetic_moments": known_moments(structure)} | self._options()

    def _key(self, structure: orm.StructureData) -> str:
        return ledger.digest(structure.uuid, ledger.task_digest(self._options(), self.inputs.get("bands") or None))

    def _started(self) -> dict[str, Any]:
        links = self.node.base.links.get_outgoing(link_type=(LinkType.CALL_CALC, LinkType.CALL_WORK))
        return {link.link_label: link.node for link in links.all()}

    def _waiting(self) -> list[str]:
        return sorted(self.inputs.structures.keys() - self._started().keys() - self.ctx.refused.keys())

    def _refuse(self, name: str, error: WulfricError) -> None:
        self.ctx.refused[name] = str(error)
        self.report(f"{name} was refused: {error}")

    def _collect(self, node: orm.ProcessNode) -> None:
        if "group" in self.inputs:
            orm.Group.collection.get_or_create(label=self.inputs.group.value)[0].add_nodes(node)
