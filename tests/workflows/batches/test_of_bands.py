"""Batches of bands in this process: what they refuse, what they take for known, and the flags that they pass on."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from aiida import orm

from aiida_wulfric import Crystal, lattice, same_crystal, standardize, write_crystal
from aiida_wulfric.espresso import local_pw_code
from aiida_wulfric.nodes import bands_of, crystal_of, dos_of

import crystals
from commands import Machine


@pytest.fixture
def batch(cli, pw_command, quick_aluminium, tmp_path):
    def run(*arguments, status=0):
        return cli("batch", "--into", tmp_path, "--bands", *quick_aluminium, *arguments, status=status)

    return run


def rows(said):
    return json.loads(said.stdout)["results"]


def stored():
    return [orm.QueryBuilder().append(each).count() for each in (orm.Node, orm.Group, orm.Computer)]


@pytest.mark.parametrize("flags", [[], ["--dry-run"]], ids=["run", "dry"])
@pytest.mark.parametrize(
    ("kinds", "overrides", "cause"),
    [
        (["Al"], "pw: {parameters: {SYSTEM: {input_dft: hse}}}", "hybrid"),
        (["Al"], "scf: {pw: {parameters: {CONTROL: {calculation: vc-relax}}}}", "vc-relax"),
        (["Al"], "pw: {parameters: {SYSTEM: {starting_magnetization: {Ge: 0.5}}}}", "Ge"),
        (["Al"], "dos_distance: 0.5", "needs --dos"),
        (["Si"], "{}", "no pseudopotential for Si"),
        (["Al", "H"], "{}", "different functionals"),
        ([f"Al{number}" for number in range(11)], "{}", "11 types"),
    ],
)
def test_bands_that_are_refused_leave_nothing(batch, debian_pseudos, kinds, overrides, cause, flags):
    positions = [[0, 0, index / len(kinds)] for index in range(len(kinds))]
    moments = np.linspace(0.1, 3, 11) if len(kinds) == 11 else None
    write_crystal(Crystal(np.diag([3, 3, 2.5 * len(kinds)]), positions, kinds, magmoms=moments), "input.xyz")
    Path("quick.yaml").write_text(overrides)
    pseudos, before = debian_pseudos("Al.pz-vbc.UPF", "H.pbe-kjpaw.UPF"), stored()
    assert cause in batch("input.xyz", "--pseudos", pseudos, "--cutoff", 10.5, *flags, status=1).stderr
    assert stored() == before


def test_a_batch_that_is_refused_makes_no_profile(pw_command, quick_aluminium, tmp_path):
    write_crystal(crystals.silicon(), tmp_path / "Si.vasp")
    command = ["aiida-wulfric", "batch", "Si.vasp", "--into", "study", "--bands", *quick_aluminium]
    assert "no pseudopotential for Si" in Machine(tmp_path).run(*command, status=1)[1].splitlines()[-1]
    assert not json.loads((tmp_path / ".aiida" / "config.json").read_text())["profiles"]


def test_a_dry_run_judges_each_input(batch):
    before = stored()
    said = batch("Si.cif", "Al.vasp", "--cutoff", 10.25, "--relax", "--dos", "--dry-run", status=1)
    assert re.search(r"Si.cif +failed\n +Al.vasp +Al +225 +FCC +ready", said.stdout)
    assert stored() == before


def test_further_steps_reach_each_run_and_a_strain_that_is_held_stays(batch):
    strained = Crystal(lattice.FCC(4.0) @ np.diag([1, 1, 1.003]), [[0, 0, 0]], ["Al"])
    assert standardize(strained, symprec=0.02).variant == "FCC"
    write_crystal(strained, "Al.vasp", force=True)
    Path("quick.yaml").write_text("scf: {kpoints_distance: 1, pw: {parameters: {CONTROL: {+isave: 100}}}}")
    flags = ["--relax=positions", "--projections", "--dos", "--dos-distance=1", "--complete", "--count=40", "--json"]
    (row,) = rows(batch("Al.vasp", *flags))
    run = orm.load_node(row["process"])
    assert (run.label, run.inputs.complete.value, row["gap"]) == ("Al", True, 0)
    assert run.outputs.relaxed_structure.get_formula() == "Al"
    assert same_crystal(crystal_of(run.outputs.computed_structure), strained)
    assert bands_of(run).weights("Al:s")[0, 0, 0] == pytest.approx(1, abs=0.05)  # the bottom of the band, at Γ
    assert dos_of(run).total.max() > 0


def test_an_unfolded_result_is_known_in_any_queue_but_not_from_another_program(batch, pw_command, tmp_path):
    double = crystals.supercell(Crystal(lattice.FCC(4), [[0, 0, 0]], ["Al"]), np.diag([2, 1, 1]))
    write_crystal(crystals.changed(double, positions=double.positions + np.diag([0.01, 0, 0])[:2]), "moved.vasp")
    program = tmp_path / "pw.x"
    program.write_text(f'#!/bin/sh\nexec {pw_command[0]} "$@"\n')
    program.chmod(0o755)
    unfold = ["moved.vasp", "--unfold", "--like", "Al.vasp", "--code", local_pw_code(str(program)).pk]
    said = batch(*unfold).stdout
    assert re.search(r"1 new\nLattices +FCC", said)
    assert re.search(r"moved.vasp +Al2 +225 \(host\) +FCC +finished", said)

    def status(*flags):
        (row,) = rows(batch(*unfold, "--json", *flags))
        return row["status"]

    assert [status("--walltime", 900), status("--dry-run")] == ["known", "known"]
    assert [status("--dry-run", flag) for flag in ("--no-reuse", "--gap=zone")] == ["ready", "ready"]
    program.write_text('#!/bin/sh\nexec /usr/bin/pw.x "$@"\n')
    assert status("--dry-run") == "ready"
