"""Bands that run in a terminal, and are stopped there."""

import json
import re
import signal

import psutil
import pytest

from commands import Machine, wait_until

STORED = """
nodes = orm.QueryBuilder().append(orm.ProcessNode).all(flat=True)
result = {
    "states": sorted({(node.process_state.value, node.is_sealed) for node in nodes}),
    "counts": [orm.QueryBuilder().append(each).count() for each in (orm.Computer, orm.InstalledCode, orm.Group)],
}
"""
ALL_ENDED = [["finished", True], ["killed", True]]


@pytest.fixture
def held(tmp_path, pw_command, monkeypatch):
    """Puts a pw.x on the PATH that writes down its process number, and waits for as long as this file is there."""
    wait = f"echo $$ > {tmp_path}/job; while [ -e {tmp_path}/hold ]; do sleep 0.2; done"
    (tmp_path / "pw.x").write_text(f'#!/bin/sh\n{wait}\nexec {pw_command[0]} "$@"\n')
    (tmp_path / "pw.x").chmod(0o755)
    (tmp_path / "hold").touch()
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    yield tmp_path / "hold"
    (tmp_path / "hold").unlink(missing_ok=True)


def wait_for_job(machine):
    """Until pw.x has started for a calculation, and AiiDA knows of it."""
    wait_until((machine.folder / "job").exists)
    assert machine.evaluated("""
import time
for _ in range(600):
    if result := any(job.get_job_id() for job in orm.QueryBuilder().append(orm.CalcJobNode).all(flat=True)): break
    time.sleep(0.1)
""")


def test_an_interrupt_ends_the_work_chains_and_the_job(held, quick_aluminium, tmp_path):
    machine = Machine(tmp_path)
    command = machine.start("aiida-wulfric", "bands", "Al.vasp", *quick_aluminium)
    wait_for_job(machine)
    job = psutil.Process(int((machine.folder / "job").read_text()))
    command.send_signal(signal.SIGINT)
    assert command.communicate()[1].splitlines()[-1].startswith("Error: Interrupted")
    assert machine.evaluated(STORED)["states"] == ALL_ENDED
    wait_until(lambda: not job.is_running() or job.status() == psutil.STATUS_ZOMBIE, seconds=20)


def test_of_two_batches_at_once_one_runs_and_if_that_is_killed_the_next_repeats_it(held, machine, quick_aluminium):
    batch = ["aiida-wulfric", "batch", "Al.vasp", "--into", "study", "--bands", *quick_aluminium]
    commands = [machine.start(*batch, "--json") for _ in range(2)]
    wait_until(lambda: any(command.poll() is not None for command in commands))
    second, first = sorted(commands, key=lambda command: command.returncode is None)
    assert json.loads(second.communicate()[0])["counts"] == {"submitted": 1}
    wait_until((machine.folder / "job").exists)
    first.kill()
    first.communicate()
    held.unlink()

    report = machine.run(*batch)[0]
    assert "1 new" in report
    assert re.search(r"Doubts\n\d+ +Al.vasp +Al +225 +FCC +finished +0 \(metal\)", report)
    assert machine.evaluated(STORED) == {"states": ALL_ENDED, "counts": [1, 1, 2]}  # the family is a group too
