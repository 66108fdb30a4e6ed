"""CIF 2, and the slips that hand-written CIFs have."""

import math

import pytest
from cifs import SALT, cif, read

from aiida_wulfric.errors import WulfricError, WulfricWarning
from aiida_wulfric.formats.structures.cif.block import number

pytestmark = pytest.mark.filterwarnings("error::aiida_wulfric.errors.WulfricWarning")

CIF_2 = "#\\#CIF_2.0\n"


@pytest.mark.parametrize("start", ["", CIF_2], ids=["CIF 1", "CIF 2"])
@pytest.mark.parametrize(
    "part",
    [
        'loop_\n_citation_author_name\n"A. One\n"B. Two"',
        "loop_\n_citation_id\n_citation_title\n1 An unquoted title of some length\n2",
        "loop_\n_pd_peak_a\n_pd_peak_b\n_pd_peak_c\n? ?",
        "loop_\n_pd_peak_a",
        "loop_",
        "_journal_name_full",
        "_journal_year 1913\nas the authors say, 'twas so",
        "_publ_section_title\n;\nA field that is never closed",
        "_publ_section_title\n;\nA field that closes too far right\n ;",
        "_publ_section_title\n;\ndata_other\n_cell_length_a 1\n;",
        "_publ_section_title '''two\n_cell_length_a 1\nlines'''",
        "loop_\n_parent_propagation_vector.id\n_parent_propagation_vector.kxkykz\nk1 [0, 0, 0.5 ]\nk2 [1/2 0\n0]",
        "_parent_propagation_vector.kxkykz [0 0 1/2",
        "_some.table {'a': [1 2] 'b': 3}\n_some.matrix [[1 0] [0 1]]",
    ],
)
def test_a_part_that_is_not_needed_does_no_harm(start, part):
    crystal = read(start + cif(SALT, "F m -3 m").replace("data_test", f"data_test\n{part}"))
    assert (crystal.composition, crystal.cell[0, 0]) == ({"Na": 4, "Cl": 4}, 5.64)


@pytest.mark.parametrize(
    "text", ["5.64(8", "5.64(8))", "5.64()", "5.64(8).", "5.64.", "5..64(1)", "5.64,", "0.564(2)e1"]
)
def test_a_mistyped_number_that_has_one_meaning(text):
    assert number(text) == 5.64


@pytest.mark.parametrize("text", ["5,64", "5.6.4", "5.64(1)0.25", "5.6(1)4", "--5", "(5)", "5.O4"])
def test_one_that_has_none_or_two(text):
    assert math.isnan(number(text))


def test_letters_after_a_number_get_a_warning():
    with pytest.warns(WulfricWarning, match="'0.25l' is no number, and is read as '0.25'"):
        assert read(cif("Na 0.25l 0 0")).positions[0, 0] == 0.25


def test_a_dash_is_a_minus_sign():
    assert read(cif("Na \N{EM DASH}0.25 0 0")).positions[0, 0] == 0.75


def test_operations_and_uncertainties_with_stray_spaces():
    more = "loop_\n_space_group_symop_id\n_space_group_symop_operation_xyz\n1 x, y, z\n2 -x, -y, -z"
    assert read(cif("Na 0.25 (1) 0 0", None, more=more)).positions[:, 0].tolist() == [0.25, 0.75]


@pytest.mark.parametrize(
    "sites", ["Na 0 0\n0 1 Cl\n.5 .5 .5 1", "Na 0 0 0 1 Cl .5 .5 .5 1", "Na 0 0\n0 1\nCl .5 .5 .5 1"]
)
def test_rows_need_not_be_lines(sites):
    assert read(CIF_2 + cif(sites, columns="occupancy")).positions.tolist() == [[0, 0, 0], [0.5, 0.5, 0.5]]


@pytest.mark.parametrize("sites", ["Na 0 0 0\nCl .5 .5 .5 .9", "Na 0 0 0\nCl .5 .5 .5 .9 Biso"])
def test_rows_of_the_wrong_length_are_read_from_the_left(sites):
    with pytest.warns(WulfricWarning, match="Each line is taken as a row"):
        assert read(CIF_2 + cif(sites, columns="occupancy")).composition == {"Na": 1, "Cl": 0.9}


def test_a_row_that_lacks_a_coordinate_is_refused():
    with pytest.raises(WulfricError, match="broken at line 10: the loop of _atom_site_label has 7 values"):
        read(cif("Na 0 0 0\nCl .5 .5"))
