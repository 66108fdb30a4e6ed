"""Batches in one process: bad inputs, second runs, and real kills."""

import contextlib
import json
import re
import sqlite3
import time
from types import SimpleNamespace

import numpy as np
import pytest
from aiida import engine, orm
from aiida.manage import get_manager
from aiida.plugins import WorkflowFactory

from aiida_wulfric import WulfricError, band_path, standardize, write_crystal
from aiida_wulfric.calculations import analysis
from aiida_wulfric.nodes import structure_of
from aiida_wulfric.workflows import run_batch, submit_batch
from aiida_wulfric.workflows.batches.tasks import Task

import crystals
from commands import CENSUS, Machine, wait_until, write_structures


def run_here(process, **inputs):
    return engine.run_get_node(process, **inputs).node


def statuses(outcomes):
    return [outcome.status for outcome in outcomes]


def test_each_input_is_analysed_once_for_each_content_and_options(tmp_path):
    folder, group = tmp_path / "files", str(tmp_path)
    write_structures(folder, 2)
    (folder / "broken.cif").write_text("data_nothing\n")
    (folder / "notes.md").write_text("No structure.")
    first = run_batch([folder, folder / "000.vasp"], group)
    assert statuses(first) == ["new", "new", "failed"]
    assert (first[0].variant, first[0].space_group) == ("BCC", 229)
    assert first[2].message
    assert statuses(run_batch(folder, group, symprec=1e-3)) == ["known", "known", "failed"]
    assert statuses(run_batch(folder, group, convention="hpkot")) == ["new", "new", "failed"]
    write_crystal(crystals.silicon(), folder / "001.vasp", force=True)
    assert statuses(run_batch(folder, group)) == ["known", "new", "failed"]
    assert orm.load_group(group).count() == 5
    assert orm.load_node(first[0].process).inputs.structure.creator.inputs.file.filename == "000.vasp"


def test_a_refused_structure_leaves_nothing(tmp_path, node_count):
    write_structures(tmp_path / "files", 1)
    before = node_count()
    (outcome,) = run_batch(tmp_path / "files", str(tmp_path), path="G-X")
    assert "Unknown label 'X'" in outcome.message
    assert node_count() == before
    with pytest.raises(WulfricError, match="Unknown option 'symprc'"):
        run_batch(tmp_path / "files", str(tmp_path), symprc=1)


@pytest.mark.parametrize("in_a_chain", [False, True])
@pytest.mark.parametrize("fault", [lambda: [][0], lambda: {"gap": float("nan")}], ids=["computing", "storing"])
def test_an_unexpected_error_is_that_of_one_input(tmp_path, monkeypatch, fault, in_a_chain):
    record = analysis.record
    monkeypatch.setattr(analysis, "record", lambda it: fault() if it.standardized.variant == "BCC" else record(it))
    write_crystal(crystals.iron(), tmp_path / "a.vasp")
    write_crystal(crystals.silicon(), tmp_path / "b.vasp")
    options = {"symprec": 0.002, "read_options": {"format": "vasp"}}
    if in_a_chain:
        failed, sound = submit_batch(tmp_path, str(tmp_path), launch=run_here, **options)
    else:
        failed, sound = run_batch(tmp_path, str(tmp_path), **options)
    assert statuses([failed, sound]) == ["failed", "new"]
    assert re.match("Unexpected (Index|Validation)Error", failed.message)
    (node,) = orm.load_group(str(tmp_path)).nodes
    assert (node.label, node.inputs.symprec.value) == ("Si2", 0.002)


def test_a_name_that_the_system_refuses_is_the_fault_of_one_input(tmp_path):
    (tmp_path / "loop.cif").symlink_to("loop.cif")
    write_crystal(crystals.silicon(), tmp_path / "Si.vasp")
    files = [tmp_path / name for name in ("loop.cif", "long" * 100, "Si.vasp")]
    assert statuses(run_batch(files, str(tmp_path))) == ["failed", "failed", "new"]


def test_the_keys_of_the_first_release_stay_valid():
    task = Task.checked({"convention": "hpkot"})
    assert task.digest == "54b90985b329ddc8f6a263de2623eba84ae7b83aca94d918ffd7178120e32902"
    settings = orm.Dict({"overrides": {}, "options": {"queue_name": "short"}})
    task = Task({}, {"code": SimpleNamespace(uuid="0"), "settings": settings})
    assert "4176be84948d154650e47aef60eaa5c14235309edb46f9a46451eb2cfbc3e63c" in task.older_digests


def test_a_third_is_the_same_option_before_and_after_it_is_stored(tmp_path):
    write_crystal(crystals.silicon(), tmp_path / "Si.vasp")
    options = {"points": {"A": [1 / 3, 0, 0]}, "path": "G-A"}
    assert statuses(submit_batch(tmp_path, str(tmp_path), launch=run_here, **options)) == ["new"]
    assert statuses(run_batch(tmp_path, str(tmp_path), **options)) == ["known"]


def test_a_series_follows_one_stored_reference(cli, tmp_path, node_count):
    oxide, rng = crystals.zinc_oxide(), np.random.default_rng(0)
    write_crystal(crystals.rewritten(oxide, rng), "reference.vasp")
    for name, strain in (("a.vasp", [1.01, 1, 1]), ("b.vasp", [1, 1.01, 1])):
        write_crystal(crystals.changed(oxide, cell=oxide.cell * strain), name)

    def batch(*flags):
        said = cli("batch", "a.vasp", "b.vasp", "--into", tmp_path, "--like", "reference.vasp", "--json", *flags)
        return json.loads(said.stdout)

    before = node_count()
    assert batch("--dry-run")["counts"] == {"ready": 2}
    assert node_count() == before
    rows = batch()["results"]
    assert {row["path"] for row in rows} == {band_path(standardize(oxide)).text}
    (reference,) = {orm.load_node(row["process"]).inputs.like.creator.pk for row in rows}
    assert orm.load_node(reference).inputs.file.filename == "reference.vasp"
    assert batch()["counts"] == batch("--dry-run")["counts"] == {"known": 2}


def test_the_reference_of_work_under_way_is_not_taken_to_be_under_way(tmp_path):
    structures = [structure_of(crystals.silicon()).store() for _ in range(2)]

    def left_waiting(process, **inputs):
        return get_manager().get_runner().instantiate_process(process, **inputs).node

    outcomes = submit_batch(structures, str(tmp_path), chunk=1, launch=left_waiting, like=structures[1])
    assert len({outcome.process for outcome in outcomes}) == 2


def test_the_moments_in_a_file_count_in_every_run(tmp_path):
    write_crystal(crystals.iron(magmoms=[2, -2]), tmp_path / "iron.xyz")
    for convention, variant in (("sc", "CUB"), ("hpkot", "cP2")):
        assert run_batch(tmp_path, str(tmp_path), convention=convention)[0].variant == variant


def test_the_work_chain_names_what_failed_and_returns_the_rest():
    molecule = crystals.changed(crystals.iron(), pbc=(False, False, False))
    structures = {"good": structure_of(crystals.silicon()), "bad": structure_of(molecule)}
    outputs, node = engine.run_get_node(WorkflowFactory("wulfric.batch"), structures=structures, convention="hpkot")
    assert node.exit_status == 400
    assert "1 of 2 structures failed. bad: This is a molecule" in node.exit_message
    assert {name: values["variant"] for name, values in outputs["parameters"].items()} == {"good": "cF2"}


def test_chunks_share_their_memory_with_plain_batches(tmp_path):
    source = orm.Group(f"{tmp_path}/in").store()
    source.add_nodes([structure_of(crystals.silicon()).store() for _ in range(5)])
    run_batch(source.nodes[0], str(tmp_path))
    chains = []

    def launch(process, **inputs):
        chains.append(run_here(process, **inputs))
        return chains[-1]

    outcomes = submit_batch(source, str(tmp_path), chunk=3, launch=launch)
    assert sorted(statuses(outcomes)) == ["known", "new", "new", "new", "new"]
    assert [len(chain.called) for chain in chains] == [2, 2]
    assert statuses(run_batch(source, str(tmp_path))) == ["known"] * 5


def test_killed_again_and_again_it_stores_each_input_once(tmp_path):
    machine, count = Machine(tmp_path), 20
    write_structures(tmp_path / "files", count)

    def collected():
        for database in tmp_path.glob(".aiida/repository/*/database.sqlite"):
            with contextlib.suppress(sqlite3.OperationalError), contextlib.closing(sqlite3.connect(database)) as link:
                return link.execute("select count(*) from db_dbgroup_dbnodes").fetchone()[0]
        return 0

    for delay in (0.0, 0.02, 0.047):
        done, process = collected(), machine.start("aiida-wulfric", "batch", "files", "--into", "study")
        wait_until(lambda done=done: collected() > done)
        time.sleep(delay)
        process.kill()
        process.communicate()
    assert 0 < collected() < count

    assert sum(machine.wulfric("batch", "files", "--into", "study")["counts"].values()) == count
    types = {"SinglefileData": 1, "CalcFunctionNode": 2, "StructureData": 3, "KpointsData": 1, "Dict": 1}
    assert machine.evaluated(CENSUS) == {
        "types": {name: each * count for name, each in types.items()},
        "unfinished": 0,
        "analysed": [f"{index:03}.vasp" for index in range(count)],
        "outputs": [4],
        "collected": count,
    }
