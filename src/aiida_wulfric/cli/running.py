"""Starts work chains: in this process with their progress shown, or in the daemon."""

import logging
import time
from pathlib import Path
from typing import Any

from aiida import orm
from aiida.common.links import LinkType
from aiida.manage import get_manager
from aiida.orm.utils.log import DBLogHandler

from aiida_wulfric.cli.console import say
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.nodes.results import BANDS
from aiida_wulfric.workflows.foreground import attended, end_abandoned

_POLL = 0.3  # seconds
_REMINDER = 30  # seconds between two lines on a job that is still running


def check_daemon() -> None:
    """Refuse to submit where nothing would run the work."""
    manager = get_manager()
    if manager.get_broker() is None:
        raise WulfricError("--submit needs a profile with a broker: `verdi profile configure-broker core.zeromq`.")
    if not manager.get_daemon_client().is_daemon_running:
        raise WulfricError("--submit needs AiiDA's daemon. Start it with `verdi daemon start`.")


def clear_up() -> None:
    """End the runs that a killed command left active, so that they are not taken to be under way."""
    for node in end_abandoned():
        say(f"The command that ran the work chain {node.pk} was killed. It is now marked so.")


def run_here(process: Any, **inputs: Any) -> orm.ProcessNode:
    """Run a work chain to its end, whatever broker and polling interval the profile has.

    No daemon will take it over, so it writes no checkpoints.
    """
    for handler in logging.getLogger("aiida").handlers:
        if not isinstance(handler, DBLogHandler):  # the database's log keeps every report
            handler.setLevel(logging.CRITICAL + 1)
    runner = get_manager().create_runner(with_persistence=False, communicator=None, poll_interval=_POLL)
    with attended(lambda: runner.instantiate_process(process, **inputs)) as instance:
        node: orm.ProcessNode = instance.node
        runner.loop.call_soon(_Progress(node, runner.loop))
        try:
            runner.run_get_node(instance)
        except Exception:
            if not node.is_terminated:  # otherwise the node holds the reason
                raise
    if node.is_killed:
        raise WulfricError(f"Interrupted. The work chain {node.pk} and its jobs were killed.")
    return node


class _Progress:
    """Says when a job of pw.x starts, and now and then that it still runs."""

    def __init__(self, root: orm.ProcessNode, loop: Any) -> None:
        self._root, self._loop, self._start = root, loop, time.monotonic()
        self._said: dict[int, float] = {}

    def __call__(self) -> None:
        query = orm.QueryBuilder().append(
            orm.CalcJobNode, filters={"id": {">": self._root.pk}, "attributes": {"!has_key": "sealed"}}
        )
        elapsed = time.monotonic() - self._start
        for job in query.all(flat=True):
            if elapsed - self._said.get(job.pk, -_REMINDER) >= _REMINDER and self._is_ours(job):
                (run, step), program = _step_of(job), Path(job.inputs.code.get_executable()).name
                state = "is still running" if job.pk in self._said else "has started"
                say(f"[{elapsed:4.0f} s] {program} {step} for {run.label} {state} (PK {job.pk})")
                self._said[job.pk] = elapsed
        if not self._root.is_terminated:
            self._loop.call_later(1, self)

    def _is_ours(self, node: orm.ProcessNode | None) -> bool:
        return node is not None and (node.pk == self._root.pk or self._is_ours(node.caller))


def _step_of(process: Any) -> tuple[orm.ProcessNode, str]:
    """The run of bands that a process belongs to, and the name of its step there."""
    while process.caller.process_type != BANDS:
        process = process.caller
    return process.caller, process.base.links.get_incoming(link_type=LinkType.CALL_WORK).one().link_label
