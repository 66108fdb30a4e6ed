"""Many structures, analysed by the daemon."""

import contextlib
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from aiida import orm
from aiida.engine import ExitCode, WorkChain, while_

from aiida_wulfric.calculations.analysis import structure_analysis
from aiida_wulfric.calculations.loading import Loaded
from aiida_wulfric.calculations.storing import computed, whole_calls
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.espresso.failures import failure_reason
from aiida_wulfric.nodes.locks import release_profile_lock
from aiida_wulfric.nodes.results import outputs_of
from aiida_wulfric.nodes.values import PORTS, add_option_ports, as_node, options_of
from aiida_wulfric.workflows.batches import ledger
from aiida_wulfric.workflows.batches.outcomes import reason_for
from aiida_wulfric.workflows.batches.tasks import Task
from aiida_wulfric.workflows.batches.twins import eldest_twins

MAX_ACTIVE = 10
FAILURES = "wulfric_failures"  # the extra that holds the reason for each structure that failed
_STEP = 10  # analyses between two checkpoints, during which a worker attends to nothing else


class _Call(NamedTuple):
    """The process that was started for a structure."""

    pk: int
    is_active: bool
    is_marked: bool


def _validate(inputs: Mapping[str, Any], _: Any) -> str | None:
    try:
        options_of(inputs)
    except WulfricError as error:
        return str(error)
    if inputs.get("bands") and not inputs["bands"].keys() >= {"code", "settings"}:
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
        spec.input("bands.projwfc_code", valid_type=orm.AbstractCode, required=False, help="A projwfc.x code.")
        spec.input("bands.settings", valid_type=orm.Dict, **optional, help="For `get_builder_from_protocol`.")
        spec.input("max_active", valid_type=orm.Int, **optional, help=f"Band runs at once; {MAX_ACTIVE} by default.")
        spec.inputs.validator = _validate
        spec.outline(cls.setup, while_(cls.has_work)(cls.work), cls.results)  # type: ignore[arg-type]
        spec.output_namespace("parameters", valid_type=orm.Dict, dynamic=True, required=False, help="By structure.")
        spec.exit_code(400, "ERROR_SOME_FAILED", message="{failed} of {total} structures failed. {reasons}")

    def setup(self) -> None:
        """Start with no structure refused, and find the twins."""
        release_profile_lock()  # of a batch that runs this itself: the node now shows others what is under way
        self.ctx.refused, self.ctx.eldest = {}, {}
        if (task := self._asked()).bands and task.may_reuse:
            eldest = eldest_twins(self.inputs.structures, task.options)
            self.ctx.eldest = {name: first for name, first in eldest.items() if name != first}

    def has_work(self) -> bool:
        """Whether a structure is waiting, or a run of bands is active."""
        return bool(self._waiting()) or any(call.is_active for call in self._started().values())

    def work(self) -> None:
        """Compute bands if there is a code for them, and else only analyse."""
        (self._run_bands if self.inputs.get("bands") else self._analyse)()

    def results(self) -> ExitCode | None:
        """Return the record of each analysis, and name the structures that failed."""
        reasons = dict(self.ctx.refused)
        self._collect()
        for name, call in self._started().items():
            node: Any = orm.load_node(call.pk)
            if node.is_finished_ok:
                self.out(f"parameters.{name}", outputs_of(node)["parameters"])
            else:
                reasons[name] = node.exit_message or f"Its run stopped: {failure_reason(node)}"
        if not reasons:
            return None
        self.node.base.extras.set(FAILURES, reasons)
        first = " ".join(f"{name}: {reason}" for name, reason in list(reasons.items())[:3])
        code: ExitCode = self.exit_codes.ERROR_SOME_FAILED
        return code.format(failed=str(len(reasons)), total=str(len(self.inputs.structures)), reasons=first)

    def _analyse(self) -> None:
        """Store the next few analyses, each whole or not at all."""
        task, group = self._asked(), self._group()
        for name in self._waiting()[:_STEP]:
            structure = self.inputs.structures[name]
            with self._on_its_own(name):
                call = computed(structure_analysis, **Loaded(structure).inputs(task.options))
                with whole_calls():
                    node = call.store(self.node, name, extras=ledger.marks(structure, task))
                    if group is not None:
                        group.add_nodes(node)

    def _run_bands(self) -> None:
        """Start runs up to the bound, but none beside its twin, and wait for the oldest."""
        task = self._asked()
        active: dict[str, Any] = {name: call.pk for name, call in self._started().items() if call.is_active}
        bound = self.inputs.max_active.value if "max_active" in self.inputs else MAX_ACTIVE
        for name in self._waiting():
            if len(active) < bound and self._eldest(name) not in map(self._eldest, active):
                with self._on_its_own(name):
                    builder = task.builder(Loaded(self.inputs.structures[name]))
                    builder["metadata"]["call_link_label"] = name
                    active[name] = self.submit(builder).pk  # type: ignore[arg-type]
        self._collect()
        if active:
            self.to_context(oldest=orm.load_node(min(active.values())))  # type: ignore[arg-type]

    def _collect(self) -> None:
        """Put each new run into the group, and then mark it. A worker may have been killed before it could."""
        task, group = self._asked(), self._group()
        for name, call in self._started().items():
            if not call.is_marked:
                node = orm.load_node(call.pk)
                if group is not None:
                    group.add_nodes(node)
                node.base.extras.set_many(ledger.marks(self.inputs.structures[name], task))

    @contextlib.contextmanager
    def _on_its_own(self, name: str) -> Iterator[None]:
        """A block whose failure is that of one structure."""
        try:
            yield
        except Exception as error:
            self.ctx.refused[name] = reason_for(error)
            self.report(f"{name} was refused: {self.ctx.refused[name]}")

    def _asked(self) -> Task:
        options = {name: self.inputs[name] for name in PORTS if self.inputs.get(name) is not None}
        return Task(options, self.inputs.get("bands") or None)

    def _group(self) -> orm.Group | None:
        return ledger.group_named(self.inputs.group.value) if "group" in self.inputs else None

    def _eldest(self, name: str) -> str:
        return str(self.ctx.eldest.get(name, name))

    def _started(self) -> dict[str, _Call]:
        query = orm.QueryBuilder().append(orm.Node, filters={"id": self.node.pk}, tag="batch")
        project = ["id", "attributes.process_state", f"extras.{ledger.EXTRA}"]
        query.append(orm.ProcessNode, with_incoming="batch", project=project, edge_project="label")
        return {name: _Call(pk, state in ledger.ACTIVE, key is not None) for pk, state, key, name in query.all()}

    def _waiting(self) -> list[str]:
        return sorted(self.inputs.structures.keys() - self._started().keys() - self.ctx.refused.keys())
