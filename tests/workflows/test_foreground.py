"""Bands that run in a terminal, and are stopped there."""

import shutil
import signal

import psutil
import pytest

from aiida_wulfric import Crystal, lattice, write_crystal

from commands import Machine, wait_until

STATES = """
nodes = orm.QueryBuilder().append(orm.ProcessNode).all(flat=True)
result = sorted({(node.process_state.value, node.is_sealed) for node in nodes})
"""
SETTINGS = ["--pseudos", "pseudos", "--cutoff", 10, "--overrides", "quick.yaml", "--path", "G-X", "--count", 3]


@pytest.fixture
def machine(tmp_path, pw_command, debian_pseudos):
    """One whose pw.x writes down its process number, and waits for as long as the file `hold` is there."""
    shutil.copytree(debian_pseudos("Al.pz-vbc.UPF"), tmp_path / "pseudos")
    (tmp_path / "quick.yaml").write_text("scf: {kpoints_distance: 1.0}")
    write_crystal(Crystal(lattice.FCC(4), [[0, 0, 0]], ["Al"]), tmp_path / "Al.vasp")
    wait = f"echo $$ > {tmp_path}/job; while [ -e {tmp_path}/hold ]; do sleep 0.2; done"
    (tmp_path / "pw.x").write_text(f'#!/bin/sh\n{wait}\nexec {pw_command[0]} "$@"\n')
    (tmp_path / "pw.x").chmod(0o755)
    (tmp_path / "hold").touch()
    machine = Machine(tmp_path)
    machine.variables["PATH"] = f"{tmp_path}:{machine.variables['PATH']}"
    yield machine
    (tmp_path / "hold").unlink(missing_ok=True)


def started(machine, *arguments):
    command = machine.start("aiida-wulfric", *arguments)
    submitted = "result = any(job.get_job_id() for job in orm.QueryBuilder().append(orm.CalcJobNode).all(flat=True))"
    wait_until(lambda: (machine.folder / "job").exists() and machine.evaluated(submitted))
    return command


def test_an_interrupt_ends_the_work_chains_and_the_job(machine):
    command = started(machine, "bands", "Al.vasp", *SETTINGS)
    job = psutil.Process(int((machine.folder / "job").read_text()))
    command.send_signal(signal.SIGINT)
    assert command.communicate()[1].splitlines()[-1].startswith("Error: Interrupted")
    assert machine.evaluated(STATES) == [["finished", True], ["killed", True]]
    wait_until(lambda: not job.is_running() or job.status() == psutil.STATUS_ZOMBIE, seconds=20)


def test_a_killed_batch_is_repeated_and_a_live_one_is_not(machine):
    batch = ["batch", "Al.vasp", "--into", "study", "--bands", *SETTINGS]
    command = started(machine, *batch)
    assert machine.wulfric(*batch)["counts"] == {"submitted": 1}
    command.kill()
    command.communicate()
    (machine.folder / "hold").unlink()
    assert machine.wulfric(*batch)["counts"] == {"new": 1}
    assert machine.evaluated(STATES) == [["finished", True], ["killed", True]]
