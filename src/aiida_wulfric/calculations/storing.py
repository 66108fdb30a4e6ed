"""Calls a calcfunction so that a kill leaves all of the call in the database, or none of it.

AiiDA's engine stores a process before it runs and updates it at each change of state, so a kill leaves it
running for ever, and a refusal leaves it excepted. Here the function runs first, and its nodes are then
stored as the engine would have left them. No event loop runs meanwhile, so this is safe inside a
transaction in a daemon worker, where other processes share the session.
"""

import contextlib
import functools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from aiida import orm
from aiida.common.exceptions import LockedProfileError
from aiida.common.links import LinkType
from aiida.engine import ProcessState
from aiida.manage import get_manager
from aiida.plugins import PluginVersionProvider
from sqlalchemy import text
from sqlalchemy.exc import OperationalError

_LOCK_ATTEMPTS = 24  # of five seconds each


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
        """Store the call with its inputs and outputs. Do this inside ``transaction()``."""
        node = orm.CalcFunctionNode(label=self.function.__name__)
        node.set_process_type(self.function.process_class.build_process_type())
        node.set_process_label(self.function.__name__)
        node.store_source_info(self.function.__wrapped__)
        node.base.attributes.set_many(_version_info(self.function))
        node.set_process_state(ProcessState.FINISHED)
        node.set_exit_status(0)
        node.base.extras.set_many(dict(extras or {}))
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
        if not node.base.caching.is_created_from_cache:
            for output in self.outputs.values():
                output.store()
        node.seal()
        return node


def computed(function: Any, **inputs: orm.Data | None) -> Call:
    """Run a calcfunction's body on nodes, and store nothing."""
    given = {name: node for name, node in inputs.items() if node is not None}
    return Call(function, given, function.__wrapped__(**given))


@contextlib.contextmanager
def transaction() -> Iterator[None]:
    """A context whose nodes are stored all together or not at all. Do not nest two: the inner one commits both."""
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
