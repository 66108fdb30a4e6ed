"""What each step gets is what the user meant, for the user's own cell and kinds."""

import re
import shutil
import subprocess

import numpy as np
import pytest
from aiida import orm

from aiida_wulfric import Crystal, WulfricError, WulfricWarning, standardize
from aiida_wulfric.analysis.record import record
from aiida_wulfric.espresso.cell_change import CellChange
from aiida_wulfric.espresso.kind_settings import renamed
from aiida_wulfric.espresso.magnetism import polar_vector
from aiida_wulfric.espresso.steps import step_inputs
from aiida_wulfric.nodes import structure_of
from aiida_wulfric.nodes.analyses import analysis_of
from aiida_wulfric.nodes.values import options_of

import crystals

SILICON = standardize(crystals.silicon()).primitive
CUBE = standardize(crystals.silicon()).conventional
FIELD = {"edir": 3, "emaxpos": 0.95, "eopreg": 0.1, "eamp": 0.01}


def hydrogen(magmoms):
    """So far apart that each atom keeps its spin."""
    return Crystal(3.2 * np.eye(3), [[0, 0, 0], [0.5, 0.5, 0.5]], ["H", "H"], magmoms=magmoms)


def bilayer(height=14.0, middle=0.5, pbc="xyz"):
    cell = [[2.46, 0, 0], [-1.23, 1.23 * 3**0.5, 0], [0, 0, height]]
    low, high = middle - 1.675 / height, middle + 1.675 / height
    positions = [[0, 0, low], [1 / 3, 2 / 3, low], [1 / 3, 2 / 3, high], [2 / 3, 1 / 3, high]]
    return Crystal(cell, np.mod(positions, 1), ["C"] * 4, pbc)


def mesh(*counts):
    kpoints = orm.KpointsData()
    kpoints.set_kpoints_mesh(counts)
    return kpoints


def output_of(command, folder):
    run = subprocess.run([command, "-in", "aiida.in"], cwd=folder, capture_output=True, text=True, check=False)
    assert "JOB DONE" in run.stdout, run.stdout[-1000:]
    return run.stdout


@pytest.mark.parametrize(
    "given", [{"Hubbard_U(1)": 5}, {"hubbard_u": [5]}, {"hubbard_u": {"Ni": 5}}, {"hubbard_u": [["Ni", 5]]}]
)
def test_a_setting_for_a_kind_reaches_both_of_its_sublattices(prepared, given):
    rows = {"hubbard_j": [[2, "Ni", 0.5]], "starting_ns_eigenvalue(3,2,1)": 1.0, "starting_charge(2)": -1}
    run = prepared(crystals.nickel_oxide(), given | rows)
    for system in map(run.system, ("scf", "bands")):
        assert system["hubbard_u"] == {"Ni1": 5, "Ni2": 5}
        assert system["hubbard_j"] == [[2, "Ni1", 0.5], [2, "Ni2", 0.5]]
        assert system["starting_ns_eigenvalue"] == [[3, 2, "Ni1", 1.0], [3, 2, "Ni2", 1.0]]
        assert (system["starting_charge"], system["lda_plus_u"]) == ({"O": -1}, True)
    assert "kind 2 is taken for O" in run.notes


def test_pw_gives_both_sublattices_the_u_of_their_kind(prepared, old_pw_code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = prepared(hydrogen([1, -1]), {"Hubbard_U(1)": 8}, code=old_pw_code)
    output = output_of(old_pw_code.filepath_executable, run.folder("scf", mesh(1, 1, 1)))
    assert re.findall(r"^ +(H\d) +0 +8\.0000", output, re.MULTILINE) == ["H1", "H2"]
    assert float(re.findall(r"total magnetization += +(\S+)", output)[-1]) == pytest.approx(0, abs=0.01)


def test_renaming_kinds_gives_equal_settings():
    one = {"SYSTEM": {"nbnd": 3, "hubbard_u": {"A": 1, "B": 2}, "hubbard_j": [[1, "A", 1], [1, "B", 2]]}}
    other = {"SYSTEM": {"nbnd": 3, "hubbard_u": {"A": 2, "B": 1}, "hubbard_j": [[1, "A", 2], [1, "B", 1]]}}
    assert renamed(one, {"A": "B", "B": "A"}) == other


@pytest.mark.parametrize(
    ("crystal", "cell", "factor"), [(CUBE, "primitive", 1 / 4), (CUBE, "input", 1), (SILICON, "conventional", 4)]
)
def test_amounts_are_scaled_with_the_cell(prepared, crystal, cell, factor):
    overrides = {"bands": {"pw": {"parameters": {"SYSTEM": {"nbnd": 40}}}}}
    run = prepared(crystal, {"tot_charge": 0.4, "tot_magnetization": 2, "nbnd": 24}, overrides=overrides, cell=cell)
    for step, bands in (("scf", 24), ("bands", 40)):
        found = [run.system(step)[key] for key in ("tot_charge", "tot_magnetization", "nbnd")]
        assert found == pytest.approx(factor * np.array([0.4, 2, bands]))
    assert (f"tot_charge becomes {0.4 * factor:g}" in run.notes) == (factor != 1)


def test_the_inputs_of_a_step_can_be_passed_in_again(prepared):
    doubled = crystals.supercell(crystals.nickel_oxide(), np.diag([2, 1, 1]))
    run = prepared(doubled, {"tot_charge": 1, "hubbard_u": {"Ni": 4}, "+mine": 1})
    first = {step: step_inputs(step, run.builder, *run._analysed, again=True) for step in ("scf", "bands")}
    structure = first["scf"]["pw"]["structure"]
    analysis = analysis_of(structure, options_of({}))
    cell = structure_of(analysis.standardized.primitive)
    analysed = {"parameters": orm.Dict(record(analysis)), "primitive_structure": cell}
    again = step_inputs("bands", {"structure": structure, **first}, analysed, cell)
    assert again["pw"]["parameters"].get_dict() == run.step("bands")["pw"]["parameters"].get_dict()
    assert again["pw"]["parameters"]["SYSTEM"]["mine"] == 1


def test_a_plain_run_has_no_notes_and_no_number_of_bands(prepared):
    run = prepared(CUBE)
    assert run.notes == ""
    assert run.builder.nbands_factor is None
    assert run.step("scf")["pw"]["parameters"] is run.builder.scf.pw.parameters
    assert prepared(CUBE, overrides={"nbands_factor": 2}).builder.nbands_factor == 2


def test_the_bands_step_inherits_the_hamiltonian_but_no_tetrahedra(prepared):
    scf = {"CONTROL": {"tefield": True, "dipfield": True}, "SYSTEM": FIELD, "ELECTRONS": {"tqr": True}}
    pw = {"parameters": scf, "parallelization": {"npool": 2}, "settings": {"environ": {"verbose": 1}}}
    both = {"parameters": {"CONTROL": {"calculation": "scf"}, "SYSTEM": {"occupations": "tetrahedra"}}}
    run = prepared(bilayer(), overrides={"scf": {"pw": pw}, "pw": both})
    bands = run.step("bands")["pw"]
    assert bands["parameters"]["CONTROL"].items() >= {"calculation": "bands", **scf["CONTROL"]}.items()
    assert bands["parameters"]["ELECTRONS"]["tqr"]
    assert (bands["parallelization"]["npool"], bands["settings"]["ENVIRON"]) == (2, {"verbose": 1})
    assert (run.system("scf")["occupations"], run.system("bands")["occupations"]) == ("tetrahedra", "smearing")


def test_the_bands_step_inherits_what_is_added_by_hand(prepared):
    run = prepared(CUBE)
    run.builder.scf.pw.parameters["SYSTEM"] |= {"Input_DFT": "pbesol", "tot_charge": "1.d0"}
    assert run.system("bands").items() >= {"input_dft": "pbesol", "tot_charge": 0.25}.items()


def test_inputs_that_the_protocol_passes_over_are_kept(prepared):
    handlers = {"sanity_check_insufficient_bands": {"enabled": False}}
    run = prepared(SILICON, overrides={"scf": {"handler_overrides": orm.Dict(handlers)}})
    assert run.builder.scf.handler_overrides.get_dict() == handlers


def test_the_densitys_cutoff_follows_a_raised_ecutwfc(prepared):
    assert prepared(SILICON, {"ecutwfc": 40}).system("bands")["ecutrho"] == 160


def sawtooth(crystal, system):
    """The field's potential at each atom, as pw.x's manual describes it, in units of the cell's height."""
    beyond = (crystal.positions[:, system["edir"] - 1] - system["emaxpos"]) % 1
    fall, rise = system["eopreg"], 1 - system["eopreg"]
    return system["eamp"] * rise * np.where(beyond < fall, 0.5 - beyond / fall, (beyond - fall) / rise - 0.5)


@pytest.mark.parametrize("seed", range(12))
def test_a_field_and_a_gate_keep_their_place_among_the_atoms(seed):
    rng = np.random.default_rng(seed)
    positions = np.add([[0, 0, 0.1], [0.5, 0.5, 0.2], [0, 0.5, 0.35], [0.5, 0, 0.45]], rng.random(3))
    order, signs = rng.permutation(3), rng.choice([-1, 1], 3)
    cell = (np.diag([3.0, 4.0, 20.0]) * signs)[order]
    slab = Crystal(cell, positions[:, order], ["C", "H", "O", "Si"], (order != 2) | bool(seed % 2))
    given = FIELD | {"edir": int(order.argmax()) + 1, "emaxpos": rng.random()}
    found = standardize(slab, "hpkot" if seed % 4 == 1 else "sc")
    change = CellChange.to("primitive", found)
    system = change.carried({"CONTROL": {"tefield": True}, "SYSTEM": given}, [])["SYSTEM"]
    assert sawtooth(found.primitive, system)[found.site_map] == pytest.approx(sawtooth(slab, given), abs=1e-8)
    if given["edir"] == 3:
        zgate = change.carried({"CONTROL": {"gate": True}, "SYSTEM": {"zgate": 0.3}}, [])["SYSTEM"]["zgate"]
        before, after = slab.positions[:, 2] - 0.3, found.primitive.positions[found.site_map, 2] - zgate
        assert np.cos(2 * np.pi * after) == pytest.approx(np.cos(2 * np.pi * before), abs=1e-6)


def test_pw_opens_the_gap_of_a_bilayer_in_a_field(prepared, pw_command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = prepared(
        bilayer(middle=0.3),
        FIELD | {"emaxpos": 0.75, "ecutwfc": 15, "ecutrho": 60, "conv_thr": 1e-7},
        {"tefield": True},
    )
    at_k = orm.KpointsData()
    at_k.set_kpoints([[1 / 3, 1 / 3, 0]])
    scf, bands = run.folder("scf", mesh(3, 3, 1)), run.folder("bands", at_k)
    first = output_of(pw_command[0], scf)
    shutil.copytree(scf / "out", bands / "out", dirs_exist_ok=True)
    second = output_of(pw_command[0], bands)
    on_mesh, (at_k,) = (
        np.double([levels.split()[6:10] for levels in re.findall(r"bands \(ev\):([-\d.\s]+)", output)])
        for output in (first, second)
    )
    assert np.abs(on_mesh - at_k).max(axis=1).min() < 3e-3
    assert at_k[2] - at_k[1] > 0.03


@pytest.mark.parametrize(
    ("sheet", "own", "expected", "note"),
    [
        (bilayer(20, 0, "xy"), None, "2D", ""),
        (bilayer(14, 0.5, "xy"), None, None, ""),
        (bilayer(20, 0, "xyz"), "2D", "2D", ""),
        (
            bilayer(14, 0, "xy"),
            "2D",
            "2D",
            "assume_isolated = 2D is kept, though it needs c above 17.3 Å, and c is 14.0 Å.",
        ),
    ],
)
@pytest.mark.parametrize("cell", ["input", "primitive"])
def test_the_coulomb_cutoff_is_the_users_or_goes_by_the_true_thickness(prepared, sheet, own, expected, note, cell):
    run = prepared(sheet, {"assume_isolated": own}, cell=cell)
    assert [run.system(step).get("assume_isolated") for step in ("scf", "bands")] == [expected] * 2
    assert run.notes == note


@pytest.mark.parametrize("keywords", [{"spin_type": "spin_orbit"}, {"spin_type": "collinear", "spin_orbit": True}])
def test_a_magnet_keeps_its_moments_with_spin_orbit_coupling(prepared, family_with, keywords):
    family = family_with("Fe.rel-pbe-spn-rrkjus_psl.0.2.1.UPF", "Si_r.upf")
    system = prepared(crystals.iron(), pseudo_family=family, **keywords).system("bands")
    assert (system["lspinorb"], system["noncolin"]) == (True, True)
    assert system["starting_magnetization"]["Fe"] > 0.1


def test_spin_orbit_coupling_gives_silicon_no_moments(prepared, family_with):
    system = prepared(SILICON, pseudo_family=family_with("Si_r.upf"), spin_type="spin_orbit").system()
    assert system["lspinorb"]
    assert "starting_magnetization" not in system


def test_the_angles_of_a_moment_turn_with_the_cell(prepared):
    turned = crystals.rewritten(crystals.graphene(), np.random.default_rng(3))
    normal = np.cross(*turned.cell[np.array(turned.pbc)])
    angle1, angle2 = np.degrees([np.arccos(normal[2] / np.linalg.norm(normal)), np.arctan2(normal[1], normal[0])])
    given = {"noncolin": True, "starting_magnetization": 0.5, "angle1": angle1, "angle2": angle2}
    system = prepared(turned, given).system()
    assert abs(polar_vector(system["angle1"]["C"], system["angle2"]["C"])[2]) == pytest.approx(1)


@pytest.mark.parametrize("keywords", [{"magnetic_moments": [1, 1]}, {"spin_type": "collinear"}])
def test_starting_moments_are_no_constraint_in_an_insulator(prepared, keywords):
    run = prepared(hydrogen(None), electronic_type="insulator", **keywords)
    assert "tot_magnetization" not in run.system()
    assert run.system()["occupations"] == "smearing"
    assert "smeared by 0.01 Ry" in run.notes


def test_a_total_moment_that_is_asked_for_keeps_the_starting_ones(prepared):
    given = {"tot_magnetization": 0, "starting_magnetization": {"Ni": 0.5}}
    system = prepared(
        crystals.changed(crystals.nickel_oxide(), magmoms=None), given, electronic_type="insulator"
    ).system()
    assert system.items() >= {"occupations": "fixed", "nspin": 2, **given}.items()


@pytest.mark.parametrize(
    ("given", "shares"),
    [([1, 0.25], [0.99, 0.25]), ([2, 0.3], [0.2, 0.05]), ([0.5, -0.25], [0.5, -0.25])],
)
def test_no_starting_magnetization_depends_on_the_version_of_pw(prepared, given, shares):
    run = prepared(crystals.changed(crystals.nickel_oxide(), magmoms=None), {"starting_magnetization": given})
    assert run.system()["starting_magnetization"] == pytest.approx(dict(zip(["Ni", "O"], shares, strict=True)))


def test_pw_starts_from_the_moments_beside_a_fully_polarized_atom(prepared, pw_command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = prepared(
        Crystal(3.2 * np.eye(3), [[0, 0, 0], [0.5, 0.5, 0.5]], ["H", "Si"], magmoms=[1, 2]),
        {"ecutwfc": 6, "conv_thr": 1.0},
    )
    output = output_of(pw_command[0], run.folder("scf", mesh(1, 1, 1)))
    table = output.split("Starting magnetic structure")[1].split()[3:7]
    assert table == ["H", "0.990", "Si", "0.500"]


def test_the_structures_moments_come_before_the_keys_and_that_is_said(prepared):
    run = prepared(hydrogen([0.5, -0.5]), {"starting_magnetization": {"H": 0.3}})
    assert sorted(run.system()["starting_magnetization"].values()) == [-0.5, 0.5]
    assert "replace the given starting_magnetization" in run.notes


def test_only_a_relaxation_gets_the_namelists_that_move_atoms(prepared):
    run = prepared(SILICON)
    run.builder.scf.pw.parameters["CELL"] = {"press": 10}
    assert run.step("relax")["pw"]["parameters"]["CELL"] == {"press": 10}
    assert "CELL" not in run.step("scf")["pw"]["parameters"]
    with pytest.raises(WulfricError, match="nothing moves without --relax"):
        _ = run.notes


def test_a_supercells_mesh_is_said_to_hold_for_the_computed_cell(prepared):
    run = prepared(crystals.silicon(), overrides={"scf": {"kpoints": [1, 1, 1]}})
    assert "mesh 1×1×1 holds for the computed cell, which has 1/4 of the atoms" in run.notes


def test_moments_by_kind_do_not_replace_those_by_site_in_silence(prepared):
    with pytest.warns(WulfricWarning, match="initial_magnetic_moments replace"):
        prepared(crystals.nickel_oxide(), initial_magnetic_moments={"Ni": 2})


def test_a_dipole_correction_beside_the_coulomb_cutoff_is_noted(prepared):
    run = prepared(bilayer(height=20, pbc="xy"))
    run.builder.scf.pw.parameters["CONTROL"] |= {"tefield": True, "dipfield": True}
    run.builder.scf.pw.parameters["SYSTEM"] |= {"edir": 3}
    assert "each remove the field of the images" in run.notes
