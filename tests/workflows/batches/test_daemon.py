"""Batches in a real daemon: on SQLite with ZeroMQ, and on PostgreSQL with RabbitMQ."""

import os
import sys

import numpy as np
import pytest

from aiida_wulfric import Crystal, lattice, write_crystal

import crystals
from commands import CENSUS, write_structures

pytestmark = pytest.mark.servers

WATCH = """
import time
from aiida_wulfric.nodes.listing import list_results
from aiida_wulfric.workflows import run_batch, submit_batch
def count(label, **filters):
    return orm.QueryBuilder().append(orm.ProcessNode, filters={"attributes.process_label": label, **filters}).count()
def wait_until(condition):
    assert any(condition() or time.sleep(0.25) for _ in range(1000))
def all_has_ended():
    return not count("BatchWorkChain", **{"attributes.process_state": {"in": ["created", "waiting", "running"]}})
"""
KILL_THE_WORKERS = """
import psutil
circus = psutil.Process(aiida.manage.get_manager().get_daemon_client().get_daemon_pid())
workers = [child for child in circus.children() if "worker" in child.cmdline()]
assert len(workers) == 2
submit_batch("files", "study", chunk=15)
wait_until(lambda: count("structure_analysis"))
for worker in workers:
    worker.kill()
assert count("structure_analysis") < 30
for again in (submit_batch, run_batch):
    assert "new" not in {outcome.status for outcome in again("files", "study")}
wait_until(all_has_ended)
"""
RUNS = """
wait_until(all_has_ended)
result = {}
for row in list_results("study"):
    run = orm.load_node(row.pk)
    jobs = sum(isinstance(node, orm.CalcJobNode) for node in run.called_descendants)
    last = max(node.mtime for node in run.called_descendants)
    result[row.file] = {"state": row.state, "start": run.ctime.timestamp(), "end": last.timestamp(), "jobs": jobs}
"""


@pytest.fixture
def start_daemon(machine, missing):
    def start(workers):
        if (machine.folder / ".aiida" / "config.json").exists():  # the profile on PostgreSQL
            port = os.environ.get("AIIDA_WULFRIC_RABBITMQ_PORT") or missing("There is no RabbitMQ; see .ci/services")
            setup = "verdi profile configure-broker core.rabbitmq --non-interactive --broker-host 127.0.0.1"
            machine.run(*setup.split(), "--broker-port", port)
        else:
            making = "from aiida_wulfric.nodes.profile import load_profile; load_profile(on_create=print)"
            machine.run(sys.executable, "-c", making)
        machine.run("verdi", "daemon", "start", workers)

    yield start
    machine.start("verdi", "daemon", "stop").communicate()


def test_a_killed_worker_loses_and_doubles_nothing(machine, start_daemon):
    write_structures(machine.folder / "files", 30)
    start_daemon(2)
    census = machine.evaluated(WATCH + KILL_THE_WORKERS + CENSUS)
    assert census["analysed"] == [f"{index:03}.vasp" for index in range(30)]
    assert (census["unfinished"], census["outputs"], census["collected"]) == (0, [4], 30)
    assert census["types"]["WorkChainNode"] == 2


@pytest.mark.parametrize("machine", ["sqlite"], indirect=True)
def test_crystals_run_side_by_side_and_twins_only_once(pw_command, machine, start_daemon, quick_aluminium):
    def fcc(element, a):
        return Crystal(lattice.FCC(a), [[0, 0, 0]], [element])

    twin = crystals.rewritten(fcc("Al", 4.0), np.random.default_rng(0), cells=2)
    files = {"a.vasp": fcc("Al", 4.0), "twin.vasp": twin, "b.vasp": fcc("Al", 4.1)}
    for name, crystal in (files | {"Cu.vasp": fcc("Cu", 3.6)}).items():
        write_crystal(crystal, machine.folder / name)
    start_daemon(1)
    batch = ["batch", "--into", "study", "--bands", "--submit", *quick_aluminium]
    said = machine.wulfric(*batch, *files, "Cu.vasp", status=1)
    assert said["counts"] == {"submitted": 3, "failed": 1}
    assert "Cu" in said["results"][-1]["message"]

    runs = machine.evaluated(WATCH + RUNS)
    assert {name: run["state"] for name, run in runs.items()} == dict.fromkeys(files, "finished")
    beside = [sum(other["start"] <= run["start"] < other["end"] for other in runs.values()) for run in runs.values()]
    assert max(beside) == 2
    assert sorted(runs[name]["jobs"] > 0 for name in ("a.vasp", "twin.vasp")) == [False, True]
