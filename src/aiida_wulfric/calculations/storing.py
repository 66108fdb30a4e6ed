"""Calls a calcfunction so that a kill leaves all of the call in the database, or none of it.

AiiDA's engine stores a process before it runs and updates it at each change of state, so a kill leaves it
running for ever, and a refusal leaves it excepted. Here the function runs first, and its nodes are then
stored as the engine would have left them. No event loop runs meanwhile, so this is safe inside a
transaction in a daemon worker, where other processes share the session.

That leans on internals of aiida-core. Where ``fits_aiida`` does not vouch for them, the engine runs the
function once more and stores it: slower, and a kill can then leave a call unfinished.
"""

import contextlib
import functools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import aiida
from aiida import orm
from aiida.common.exceptions import LockedProfileError
from aiida.common.links import LinkType
from aiida.engine import ProcessState
from aiida.manage import get_manager
from aiida.plugins import PluginVersionProvider
from sqlalchemy import text
from sqlalchemy.exc import OperationalError

from aiida_wulfric.nodes.locks import profile_lock
from aiida_wulfric.nodes.structures import crystal_of

_LOCK_ATTEMPTS = 24  # of five seconds each
_COMPARED_WITH = ("2.9",)  # the releases of aiida-core for which the tests found the nodes equal to the engine's


def fits_aiida() -> bool:
    """Whether the installed aiida-core is one whose engine is known to leave the nodes that ``Call`` writes."""
    return ".".join(aiida.__version__.split(".")[:2]) in _COMPARED_WITH


@dataclass(frozen=True)
class Call:
    """A call of a calcfunction that has been computed, and is not stored yet."""

    function: Any
    inputs: Mapping[str, orm.Data]
    outputs: Mapping[str, Any]

    def store(
        self,
        caller: orm.WorkflowNode | None = None,
        label: str = "CALL",
        *,
        use_cache: bool = True,
        extras: Mapping[str, str] | None = None,
    ) -> orm.CalcFunctionNode:
        """Store the call inside ``whole_calls()``. The outputs of the node that is returned may be new nodes.

        :param caller: the work chain that is running, if one is.
        """
        if fits_aiida():
            return self._written(caller, label, use_cache, dict(extras or {}))
        metadata = {"call_link_label": label, "label": self._node_label} | (
            {} if use_cache else {"disable_cache": True}
        )
        node: orm.CalcFunctionNode = self.function.run_get_node(**self.inputs, metadata=metadata)[1]
        node.base.extras.set_many(dict(extras or {}))
        return node

    @property
    def _node_label(self) -> str:
        """The formula of the primitive cell, for a call that has one."""
        primitive = self.outputs.get("primitive_structure")
        return str(self.function.__name__) if primitive is None else crystal_of(primitive).formula

    def _written(
        self, caller: orm.WorkflowNode | None, label: str, use_cache: bool, extras: dict[str, str]
    ) -> orm.CalcFunctionNode:
        node = orm.CalcFunctionNode(label=self._node_label)
        node.set_process_type(self.function.process_class.build_process_type())
        node.set_process_label(self.function.__name__)
        node.store_source_info(self.function.__wrapped__)
        node.base.attributes.set_many(_version_info(self.function))
        node.set_process_state(ProcessState.FINISHED)
        node.set_exit_status(0)
        node.base.extras.set_many(extras)
        if not use_cache:
            node.set_metadata_inputs({"metadata": {"disable_cache": True}})
        # Not add_incoming: its search for cycles and twins takes half of the time, and new nodes can have neither.
        links = [orm.LinkTriple(given, LinkType.INPUT_CALC, name) for name, given in self.inputs.items()]
        node.base.links.incoming_cache = links + ([orm.LinkTriple(caller, LinkType.CALL_CALC, label)] if caller else [])
        for name, output in self.outputs.items():
            output.base.links.incoming_cache = [orm.LinkTriple(node, LinkType.CREATE, name)]
        for given in self.inputs.values():
            given.store()
        node.store()
        if node.base.caching.is_created_from_cache:
            node.label = self._node_label  # a hit takes the label of its source
        else:
            for output in self.outputs.values():
                output.store()
        node.seal()
        return node


def computed(function: Any, **inputs: orm.Data | None) -> Call:
    """Run a calcfunction's body on nodes, and store nothing."""
    given = {name: node for name, node in inputs.items() if node is not None}
    return Call(function, given, function.__wrapped__(**given))


def whole_calls() -> contextlib.AbstractContextManager[None]:
    """The context to store calls in: one transaction, unless the engine stores them, which commits as it goes."""
    return _atomic() if fits_aiida() else contextlib.nullcontext()


@contextlib.contextmanager
def transaction() -> Iterator[None]:
    """A context whose nodes are stored all together or not at all. Do not nest two: the inner one commits both.

    Commands enter it one at a time, so a code, a family or a group that is found missing in it can be made in it.
    """
    with profile_lock(), _atomic():
        yield


@contextlib.contextmanager
def rehearsal() -> Iterator[None]:
    """A transaction that is taken back at its end."""
    with contextlib.suppress(_Rehearsed), transaction():
        yield
        raise _Rehearsed


class _Rehearsed(Exception):
    pass


@contextlib.contextmanager
def _atomic() -> Iterator[None]:
    with get_manager().get_profile_storage().transaction() as session:
        if session.get_bind().dialect.name == "sqlite":
            _wait_for_write_lock(session)
        yield


def _wait_for_write_lock(session: Any) -> None:
    """Begin with an empty write. SQLite waits for another writer then, but fails at once after a read."""
    for _ in range(_LOCK_ATTEMPTS):
        with contextlib.suppress(OperationalError):
            session.execute(text("DELETE FROM db_dbsetting WHERE 0"))
            return
    raise LockedProfileError("The profile's SQLite database cannot be written to. Another process may be holding it.")


@functools.cache
def _version_info(function: Any) -> dict[str, Any]:
    return PluginVersionProvider().get_version_info(function.process_class)
