"""Ends what is left of a work chain that ran in a terminal, where no daemon takes it over.

Each such run holds the lock on a file that is named after its node. The system frees a lock when its
process dies, so a free one marks a run that was abandoned.
"""

import contextlib
import fcntl
from collections.abc import Callable, Iterator

from aiida import orm
from aiida.common.datastructures import CalcJobState
from aiida.engine import Process, ProcessState

from aiida_wulfric.calculations.storing import transaction
from aiida_wulfric.nodes.locks import runs_folder


@contextlib.contextmanager
def attended(start: Callable[[], Process]) -> Iterator[Process]:
    """The process that ``start`` stores. What it leaves active is ended afterwards, its jobs included."""
    with contextlib.ExitStack() as stack:
        with transaction():
            process = start()
            file = runs_folder() / process.node.uuid
            fcntl.flock(stack.enter_context(file.open("w")), fcntl.LOCK_EX)
        try:
            yield process
        finally:
            _end(process.node, cancel_jobs=True)
            file.unlink(missing_ok=True)


def end_abandoned() -> list[orm.ProcessNode]:
    """Mark the runs whose terminal has died as killed, and return them."""
    ended = []
    for file in runs_folder().iterdir():
        with contextlib.suppress(BlockingIOError, FileNotFoundError), file.open("r+") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            for root in orm.QueryBuilder().append(orm.ProcessNode, filters={"uuid": file.name}).all(flat=True):
                ended += [] if root.is_sealed else [root]
                _end(root, cancel_jobs=False)  # by now, the number of a local job may be another program's
            file.unlink()
    return ended


def _end(root: orm.ProcessNode, cancel_jobs: bool) -> None:
    for node in (*root.called_descendants, root):
        if node.is_sealed:
            continue
        if cancel_jobs and isinstance(node, orm.CalcJobNode) and node.get_state() == CalcJobState.WITHSCHEDULER:
            _cancel(node)
        if not node.is_terminated:
            node.set_process_state(ProcessState.KILLED)
            node.set_process_status("The command that ran it was stopped.")
        node.delete_checkpoint()
        node.seal()


def _cancel(job: orm.CalcJobNode) -> None:
    authinfo = job.get_authinfo()
    try:
        with authinfo.get_transport() as transport:
            scheduler = authinfo.computer.get_scheduler()
            scheduler.set_transport(transport)
            scheduler.kill_job(str(job.get_job_id()))
    except Exception as error:  # each plugin has errors of its own, also for a job that has just ended
        job.logger.warning("The job was not cancelled: %s", error)
