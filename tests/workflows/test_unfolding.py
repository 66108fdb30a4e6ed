"""Unfolding with a real pw.x: 7.5 writes its wavefunctions as HDF5, and 6.7 as Fortran records."""

import json
from pathlib import Path

import numpy as np
import pytest
from aiida import orm

from aiida_wulfric import Crystal, WulfricError, read_crystal, standardize, write_crystal
from aiida_wulfric.nodes import bands_of, path_of

import crystals
from runs import finished, jobs

SILICON = standardize(crystals.silicon()).primitive


def test_a_perfect_skewed_supercell_has_the_primitive_cells_bands(builder_for, cli):
    """The two meshes hold the same k-points, so the two densities are the same."""
    supercell = crystals.supercell(SILICON, np.array([[1, 1, 0], [-1, 1, 0], [0, 0, 1]]))
    options = {"path": "L-G-X", "reference_distance": 0.25}
    run = finished(builder_for(supercell, overrides={"scf": {"kpoints": [3, 3, 3]}}, unfold=True, **options))
    own = bands_of(finished(builder_for(SILICON, overrides={"scf": {"kpoints": [4, 4, 4]}}, **options)))
    bands = bands_of(run)
    assert (bands.labels, path_of(run).text, run.outputs.doubts.get_dict()) == (own.labels, "L-GAMMA-X", {})
    assert bands.distances == pytest.approx(own.distances)
    weights = bands.spectral_weights[0, :, :12]
    assert weights == pytest.approx(weights.round(), abs=0.01)
    for levels, weight, expected in zip(bands.energies[0], bands.spectral_weights[0], own.energies[0], strict=True):
        assert levels[weight > 0.5][:5] - bands.zero == pytest.approx(expected[:5] - own.zero, abs=0.03)
    assert (bands.gap.is_direct, bands.gap.conduction_minimum.place) == (False, own.gap.conduction_minimum.place)

    stored = [node for process in run.called_descendants for node in process.base.links.get_outgoing().all_nodes()]
    assert not [path for node in stored for path in node.base.repository.glob() if "wfc" in path.name]
    assert "Si4, in 2 primitive cells" in cli("show", run.pk).stdout
    assert bands.name == "Si4"
    assert json.loads(cli("export", run.pk, "--format", "vasp", "--json").stdout)["path"] == "L-GAMMA-X"
    assert read_crystal("POSCAR").formula == "Si2"
    assert f"PK {run.outputs.host.pk}" in cli("plot", run.pk, "--distance", 1, status=1).stderr
    again = cli("bands", run.pk, "--pseudo-family", run.inputs.pseudo_family.value, "--dry-run").stderr
    assert "mesh: 3×3×3; --unfold" in again


@pytest.mark.parametrize("spin_orbit", [False, True])
def test_each_spin_and_each_spinor_is_unfolded_by_its_own_states(builder_for, debian_pseudos, spin_orbit):
    """Simple cubic hydrogen as a ferromagnet, and silicon in that lattice. The spins' bands cross at other places."""
    element, file = ("Si", "Si_r.upf") if spin_orbit else ("H", "H.pz-vbc.UPF")
    options = {"folder": debian_pseudos(file), "path": "G-X", "reference_distance": 0.1, "spin_orbit": spin_orbit}

    def computed(cells, **keywords):
        crystal = crystals.supercell(Crystal(3.2 * np.eye(3), [[0, 0, 0]], [element]), np.diag([cells, 1, 1]))
        keywords |= {} if spin_orbit else {"magnetic_moments": [1] * cells}
        mesh = {"scf": {"kpoints": [4 // cells, 4, 4]}}
        return bands_of(finished(builder_for(crystal, overrides=mesh, **options, **keywords)))

    bands, own = computed(2, unfold=True), computed(1)
    assert (bands.spinors, len(bands.energies)) == (spin_orbit, 1 if spin_orbit else 2)
    assert bands.spectral_weights == pytest.approx(bands.spectral_weights.round(), abs=0.01)
    for place in np.ndindex(own.energies.shape[:2]):
        shown = bands.energies[place][bands.spectral_weights[place] > 0.5][:8]
        assert len(shown) >= 2
        assert shown == pytest.approx(own.energies[place][: len(shown)], abs=0.03)


def test_an_alloy_is_unfolded_onto_the_host_that_is_named(cli, old_pw_code, debian_pseudos):
    perfect = crystals.supercell(crystals.aluminium(), np.diag([2, 1, 1]))
    write_crystal(Crystal(perfect.cell, perfect.positions, ["Al", "Mg"]), "alloy.vasp")
    write_crystal(crystals.aluminium(), "Al.vasp")
    Path("mesh.yaml").write_text("scf: {kpoints: [2, 3, 3]}")
    folder = debian_pseudos("Al.pz-vbc.UPF", "Mg.pz-n-vbc.UPF")
    physics = ["--pseudos", folder, "--cutoff", 10, "--overrides", "mesh.yaml"]
    command = ["bands", "alloy.vasp", "--code", old_pw_code.uuid, *physics, "--unfold", "--like", "Al.vasp"]
    command += ["--path", "G-L", "--count", 4, "--projections", "--json"]
    said = json.loads(cli(*command).stdout)
    assert (said["variant"], said["path"], said["gap"]) == ("FCC", "GAMMA-L", 0)

    run = orm.load_node(said["nodes"]["process"])
    bands, per_direction = bands_of(run), run.outputs.band_structure.get_bands().shape[-1]
    assert bands.weights("Mg").shape == bands.spectral_weights.shape == (1, 4, 2 * per_direction)
    assert bands.spectral_weights[0, 0, 0] == pytest.approx(0.97, abs=0.03)
    assert sorted(bands.spectral_weights[0, 1, ::per_direction]) == pytest.approx([0.25, 0.75], abs=0.05)
    assert jobs(orm.load_node(json.loads(cli(*command).stdout)["nodes"]["process"])) == []


@pytest.mark.parametrize(
    ("crystal", "keywords", "cause"),
    [
        (SILICON, {}, "nothing to unfold"),
        (crystals.silicon(), {"cell": "conventional"}, "conventional"),
        (crystals.silicon(), {"path": "G-R"}, "Unknown label"),
    ],
)
def test_the_builder_refuses(builder_for, crystal, keywords, cause):
    with pytest.raises(WulfricError, match=cause):
        builder_for(crystal, unfold=True, **keywords)
