"""Calls that are written directly, and through the engine where aiida-core is another release."""

import json

import aiida
import pytest
from aiida import engine, orm
from aiida.manage.caching import enable_caching

from aiida_wulfric.calculations import standardize, structure_analysis
from aiida_wulfric.calculations.storing import computed, fits_aiida, transaction
from aiida_wulfric.nodes import structure_of
from aiida_wulfric.nodes.results import inputs_of, outputs_of
from aiida_wulfric.workflows import run_batch, submit_batch

import crystals


def test_a_direct_call_leaves_what_the_engine_leaves():
    assert fits_aiida(), "if the rest of this test passes, add this release of aiida-core to those in storing.py"
    inputs = {"structure": structure_of(crystals.zinc_oxide()).store(), "symprec": orm.Float(0.01).store()}
    theirs = structure_analysis.run_get_node(**inputs)[1]
    with transaction():
        ours = computed(structure_analysis, **inputs).store()

    def seen(node):
        attributes = {key: value for key, value in node.base.attributes.items() if value is not None}
        hashes = {label: output.base.caching.get_hash() for label, output in outputs_of(node).items()}
        return node.process_type, attributes, node.base.caching.get_hash(), inputs_of(node), hashes

    assert seen(ours) == seen(theirs)
    assert ours.label == "Zn2O2"
    with enable_caching(), transaction():
        again = computed(structure_analysis, **inputs).store()
    assert again.base.caching.is_created_from_cache
    assert outputs_of(again).keys() == outputs_of(theirs).keys()


def test_an_interrupted_transaction_leaves_nothing(node_count):
    group, before = orm.Group("interrupted").store(), node_count()
    with pytest.raises(KeyboardInterrupt), transaction():
        group.add_nodes(computed(standardize, structure=structure_of(crystals.silicon())).store())
        raise KeyboardInterrupt
    assert (node_count(), group.count()) == (before, 0)


@pytest.mark.parametrize("version", [aiida.__version__, "2.99.0"], ids=["directly", "by the engine"])
def test_both_ways_give_one_chain_from_the_file(cli, tmp_path, monkeypatch, version):
    monkeypatch.setattr(aiida, "__version__", version)
    assert fits_aiida() == (version != "2.99.0")
    typed = orm.load_node(json.loads(cli("kpath", "NiO.xyz", "--json").stdout)["nodes"]["process"])
    group, launch = str(tmp_path), lambda *process, **inputs: engine.run_get_node(*process, **inputs).node
    outcomes = [*run_batch("NiO.xyz", group), *submit_batch("Si.cif", group, launch=launch)]
    assert [each.status for each in outcomes] == ["new", "new"]
    assert [each.status for each in run_batch(["NiO.xyz", "Si.cif"], group)] == ["known", "known"]

    processes = [typed, *(orm.load_node(each.process) for each in outcomes)]
    for process, name in zip(processes, ["NiO.xyz", "NiO.xyz", "Si.cif"], strict=True):
        structure = process.inputs.structure
        assert (structure.label, structure.creator.inputs.file.filename) == (name, name)
        assert process.is_finished_ok
    assert typed.inputs.magnetic_moments.creator.pk == typed.inputs.structure.creator.pk
    assert processes[2].caller.process_label == "BatchWorkChain"
