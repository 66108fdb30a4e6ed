"""Overrides as people type them."""

import pytest
from ase.io.espresso_namelist.keys import pw_keys

from aiida_wulfric import WulfricError
from aiida_wulfric.espresso.namelists import KEYWORDS, NAMELISTS, WRITTEN_FOR_US
from aiida_wulfric.espresso.overrides import read_overrides
from aiida_wulfric.espresso.parameters import checked_parameters


@pytest.fixture
def read(tmp_path):
    def from_text(text, encoding="utf-8"):
        (tmp_path / "overrides.yaml").write_bytes(text.encode(encoding))
        return read_overrides(tmp_path / "overrides.yaml")

    return from_text


def in_system(text):
    return f"pw:\n  parameters:\n    SYSTEM: {text}\n"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("{nbnd = 20}", {"nbnd": 20}),
        ("{nbnd:20, ecutwfc=30.5}", {"nbnd": 20, "ecutwfc": 30.5}),
        ("\n      nbnd = 20,\n      input_dft = 'pbesol'", {"nbnd": 20, "input_dft": "pbesol"}),
        ("\n      degauss: 0,02\n      nbnd: 20,", {"degauss": 0.02, "nbnd": 20}),
        ("{nosym: .true., noinv: F, noncolin: 'false'}", {"nosym": True, "noinv": False, "noncolin": False}),
        ("{degauss: 1.d-2, eamp: 1e-3, tot_charge: −1}", {"degauss": 0.01, "eamp": 0.001, "tot_charge": -1}),
        ("{nbnd: 020, edir: 3.0}", {"nbnd": 20, "edir": 3}),
        ("{Occupations: Fixed, assume_isolated: 2d}", {"occupations": "fixed", "assume_isolated": "2D"}),
        ("{Hubbard_U(1): 4, Hubbard_U(No) = 5.d0}", {"hubbard_u": {"1": 4, "No": 5.0}}),
        ("{hubbard_u: {No: 1.d0, Ni:2}}", {"hubbard_u": {"No": 1.0, "Ni": 2}}),
        ("\n      hubbard_j(2,Ni): .5", {"hubbard_j": [[2, "Ni", 0.5]]}),
        ("{b_field(3): 0.1}", {"b_field": [0, 0, 0.1]}),
        ("{+my_key: 1e-3}", {"+my_key": 0.001}),
    ],
)
def test_what_is_unambiguous_is_understood(read, text, expected):
    system = read(in_system(text))["pw"]["parameters"]["SYSTEM"]
    assert system == expected
    assert list(map(type, system.values())) == list(map(type, expected.values()))
    assert checked_parameters({"SYSTEM": system}) == {"SYSTEM": expected}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (in_system("{inptu_dft: pbe}"), "no key inptu_dft.*Did you mean input_dft"),
        (in_system("{degauss: 0,02}"), "degauss is followed by a comma"),
        (in_system("{degauss = 0,02}"), "degauss = 0 is followed by a comma"),
        (in_system("\n      ecutrho: 1,000"), "ecutrho must be a number"),
        (in_system("{nbnd: 20, nbnd: 30}"), "nbnd is given twice, in line 3"),
        (in_system("{nbnd: 20, NBND = 30}"), "nbnd is given twice"),
        (in_system("{nbnd: 2.5}"), "nbnd must be a whole number"),
        (in_system("{nbnd 20}"), "nbnd 20 has no value"),
        (in_system("\n      nosym:"), "nosym has no value"),
        (in_system("{nosym: 1}"), "nosym must be true or false"),
        (in_system("{ecutwfc: 30 Ry}"), "ecutwfc must be a number"),
        (in_system("{degauss: .nan}"), "degauss must be a number"),
        (in_system("{vdw_corr: grimme-d4}"), "Unknown vdw_corr"),
        (in_system("{input_dft: \"pbe', nbnd=1, title='\"}"), "input_dft must be one line of text"),
        (in_system("{nat: 2}"), "Leave nat out"),
        (in_system("{hubbard_j: [1, 2]}"), "hubbard_j must be a list of rows"),
        (in_system("{b_field: 1}"), "b_field must be a vector"),
        ("pw: {parameters: {SYTEM: {nbnd: 1}}}", "SYTEM, which is none of the namelists"),
        ("scf: {kpoints_distance: 0.2}\nscf: {max_iterations: 2}", "scf is given twice"),
        ("scf:\n  kpoints_distance: 0.2: 3", "line 2: 'kpoints_distance"),
        ("bands: {kpoints_distance: 0.2}", "no kpoints_distance.*--distance"),
        ("spin_orbit: perhaps", "spin_orbit must be true or false"),
        ("scf: &scf {pw: *scf}", "holds itself"),
    ],
)
def test_the_rest_is_refused_in_one_line(read, text, cause):
    with pytest.raises(WulfricError, match=cause) as refusal:
        read(text)
    assert "\n" not in str(refusal.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "shift_jis"])
def test_any_common_encoding_is_read(read, encoding):
    assert read("scf:\r\n  kpoints_distance: 0.2  # ±0.1, at 0°\r\n", encoding) == {"scf": {"kpoints_distance": 0.2}}


def test_keys_beside_the_namelists_are_understood_too(read):
    found = read("spin_orbit: .false.\nscf: {kpoints_distance=.3, pw: {metadata: {options: {account: 0123}}}}")
    step = {"kpoints_distance": 0.3, "pw": {"metadata": {"options": {"account": "0123"}}}}
    assert found == {"spin_orbit": False, "scf": step}


def test_a_key_goes_to_its_own_namelist():
    found = checked_parameters({"&system": {"conv_thr": "1.d-8", "TEFIELD": "T"}, "nbnd": 9})
    assert found == {"ELECTRONS": {"conv_thr": 1e-8}, "CONTROL": {"tefield": True}, "SYSTEM": {"nbnd": 9}}


@pytest.mark.parametrize("namelist", NAMELISTS)
def test_every_key_that_ase_knows_is_known(namelist):
    keys = set(pw_keys[namelist.lower()]) - set(WRITTEN_FOR_US)
    assert {KEYWORDS[key].namelist for key in keys} == {namelist}
