"""Any input ends in a crystal or in a one-line refusal."""

import gzip
import re
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aiida_wulfric.errors import WulfricError, WulfricWarning
from aiida_wulfric.formats.structures import parse_crystal

CELL = """data_x _cell_length_a 3.2 _cell_length_b 3.2 _cell_length_c 5.2 _cell_angle_gamma 120
_chemical_formula_sum 'Mg0.5 Zn0.5' _cell_formula_units_Z 2
"""
SITES = """loop_ _atom_site_label _atom_site_fract_x _atom_site_fract_y _atom_site_fract_z _atom_site_occupancy
Mg1 0.3333 0.6667 0.25 0.5
Zn1 0.3333 0.6667 0.25 0.5
"""
SAMPLES = {
    "named.cif": f"{CELL}_space_group_name_H-M_alt 'P 63/m m c'\n_space_group_IT_number 194\n{SITES}",
    "hall.cif": f"{CELL}_space_group_name_Hall '-P 6c 2c'\n{SITES}",
    "listed.cif": f"{CELL}loop_ _symmetry_equiv_pos_as_xyz x,y,z -x,-y,z+1/2\n{SITES}",
    "POSCAR": "FeO\n-27\n3 0 0\n0 3 0\n0 0 3\nFe_pv O\n1 1\nSelective\nCartesian\n0 0 0 T T T\n1 1 1 F F F\n",
    "scf.pwi": "&system ibrav=12, A=3, B=4, C=5, cosAB=0.1, nat=2 /\nATOMIC_SPECIES\nFe1 56 Fe.upf\n"
    "ATOMIC_POSITIONS alat\nFe1 0 0 0\nFe1 1/3 0.5 0.5\n",
    "cell.pwi": "&system ibrav=0, celldm(1)=5 /\nATOMIC_SPECIES\nC 12 C.upf\n"
    "CELL_PARAMETERS alat\n1 0 0\n0 1 0\n0 0 1\nATOMIC_POSITIONS bohr\nC 0 0 0\n",
    "sheet.xyz": '2\nLattice="3 0 0 0 3 0 0 0 0" Properties=species:S:1:pos:R:3:magmoms:R:1 pbc="T T F"\n'
    "Fe 0 0 0 2\nFe 1 1 1 -2\n",
}
ODD = "0 -1 2 1e308 -1e308 1e-320 1e999 nan 2000000000 ? . ' \" ; / ( , = ! # ² ٣ X D loop_ data_ 1/0 x"
WORDS = st.sampled_from([*ODD.split(), "", "\n", "9" * 5000]) | st.text(max_size=4)
SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=150)


def assert_ends_well(content, name):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", WulfricWarning)
        warnings.simplefilter("ignore", DeprecationWarning)
        try:
            assert parse_crystal(content, name).kinds
        except WulfricError as error:
            assert re.fullmatch(rf"{name}: .{{10,600}}", str(error))


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.filterwarnings("ignore::aiida_wulfric.errors.WulfricWarning")
def test_the_samples_are_sound_and_survive_any_cut(name):
    content = SAMPLES[name].encode()
    assert parse_crystal(content, name).kinds
    for end in range(len(content)):
        assert_ends_well(content[:end], name)


@pytest.mark.parametrize("name", SAMPLES)
@SEEDED
@given(changes=st.lists(st.tuples(st.integers(0, 250), WORDS), min_size=1, max_size=3))
def test_damaged_files(name, changes):
    pieces = re.split(r"""([\s=,:"']+)""", SAMPLES[name])
    for place, word in changes:
        pieces[place % len(pieces)] = word
    assert_ends_well("".join(pieces).encode(), name)


@SEEDED
@given(
    start=st.sampled_from([b"", b"\xff\xfe", b"\xfd7zXZ\0", gzip.compress(b"", mtime=0)[:10]]),
    content=st.binary(max_size=200),
    name=st.sampled_from([*SAMPLES, "unnamed"]),
)
def test_any_bytes(start, content, name):
    assert_ends_well(start + content, name)
