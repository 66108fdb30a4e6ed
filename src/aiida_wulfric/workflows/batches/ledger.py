"""Remembers what a batch has stored, so that a second run stores none of it again.

The memory is an extra on the nodes themselves, written in the transaction that stores them.
"""

from typing import NamedTuple

from aiida import orm

from aiida_wulfric.errors import WulfricError
from aiida_wulfric.nodes.locks import profile_lock
from aiida_wulfric.workflows.batches.tasks import Task
from aiida_wulfric.workflows.digests import digest

EXTRA = "wulfric_batch_key"
_TOOLS = "wulfric_batch_tools"
ACTIVE = ("created", "waiting", "running")


def marks(structure: orm.StructureData, task: Task) -> dict[str, str]:
    """The extras of a process that does a task for a structure."""
    return {EXTRA: digest(structure.uuid, task.digest)} | ({_TOOLS: task.tools} if task.tools else {})


def check_group_name(into: str | orm.Group) -> None:
    """Refuse a label that is blank."""
    if isinstance(into, str) and not into.strip():
        raise WulfricError("The group needs a name.")


def group_named(label: str) -> orm.Group:
    """The group with this label, which only one of several commands makes."""
    if found := _existing_group(label):
        return found
    with profile_lock():
        return orm.Group.collection.get_or_create(label=label)[0]


def _existing_group(label: str) -> orm.Group | None:
    return next(iter(orm.Group.collection.find(filters={"label": label})), None)


class Entry(NamedTuple):
    """The process that holds a structure's result, or the work chain that is going to make it."""

    pk: int
    is_done: bool


class Ledger:
    """What one group holds for one task, and what is under way for it. Only under the profile's lock does that last."""

    def __init__(self, into: str | orm.Group, task: Task) -> None:
        check_group_name(into)
        self._task = task
        self._label = into if isinstance(into, str) else into.label
        self._group: orm.Group | None = None if isinstance(into, str) else into.store()

    def group(self) -> orm.Group:
        """The group, which is made now if it is new."""
        self._group = self._group or group_named(self._label)
        return self._group

    def mark(self) -> str:
        """The description of the work chains that do this task for this group."""
        return digest(self.group().uuid, self._task.digest)

    def entry(self, structure: orm.StructureData) -> Entry | None:
        """The newest result for a structure, or else the active work chain that has it."""
        self._group = self._group or _existing_group(self._label)
        if self._group is None or not structure.is_stored:
            return None
        query = orm.QueryBuilder().append(orm.Node, filters={"id": structure.pk}, tag="structure")
        extras, attributes = [f"extras.{EXTRA}", f"extras.{_TOOLS}"], ["process_state", "exit_status"]
        project = ["id", "description", *extras, *(f"attributes.{name}" for name in attributes)]
        keys = {digest(structure.uuid, task) for task in (self._task.digest, *self._task.older_digests)}
        mark, under_way = self.mark(), None
        as_subject = {"label": {"!in": ["like"]}}  # and not as the reference that others follow
        processes = query.append(orm.Node, with_incoming="structure", edge_filters=as_subject, project=project).all()
        for pk, description, key, tools, state, exit_status in sorted(processes, key=lambda row: -row[0]):
            if key in keys and (state, exit_status) == ("finished", 0) and self._counts(tools) and self._holds(pk):
                return Entry(pk, is_done=True)
            if description == mark and state in ACTIVE:
                under_way = Entry(pk, is_done=False)
        return under_way

    def _counts(self, tools: str | None) -> bool:
        """Whether a result may be taken. A computer that does not answer is no reason to compute a study again."""
        return self._task.may_reuse and (tools is None or self._task.tools in (tools, None))

    def _holds(self, pk: int) -> bool:
        query = orm.QueryBuilder().append(orm.Group, filters={"id": self.group().pk}, tag="group")
        return bool(query.append(orm.Node, with_group="group", filters={"id": pk}).count())
