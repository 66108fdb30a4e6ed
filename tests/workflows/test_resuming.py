"""A real command that is killed at each of its jobs, and typed again."""

import json
from pathlib import Path

import pytest

from aiida_wulfric import write_crystal

import crystals
from commands import Machine, wait_until


@pytest.fixture
def machine(tmp_path, pw_command):
    """Its programs note each job. One that they meet for the first time does not compute, but waits for the kill."""
    for name in ("pw.x", "projwfc.x"):
        (tmp_path / name).write_text(f"""#!/bin/sh
job="{name}$(sed -n "s/.*calculation = '\\(.*\\)'/:\\1/p" aiida.in) $(cksum < aiida.in)"
if ! grep -qF "$job" {tmp_path}/held; then
    echo "$job" >> {tmp_path}/held
    touch {tmp_path}/hold
    while [ -e {tmp_path}/hold ]; do sleep 0.05; done
    exit 1
fi
echo "$job" >> {tmp_path}/computed
exec {Path(pw_command[0]).resolve().with_name(name)} "$@"
""")
        (tmp_path / name).chmod(0o755)
    (tmp_path / "held").touch()
    machine = Machine(tmp_path)
    machine.variables["PATH"] = f"{tmp_path}:{machine.variables['PATH']}"
    yield machine
    (tmp_path / "hold").unlink(missing_ok=True)


def noted(file):
    return [line.split()[0] for line in file.read_text().splitlines()]


def test_no_finished_job_is_repeated(machine, debian_pseudos):
    (machine.folder / "quick.yaml").write_text("scf: {kpoints: [2, 2, 2]}")
    write_crystal(crystals.silicon(), machine.folder / "Si.vasp")
    command = ["aiida-wulfric", "bands", "Si.vasp", "--pseudos", debian_pseudos("Si.pz-vbc.UPF"), "--cutoff", 10]
    command += ["--overrides", "quick.yaml", "--count", 30, "--relax", "positions", "--dos", "--dos-distance", 0.6]
    hold = machine.folder / "hold"
    while True:
        process = machine.start(*command, "--json")
        wait_until(lambda process=process: hold.exists() or process.poll() is not None)
        if not hold.exists():
            break
        process.kill()
        process.communicate()
        hold.unlink()

    output, errors = process.communicate()
    assert process.returncode == 0, errors
    assert json.loads(output)["band_gap"]["converged"]
    held, computed = noted(machine.folder / "held"), noted(machine.folder / "computed")
    rounds = len(held) - 5
    assert rounds >= 2
    assert computed == held == ["pw.x:relax", "pw.x:scf", *["pw.x:bands"] * (1 + rounds + 1), "projwfc.x"]
