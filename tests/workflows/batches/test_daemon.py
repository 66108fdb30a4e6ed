"""Batches in a real daemon: on SQLite with ZeroMQ, and on PostgreSQL with RabbitMQ."""

import os
import signal
import uuid
from pathlib import Path

import psutil
import psycopg
import pytest

from aiida_wulfric import Crystal, lattice, write_crystal

from commands import CENSUS, Machine, write_structures

WATCH = """
import time
def count(*labels, **filters):
    filters = {"attributes.process_label": {"in": labels}, **filters}
    return orm.QueryBuilder().append(orm.ProcessNode, filters=filters).count()
active = {"attributes.process_state": {"in": ["created", "waiting", "running"]}}
"""


@pytest.fixture(params=["sqlite", "postgresql"])
def machine(request, tmp_path, missing):
    machine = Machine(tmp_path)
    setup = ["verdi", "profile", "setup", "core.sqlite_dos", "--broker", "core.zeromq"]
    if request.param == "postgresql":
        ports = [os.environ.get(f"AIIDA_WULFRIC_{name}_PORT") for name in ("POSTGRES", "RABBITMQ")]
        if not all(ports):
            missing("PostgreSQL and RabbitMQ are not running; .ci/services starts them")
        name = f"test_{uuid.uuid4().hex}"
        with psycopg.connect(host="127.0.0.1", port=ports[0], user="postgres", autocommit=True) as connection:
            connection.execute(f"create database {name}")
        setup[3:] = ["core.psql_dos", "--database-hostname", "127.0.0.1", "--database-port", ports[0]]
        setup += ["--database-username", "postgres", "--database-password", "none", "--database-name", name]
        setup += ["--repository-uri", (tmp_path / "repository").as_uri(), "--broker", "none"]
    owner = ["--first-name", "Test", "--last-name", "Profile", "--institution", "None"]
    machine.run(*setup, "--non-interactive", "--profile-name", "test", "--email", "aiida@localhost", *owner)
    if request.param == "postgresql":
        broker = ["--non-interactive", "--broker-host", "127.0.0.1", "--broker-port", ports[1]]
        machine.run("verdi", "profile", "configure-broker", "core.rabbitmq", *broker)
    yield machine
    machine.start("verdi", "daemon", "stop").communicate()


def workers(machine):
    """The workers of the daemon that this test started."""
    (file,) = machine.folder.glob(".aiida/daemon/circus-test.pid")
    return [child for child in psutil.Process(int(file.read_text())).children() if "worker" in child.cmdline()]


def wait_in_profile(machine, condition):
    waiting = f"for _ in range(1500):\n    if result := bool({condition}): break\n    time.sleep(0.1)"
    assert machine.evaluated(WATCH + waiting)


def test_a_killed_worker_loses_and_doubles_nothing(machine):
    count = 130
    write_structures(machine.folder / "files", count)
    machine.run("verdi", "daemon", "start", "2")
    assert machine.wulfric("batch", "files", "--into", "study", "--submit")["counts"] == {"submitted": count}
    wait_in_profile(machine, "count('structure_analysis')")
    victims = workers(machine)
    for worker in victims:
        worker.send_signal(signal.SIGKILL)
    assert machine.evaluated(f"{WATCH}\nresult = count('structure_analysis')") < count

    machine.wulfric("batch", "files", "--into", "study", "--submit")  # all is under way, so this adds nothing
    wait_in_profile(machine, "not count('BatchWorkChain', **active)")
    census = machine.evaluated(CENSUS)
    assert census["analysed"] == [f"{index:03}.vasp" for index in range(count)]
    assert (census["unfinished"], census["outputs"], census["collected"]) == (0, [4], count)
    assert census["types"]["WorkChainNode"] == 2


def test_bands_of_a_batch_keep_their_bound(machine, pw_command, debian_pseudos):
    (machine.folder / "files").mkdir()
    (machine.folder / "pseudos").symlink_to(debian_pseudos("Al.pz-vbc.UPF"))
    (machine.folder / "quick.yaml").write_text("scf: {kpoints_distance: 1.0}")
    for name, element, a in (("a", "Al", 4.0), ("b", "Al", 4.1), ("c", "Cu", 3.6)):
        write_crystal(Crystal(lattice.FCC(a), [[0, 0, 0]], [element]), machine.folder / "files" / f"{name}.vasp")
    machine.variables["PATH"] = f"{Path(pw_command[0]).parent}:{machine.variables['PATH']}"
    machine.run("verdi", "daemon", "start")
    settings = ["--pseudos", "pseudos", "--cutoff", 10, "--overrides", "quick.yaml", "--path", "G-X", "--count", 3]
    machine.wulfric("batch", "files", "--into", "study", "--bands", "--max-active", 1, "--submit", *settings)
    wait_in_profile(machine, "not count('BatchWorkChain', **active)")
    message, times = machine.evaluated("""
runs = sorted(orm.load_group("study").nodes, key=lambda node: node.ctime)
result = runs[0].caller.exit_message, [
    moment.timestamp() for run in runs for moment in (run.ctime, run.outputs.band_gap.ctime)
]""")
    assert len(times) == 4
    assert times == sorted(times)
    assert "1 of 3 structures failed" in message
    assert "Cu" in message
