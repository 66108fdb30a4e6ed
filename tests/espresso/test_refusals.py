"""What would fail, or give the bands of something else, is refused before any job starts."""

import contextlib
import re
import subprocess

import numpy as np
import pytest
from aiida import engine, orm
from aiida_quantumespresso.common.hubbard import Hubbard
from aiida_quantumespresso.data.hubbard_structure import HubbardStructureData

from aiida_wulfric import Crystal, WulfricError, standardize
from aiida_wulfric.espresso.checks import input_notes
from aiida_wulfric.espresso.functionals import check_known_functional, check_not_hybrid, checked_functionals
from aiida_wulfric.espresso.protocol import check_settings
from aiida_wulfric.espresso.pseudos import families
from aiida_wulfric.nodes import structure_of

import crystals

CUBE = standardize(crystals.silicon()).conventional
CARBIDE = Crystal(2.18 * (1 - np.eye(3)), [[0, 0, 0], [0.25, 0.25, 0.25]], ["Si", "C"])
WHATEVER_THE_STRUCTURE = [
    ("scf", {"input_dft": "HSE06"}, "HSE06 makes a hybrid"),
    ("bands", {"exx_fraction": 0.25}, "exx_fraction = 0.25 makes a hybrid"),
    ("scf", {"calculation": "vc-relax"}, "not vc-relax.*pass --relax"),
    ("bands", {"calculation": "scf"}, "must have calculation = bands"),
    ("scf", {"inptu_dft": "pbe"}, "no key inptu_dft"),
    ("scf", {"input_dft": "PBE-D3"}, "no functional that pw.x knows.*vdw_corr"),
    ("scf", {"input_dft": "pbe-sol"}, "Did you mean PBESOL"),
    ("scf", {"input_dft": "pbx+pbc"}, "no functional that pw.x knows"),
    ("scf", {"press": 10}, "nothing moves"),
    ("scf", {"dftd3_version": 4}, "ignores dftd3_version without vdw_corr"),
    ("scf", {"fixed_magnetization": [0, 0, 1]}, "without constrained_magnetization"),
    ("scf", {"eamp": 0.01}, "ignores eamp without tefield"),
    ("scf", {"tefield": True}, "needs edir"),
    ("scf", {"lelfield": True}, "cannot be computed with lelfield"),
    ("scf", {"disk_io": "none"}, "saves no density"),
    ("bands", {"input_dft": "pbe"}, "input_dft is not set in the scf step and pbe in the bands step"),
]
FOR_THIS_STRUCTURE = [
    ("scf", {"hubbard_u": {"Si1": 3}}, "the kind Si1, which the structure does not have"),
    ("scf", {"hubbard_j": [[1, "Ge", 3]]}, "the kind Ge"),
    ("scf", {"starting_magnetization(2)": 0.5}, "the kind 2"),
    ("scf", {"hubbard_u": {"Si": 3, "1": 4}}, "twice for Si"),
    ("scf", {"hubbard_v": [[1, 1, 1, 3]]}, "numbers the sites of your cell"),
    ("scf", {"nbnd": 8}, "leaves 2 for the computed one"),
    ("scf", {"tot_charge": 2, "occupations": "fixed"}, "7.5 electrons, which fill no whole number of bands"),
    ("scf", {"tefield": True, "edir": 3}, "edir refers to an axis.*--cell input"),
    ("scf", {"assume_isolated": "2D"}, "2D refers to an axis"),
    ("scf", {"angle1": 90}, "without noncolin"),
    ("scf", {"nspin": 2}, "needs magnetic moments"),
    ("scf", {"noncolin": True, "tot_magnetization": 2}, "is for collinear spin"),
    ("scf", {"b_field": [0, 0, 0.01]}, "b_field acts on the spins"),
    ("scf", {"lspinorb": True}, "fully relativistic"),
    ("bands", {"ecutrho": 99}, "ecutrho is 48.0 in the scf step and 99 in the bands step"),
]


def overrides_with(step, keys):
    return {step: {"pw": {"parameters": {"SYSTEM": keys}}}}


@pytest.mark.parametrize(("step", "keys", "cause"), WHATEVER_THE_STRUCTURE + FOR_THIS_STRUCTURE)
def test_the_builder_refuses_an_override(prepared, step, keys, cause):
    with pytest.raises(WulfricError, match=cause):
        prepared(CUBE, overrides=overrides_with(step, keys))


def test_the_same_is_refused_in_a_builder_that_was_edited(prepared, node_count):
    builder = prepared(CUBE).builder
    for step, keys, cause in WHATEVER_THE_STRUCTURE + FOR_THIS_STRUCTURE:
        sound = builder[step].pw.parameters
        rest = {name: {key: each[key] for key in each.keys() - keys.keys()} for name, each in sound.items()}
        builder[step].pw.parameters = orm.Dict(rest | {"SYSTEM": rest["SYSTEM"] | keys})
        with pytest.raises(WulfricError, match=cause):
            input_notes(builder)
        builder[step].pw.parameters = sound
    builder.scf.pw.parameters["SYSTEM"]["ecutwfc"], before = 20, node_count()
    with pytest.raises(ValueError, match="ecutwfc is 20 in the scf step"):
        engine.run(builder)
    assert node_count() == before


@pytest.mark.parametrize(("step", "keys", "cause"), WHATEVER_THE_STRUCTURE)
def test_a_batch_needs_no_structure_to_refuse(family_with, step, keys, cause):
    with pytest.raises(WulfricError, match=cause):
        check_settings({"pseudo_family": family_with("Si.pz-vbc.UPF"), "overrides": overrides_with(step, keys)})


def test_a_batch_needs_no_structure_to_refuse_a_family(family_with, pw_code):
    settings = {"code": pw_code, "pseudo_family": family_with("Si.pz-vbc.UPF", "C.pbe-rrkjus.UPF"), "gap": "path"}
    check_settings(settings)  # only a crystal with both elements would mix the functionals
    for changed, cause in [
        ({"pseudo_family": "absent"}, "No pseudopotential family"),
        ({"protocol": "quick"}, "Unknown protocol"),
        ({"spin_orbit": True}, "fully relativistic"),
        ({"bands": {"pseudo_family": "other"}}, "Give one for both"),
    ]:
        with pytest.raises(WulfricError, match=cause):
            check_settings(settings | changed)


def test_pseudopotentials_of_different_functionals_need_input_dft(prepared, family_with):
    mixed = family_with("Si.pz-vbc.UPF", "C.pbe-rrkjus.UPF")
    with pytest.raises(WulfricError, match="different functionals"):
        prepared(CARBIDE, pseudo_family=mixed)
    assert "imposes pbe on all" in prepared(CARBIDE, {"input_dft": "pbe"}, pseudo_family=mixed).notes


def test_one_functional_in_several_spellings_is_one(family_with):
    label = family_with("Si_r.upf", "C.pbe-van_bm.UPF", "O.pbe-kjpaw.UPF", "Fe.pbe-mt_fhi.UPF", "H.pbe-kjpaw.UPF")
    assert checked_functionals(families()[label].nodes, {}) == []


def test_the_steps_need_the_same_pseudopotentials(prepared, family_with):
    builder, other = prepared(CUBE).builder, family_with("Si_r.upf")
    builder.scf.pw.pseudos = {"Si": families()[other].nodes[0]}
    with pytest.raises(WulfricError, match="different pseudopotentials for Si"):
        input_notes(builder)


def test_hybrids_are_told_from_other_functionals():
    hybrids = "pbe0 HSE hf b3lyp-v1r gaupbe scan0 vdw-df-cx0 vdw-df2-0 vdw-df2-ah sla+pw+hse+pbc"
    for name in [*hybrids.split(), "XC-000I-000I-406L-000I-000I-000I", "xc-006i-004i-008i-004i-000i-000i"]:
        with pytest.raises(WulfricError, match="hybrid"):
            check_not_hybrid({"input_dft": name})
    others = "pbe pbesol pz blyp scan r2scan tb09 vdw-df-c09 vdw-df2-b86r vdw-df3-opt1 rvv10 b86bpbe"
    for name in [*others.split(), "XC-000I-000I-000I-000I-497L-498L"]:
        check_not_hybrid({"input_dft": name})
        check_known_functional({"input_dft": name})


ONE_ATOM = """&control nstep=0, pseudo_dir='{}' /
&system ibrav=1, A=3, nat=1, ntyp=1, ecutwfc=5, input_dft='{}' /
&electrons /
ATOMIC_SPECIES
Si 28 Si.pz-vbc.UPF
ATOMIC_POSITIONS crystal
Si 0 0 0
K_POINTS gamma
"""


@pytest.mark.parametrize(("name", "is_whole"), [("revPBE", True), ("sla+pw+psx+psc", True), ("rev-PBE", False)])
def test_a_functional_passes_if_pw_finds_its_local_exchange(pw_command, debian_pseudos, tmp_path, name, is_whole):
    text = ONE_ATOM.format(debian_pseudos("Si.pz-vbc.UPF"), name)
    output = subprocess.run(pw_command, input=text, cwd=tmp_path, text=True, capture_output=True).stdout
    assert (re.search(r"\( +(\d+)( +\d+){6}\)", output)[1] == "1") == is_whole
    with contextlib.nullcontext() if is_whole else pytest.raises(WulfricError):
        check_known_functional({"input_dft": name})


@pytest.mark.parametrize(
    ("keys", "relax", "cause"),
    [
        ({"cell_dofree": "z"}, "cell", "refers to axes.*--cell input"),
        ({"cell_dofree": "zz"}, "cell", "Unknown cell_dofree"),
        ({"press": 100}, "positions", "keeps the cell"),
    ],
)
def test_what_a_relaxation_would_take_otherwise_is_refused(prepared, keys, relax, cause):
    with pytest.raises(WulfricError, match=cause):
        prepared(CUBE, overrides=overrides_with("scf", keys), relax=relax)


def test_the_users_own_cell_keeps_its_axes_for_a_relaxation(prepared):
    run = prepared(CUBE, overrides=overrides_with("scf", {"cell_dofree": "Z"}), relax="cell", cell="input")
    assert run.step("relax")["pw"]["parameters"]["CELL"] == {"cell_dofree": "z"}


def test_moments_are_not_held_at_their_shares(prepared):
    with pytest.raises(WulfricError, match="share of the valence"):
        prepared(crystals.nickel_oxide(), {"constrained_magnetization": "atomic"})


def test_a_family_that_lacks_an_element_is_refused(prepared):
    with pytest.raises(WulfricError, match="no pseudopotential for Fe"):
        prepared(crystals.iron())


def test_more_types_than_pw_takes_are_refused(prepared):
    chain = Crystal(np.diag([4, 5, 33]), [[0, 0, z / 11] for z in range(11)], ["H"] * 11, magmoms=np.arange(11) / 11)
    with pytest.raises(WulfricError, match="11 types of atom"):
        prepared(chain)


def test_a_lone_value_for_several_kinds_is_refused(prepared):
    with pytest.raises(WulfricError, match="which of the kinds C, Si hubbard_u is for"):
        prepared(CARBIDE, {"hubbard_u": 4})


def test_moments_are_not_dropped_for_nspin(prepared):
    with pytest.raises(WulfricError, match="would drop the structure's magnetic moments"):
        prepared(crystals.nickel_oxide(), {"nspin": 1})


def test_no_pw_reads_hubbard_keys_beside_a_card(prepared):
    terms = Hubbard.from_list([(0, "3p", 0, "3p", 2.0, (0, 0, 0), "U")])
    with pytest.raises(WulfricError, match=r"No pw\.x reads both"):
        prepared(HubbardStructureData.from_structure(structure_of(CARBIDE), terms), {"hubbard_u": {"C": 1}})
