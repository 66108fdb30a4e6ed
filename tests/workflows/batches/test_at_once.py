"""Several commands at once, in real processes. For bands, see also the tests of the foreground, and those of setup."""

import json
import sys

from aiida_wulfric import write_crystal

import crystals
from commands import CENSUS, Machine, wait_until, write_structures

# Imports take longer than the steps that must collide, so each process waits behind them for the others.
AT_THE_SIGNAL = """
import os, pathlib, time
import aiida_wulfric.workflows, aiida.storage.sqlite_dos
from aiida_wulfric.cli import wulfric
pathlib.Path(f"ready-{os.getpid()}").touch()
while not os.path.exists("go"):
    time.sleep(0.001)
wulfric()
"""


def at_once(machine, *commands):
    processes = [machine.start(sys.executable, "-c", AT_THE_SIGNAL, *command, "--json") for command in commands]
    wait_until(lambda: len(list(machine.folder.glob("ready-*"))) == len(commands))
    (machine.folder / "go").touch()
    said = [process.communicate(timeout=240) for process in processes]
    assert [process.returncode for process in processes] == [0] * len(commands), said
    return [json.loads(output) for output, _ in said]


def test_commands_share_one_profile_one_group_and_each_file(machine):
    count = 8
    write_structures(machine.folder / "files", count)
    write_crystal(crystals.silicon(), machine.folder / "Si.vasp")
    same, other = ["batch", "files", "--into", "study"], ["batch", "files", "--into", "other"]
    *batches, single = at_once(machine, same, same, other, ["kpath", "Si.vasp"])
    first, second, third = ([row["status"] for row in each["results"]] for each in batches)
    assert single["variant"] == "FCC"
    assert list(map(sorted, zip(first, second, strict=True))) == [["known", "new"]] * count
    assert third == ["new"] * count

    census = machine.evaluated(CENSUS)
    assert (census["types"]["SinglefileData"], census["collected"], census["unfinished"]) == (count + 1, count, 0)
    assert census["analysed"] == sorted([f"{index:03}.vasp" for index in range(count)] * 2 + ["Si.vasp"])
    assert len(list(machine.folder.glob("**/container"))) == 1


def test_a_profile_whose_maker_was_killed_is_made_again(tmp_path):
    machine = Machine(tmp_path)
    write_structures(tmp_path / "files", 1)
    killed_before_the_user = """
import os
from aiida.manage import configuration
from aiida_wulfric.nodes.profile import load_profile
configuration.create_default_user = lambda *_: os._exit(9)
load_profile(on_create=print)
"""
    machine.run(sys.executable, "-c", killed_before_the_user, status=9)
    assert machine.wulfric("batch", "files", "--into", "study")["counts"] == {"new": 1}
