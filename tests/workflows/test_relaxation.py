"""Relaxing first, with a real pw.x."""

import json
from pathlib import Path

import numpy as np
import pytest

from aiida_wulfric import Crystal, WulfricError, lattice, write_crystal
from aiida_wulfric.nodes import crystal_of, path_of
from aiida_wulfric.nodes.results import known_moments

import crystals
from runs import finished, jobs


def test_silicon_finds_its_lattice_constant_and_its_symmetry(cli, pw_command, debian_pseudos):
    cell = lattice.FCC(5.55)
    off_its_place = [0.25, 0.25, 0.25] + np.array([0.04, 0, 0]) @ np.linalg.inv(cell)
    write_crystal(Crystal(cell, [[0, 0, 0], off_its_place], ["Si", "Si"]), "POSCAR")
    Path("mesh.yaml").write_text("scf: {kpoints: [5, 5, 5]}")
    physics = ["--pseudos", debian_pseudos("Si.pz-vbc.UPF"), "--cutoff", 24, "--overrides", "mesh.yaml"]
    result = cli("bands", "--relax", "POSCAR", *physics, "--protocol=fast", "--gap=path", "--path=G-X", "--json")
    assert "Si2: ORCI, to be relaxed first" in result.stderr
    found = json.loads(result.stdout)
    assert (found["variant"], found["doubts"]) == ("FCC", {})
    assert np.linalg.norm(found["primitive_cell"][0]) * 2**0.5 == pytest.approx(5.40, abs=0.015)
    assert found["gap"] == pytest.approx(0.48, abs=0.03)

    report = cli("show", found["nodes"]["band_structure"]).stdout
    assert "from Imma (74), ORCI to Fd-3m (227), FCC" in report
    assert "the volume changed by -7." in report
    assert "Magnetization" not in report
    assert "2 of 2 analyses are reproduced" in cli("verify", found["nodes"]["process"]).stdout


def test_a_sheet_keeps_its_vacuum_and_a_magnet_its_moments(builder_for):
    sheet = Crystal(np.diag([4.2, 4.2, 6.0]), [[0, 0, 0.5], [0.5, 0.5, 0.5]], ["Al", "Al"], pbc="xy")
    loose = {"CONTROL": {"etot_conv_thr": 0.1}, "CELL": {"press_conv_thr": 15.0}, "ELECTRONS": {"conv_thr": 1e-5}}
    overrides = {"scf": {"kpoints": [2, 2, 1], "pw": {"parameters": loose}}}
    run = finished(builder_for(sheet, 8, overrides=overrides, relax=True, magnetic_moments=[1, -1], path="G-X"))
    computed = crystal_of(run.outputs.computed_structure)
    assert computed.pbc == (True, True, False)
    assert computed.cell[2].tolist() == pytest.approx([0, 0, 6], abs=1e-4)
    assert abs(computed.cell[0, 0] - 4.2) > 0.01
    assert path_of(run).crystal.magmoms.tolist() == [1, -1]
    assert sorted(known_moments(run.outputs.computed_structure).get_list()) == [-1, 1]
    starts = [job.inputs.parameters["SYSTEM"]["starting_magnetization"] for job in jobs(run)]
    assert all(start == starts[0] and len(start) == 2 for start in starts)


def test_a_tilted_sheet_is_refused(builder_for):
    tilted = crystals.rewritten(crystals.graphene(), np.random.default_rng(1))
    with pytest.raises(WulfricError, match="only in the xy plane"):
        builder_for(tilted, relax="cell", cell="input")
    assert builder_for(tilted, relax="positions", cell="input").relax == "positions"
