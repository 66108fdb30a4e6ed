"""The calcfunctions on a real profile."""

import json
from importlib import metadata

import numpy as np
import pytest
from aiida import orm
from aiida.manage.caching import enable_caching
from aiida.plugins import CalculationFactory
from aiida_quantumespresso.calculations.functions.seekpath_structure_analysis import seekpath_structure_analysis

from aiida_wulfric import Crystal, Species, WulfricError, band_path, lattice
from aiida_wulfric import standardize as standardize_crystal
from aiida_wulfric.calculations import kpath, read_structure, standardize, structure_analysis, verify
from aiida_wulfric.calculations.storing import Call, computed
from aiida_wulfric.crystallography.symmetry import moyo
from aiida_wulfric.nodes import crystal_of, path_of, structure_of
from aiida_wulfric.nodes.results import inputs_of

import crystals
from invariants import same_but_for_origin


def test_entry_points_load_and_name_their_own_modules():
    points = [point for point in metadata.distribution("aiida-wulfric").entry_points if point.group.startswith("aiida")]
    assert points
    for point in points:
        assert point.name.split(".")[0] == "wulfric"
        assert point.group == "aiida.cmdline.data" or point.load().__module__ == point.module


def test_outputs_and_provenance():
    structure = structure_of(crystals.silicon())
    outputs, node = CalculationFactory("wulfric.structure_analysis").run_get_node(structure, reference_distance=1)
    assert node.process_type == "aiida.calculations:wulfric.structure_analysis"
    assert set(inputs_of(node)) == {"structure", "reference_distance"}
    assert {label: type(output) for label, output in outputs.items()} == {
        "primitive_structure": orm.StructureData,
        "conv_structure": orm.StructureData,
        "explicit_kpoints": orm.KpointsData,
        "parameters": orm.Dict,
    }
    assert np.allclose(outputs["primitive_structure"].cell, lattice.FCC(5.431))
    assert np.array_equal(outputs["explicit_kpoints"].cell, outputs["primitive_structure"].cell)
    values = outputs["parameters"].get_dict()
    assert (values["format_version"], values["versions"]["moyopy"]) == (1, metadata.version("moyopy"))
    assert (values["convention"], values["symprec"], values["reference_distance"]) == ("sc", 1e-3, 1)
    assert (values["bravais_lattice"], values["bravais_lattice_extended"]) == ("cF", "FCC")


@pytest.mark.parametrize("wrap", [lambda value: value, orm.to_aiida_type], ids=["plain", "nodes"])
@pytest.mark.parametrize("crystal", [crystals.silicon(), crystals.zinc_oxide()], ids=repr)
def test_side_by_side_with_seekpath(crystal, wrap):
    keywords = {"with_time_reversal": False, "reference_distance": 0.04, "recipe": "hpkot"}
    keywords |= {"threshold": 1e-7, "symprec": 1e-5, "angle_tolerance": -1.0}
    structure = structure_of(crystal)
    theirs = seekpath_structure_analysis(
        structure, **{key: orm.to_aiida_type(value) for key, value in keywords.items()}
    )
    ours = structure_analysis(structure, **{key: wrap(value) for key, value in keywords.items()})
    assert ours.keys() == theirs.keys()
    assert ours["explicit_kpoints"].labels == theirs["explicit_kpoints"].labels
    assert np.allclose(ours["explicit_kpoints"].get_kpoints(), theirs["explicit_kpoints"].get_kpoints())
    for label in ("primitive_structure", "conv_structure"):
        assert np.allclose(ours[label].cell, theirs[label].cell)
        assert ours[label].get_formula() == theirs[label].get_formula()
    for key, value in theirs["parameters"].items():
        if key in ("point_coords", "path") or isinstance(value, str):
            assert ours["parameters"][key] == value, key
        elif key not in ("rotation_matrix", "explicit_kpoints_rel"):
            assert np.allclose(ours["parameters"][key], value), key


@pytest.mark.parametrize(
    ("crystal", "options", "ticks"),
    [
        (crystals.silicon(), {"reference_distance": 5}, "GAMMA X W K GAMMA L U W L K|U X"),
        (crystals.silicon(), {"path": "G-X-X-L|K-G"}, "GAMMA X|X L|K GAMMA"),
    ],
)
def test_aiidas_own_exporter_sees_our_segments_and_breaks(crystal, options, ticks):
    outputs = structure_analysis(structure_of(crystal), **options)
    bands = orm.BandsData()
    bands.set_kpointsdata(outputs["explicit_kpoints"])
    bands.set_bands(np.zeros((len(bands.get_kpoints()), 1)))
    exported = json.loads(bands._exportcontent("json")[0])
    assert exported["path"] == outputs["parameters"]["path"]
    assert exported["paths"][-1]["x"][-1] == pytest.approx(outputs["parameters"]["explicit_kpoints_linearcoord"][-1])
    assert " ".join(label for _, label in bands._get_bandplot_data(True, join_symbol="|")["labels"]) == ticks


def test_kinds_masses_and_weights_survive():
    species = {"heavy": Species(("Fe",), mass=60.5), "mix": Species(("Fe", "Cr"), (0.5, 0.25), 40.0)}
    structure = structure_of(crystals.changed(crystals.iron(["heavy", "mix"]), species=species))
    outputs = standardize(structure, convention="hpkot")
    assert set(outputs) == {"primitive_structure", "conv_structure", "parameters"}
    assert crystal_of(outputs["primitive_structure"]).species == species


def test_own_cell_own_path_and_plain_tuples():
    structure = structure_of(crystals.rewritten(crystals.graphene(), np.random.default_rng(2), cells=2))
    point = tuple(np.array(structure.pbc) * 0.1)
    outputs = kpath(structure, path="G-K|P-M", points={"P": point}, number_of_kpoints=np.int64(40))
    kpoints = outputs["explicit_kpoints"]
    assert set(outputs) == {"explicit_kpoints", "parameters"}
    assert (kpoints.cell.tolist(), kpoints.pbc, len(kpoints.get_kpoints())) == (structure.cell, structure.pbc, 40)
    assert np.linalg.norm(kpoints.get_kpoints(cartesian=True)[kpoints.labels[1][0]]) == pytest.approx(1.710, abs=1e-3)
    assert "bands fold" in outputs["parameters"]["notes"][-1]
    assert path_of(kpoints).text == "GAMMA-K|P-M"
    assert same_but_for_origin(
        path_of(kpoints).standardized.primitive, standardize_crystal(crystals.graphene()).primitive
    )


def test_moments_turn_with_the_cell():
    crystal = crystals.rewritten(crystals.iron(magmoms=[[0, 0, 2], [0, 0, -2]]), np.random.default_rng(0))
    values = structure_analysis(structure_of(crystal), magnetic_moments=crystal.magmoms)["parameters"]
    assert values["variant"] == "TET"
    assert np.allclose(np.abs(values["primitive_magnetic_moments"]), [[0, 0, 2]] * 2)
    assert np.allclose(np.sum(values["primitive_magnetic_moments"], axis=0), 0)


def test_a_looser_tolerance_is_named_in_the_record():
    values = standardize(structure_of(crystals.molybdenum_chloride()))["parameters"]
    assert "(162)" in values["notes"][-1]
    assert 0 < values["max_displacement"] < 1e-3


@pytest.mark.parametrize(
    ("function", "options", "cause"),
    [
        (structure_analysis, {"convention": "sc", "recipe": "hpkot"}, "two differ"),
        (structure_analysis, {"reference_distance": 0.1, "number_of_kpoints": 50}, "not both"),
        (structure_analysis, {"symprc": 0.1}, "symprc"),
        (standardize, {"path": "G-X"}, "path"),
        (kpath, {"cell": "primitive"}, "for the input cell"),
    ],
)
def test_refusals(function, options, cause):
    with pytest.raises(ValueError, match=cause):
        function(structure_of(crystals.silicon()), **options)


def test_a_structure_without_sites_is_refused():
    with pytest.raises(WulfricError, match="no sites"):
        structure_analysis(orm.StructureData(cell=np.eye(3).tolist()))


def test_a_stored_path_comes_back_as_it_was():
    crystal = crystals.nickel_oxide()
    options = {"cell": "conventional", "convention": "hpkot", "magnetic_moments": crystal.magmoms}
    stored = path_of(structure_analysis(structure_of(crystal), **options)["parameters"])
    fresh = band_path(standardize_crystal(crystal, "hpkot"), "conventional")
    assert repr(stored).splitlines() == repr(fresh).splitlines()[: -len(fresh.notes)]
    assert same_but_for_origin(stored.crystal, fresh.crystal)


def test_the_cache_hits_but_not_across_versions(monkeypatch):
    def is_hit():
        structure = structure_of(Crystal(lattice.BCC(3.456), [[0, 0, 0]], ["Li"]))
        return structure_analysis.run_get_node(structure)[1].base.caching.is_created_from_cache

    with enable_caching():
        assert [is_hit(), is_hit()] == [False, True]
        monkeypatch.setattr(moyo, "VERSION", "0.0.1")
        assert [is_hit(), is_hit()] == [False, True]
        monkeypatch.setattr("aiida_wulfric.analysis.record.__version__", "0.0.1")
        assert not is_hit()


def test_the_file_is_in_the_provenance(cli, tmp_path):
    file = orm.SinglefileData(tmp_path / "Si.cif")
    structure = read_structure(file)["structure"]
    assert structure.get_formula() == "Si8"
    assert structure.creator.inputs.file.uuid == file.uuid


def test_verify_finds_what_another_version_stored_differently(node_count):
    structure = structure_of(crystals.zinc_oxide())
    right = structure_analysis.run_get_node(structure)[1]
    other = crystals.changed(crystals.zinc_oxide(), positions=crystals.zinc_oxide().positions * [1, 1, 0.98])
    other = crystals.changed(other, cell=other.cell * 1.01)
    outputs = computed(structure_analysis, structure=structure_of(other), path=orm.Str("G-M")).outputs
    outputs["parameters"]["versions"] = {"aiida_wulfric": "0.0.1", "moyopy": "0.1"}
    wrong = Call(structure_analysis, {"structure": structure}, outputs).store()

    before = node_count()
    same, differing = verify([right.outputs.parameters, right, wrong])
    assert node_count() == before
    assert same.differences == ()
    assert (differing.versions_then["moyopy"], differing.versions_now) == ("0.1", same.versions_then)
    for subject in (
        "path_text was GAMMA-M and",
        "the cell of primitive_structure",
        "the sites of conv",
        "the k-points",
    ):
        assert any(subject in difference for difference in differing.differences), subject
