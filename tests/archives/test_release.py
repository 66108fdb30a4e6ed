"""The two promises, against the last release itself."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import release

from commands import Machine

HERE = Path(__file__).parent


@pytest.fixture
def machines(tmp_path, missing, pw_command):
    """One machine, before and after the upgrade."""
    before, after = Machine(tmp_path), Machine(tmp_path)
    try:
        before.variables["PYTHONPATH"] = str(release.unpacked(tmp_path / "release"))
    except (OSError, subprocess.CalledProcessError):
        missing("The repository's history is not here")
    return before, after


def test_all_of_its_interface_is_still_there(machines):
    old, new = (json.loads(machine.run(sys.executable, HERE / "interface.py")[0]) for machine in machines)
    assert len(new) > len(old) > 500
    assert [each for each in old if each not in new] == []


def test_its_run_of_bands_is_shown_listed_verified_and_drawn(machines, debian_pseudos):
    before, after = machines
    shutil.copy(release.ROOT / "examples" / "Si.cif", before.folder)
    (before.folder / "mesh.yaml").write_text("scf: {kpoints: [2, 2, 2]}")
    settings = ["--pseudos", debian_pseudos("Si.pz-vbc.UPF"), "--cutoff", 8, "--overrides", "mesh.yaml"]
    old = before.wulfric("bands", "Si.cif", *settings, "--path", "G-X", "--count", 5)
    run = old["nodes"]["process"]
    assert "doubts" not in old["nodes"]

    shown = after.wulfric("show", run)
    assert all(shown[key] == old[key] for key in ("variant", "path", "points", "nodes", "notes", "band_gap"))
    assert shown["gap"] == pytest.approx(old["gap"])
    (row,) = after.wulfric("list")["results"]
    assert (row["file"], row["formula"], row["gap"]) == ("Si.cif", "Si2", pytest.approx(old["gap"]))
    assert "1 of 1 analyses are reproduced" in after.run("aiida-wulfric", "verify", run)[0]
    assert after.wulfric("plot", run, "--kind", "bands")["files"] == ["bands.png"]
