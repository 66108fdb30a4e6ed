"""Remembers what a batch has stored, so that a second run stores none of it again.

The memory is an extra on the nodes themselves, written in the transaction that stores them.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from aiida import orm

from aiida_wulfric.analysis.options import DECLARATIONS
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.nodes.locks import profile_lock
from aiida_wulfric.nodes.values import options_of
from aiida_wulfric.workflows.digests import digest

EXTRA = "wulfric_batch_key"
_ACTIVE = ("created", "waiting", "running")
# Stored keys hold these options even at their defaults. Any other counts only where it is not, so old keys stay valid.
_IN_EVERY_KEY = "convention symprec mag_symprec orientation cell with_time_reversal reference_distance".split()  # noqa: SIM905


def task_digest(options: Mapping[str, Any], bands: Mapping[str, Any] | None = None) -> str:
    """What is asked of each structure. An option at its default and one that is left out are the same."""
    in_force = {
        name: value
        for name, value in options_of(options).as_dict().items()
        if value is not None and (name in _IN_EVERY_KEY or value != DECLARATIONS[name].default)
    }
    if not bands:
        return digest(in_force, None)
    settings = {name: value for name, value in bands["settings"].get_dict().items() if name != "reuse"}
    further_codes = [bands[name].uuid for name in sorted(bands.keys() - {"code", "settings"})]
    return digest(in_force, [bands["code"].uuid, settings, *further_codes])


def key(structure: orm.StructureData, task: str) -> str:
    """The extra of a process that does a task for a structure."""
    return digest(structure.uuid, task)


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
    """What one group holds for one task, and what is under way for it. Only under the profile's lock does that last.

    :param reuse: whether results count. What is under way always does.
    """

    def __init__(self, into: str | orm.Group, task: str, reuse: bool = True) -> None:
        check_group_name(into)
        self._task, self._reuse = task, reuse
        self._label = into if isinstance(into, str) else into.label
        self._group: orm.Group | None = None if isinstance(into, str) else into.store()

    def group(self) -> orm.Group:
        """The group, which is made now if it is new."""
        self._group = self._group or group_named(self._label)
        return self._group

    def mark(self) -> str:
        """The description of the work chains that do this task for this group."""
        return digest(self.group().uuid, self._task)

    def entry(self, structure: orm.StructureData) -> Entry | None:
        """The newest result for a structure, or else the active work chain that has it."""
        self._group = self._group or _existing_group(self._label)
        if self._group is None or not structure.is_stored:
            return None
        query = orm.QueryBuilder().append(orm.Node, filters={"id": structure.pk}, tag="structure")
        project = ["id", f"extras.{EXTRA}", "description", "attributes.process_state", "attributes.exit_status"]
        wanted, mark, under_way = key(structure, self._task), self.mark(), None
        processes = query.append(orm.Node, with_incoming="structure", project=project).all()
        for pk, its_key, description, state, exit_status in sorted(processes, key=lambda row: -row[0]):
            if self._reuse and (its_key, state, exit_status) == (wanted, "finished", 0) and self._holds(pk):
                return Entry(pk, is_done=True)
            if description == mark and state in _ACTIVE:
                under_way = Entry(pk, is_done=False)
        return under_way

    def _holds(self, pk: int) -> bool:
        query = orm.QueryBuilder().append(orm.Group, filters={"id": self.group().pk}, tag="group")
        return bool(query.append(orm.Node, with_group="group", filters={"id": pk}).count())
