"""Magnetic CIFs, with the faults that those of the databases have."""

import numpy as np
import pytest
from cifs import HEXAGONAL, cif, read

from aiida_wulfric.errors import WulfricError, WulfricWarning

pytestmark = pytest.mark.filterwarnings("error::aiida_wulfric.errors.WulfricWarning")


def test_a_magnetic_cif_gives_moments():
    magnetism = """loop_ _space_group_symop_magn_operation.xyz x,y,z,+1 -x,-y,-z,+1
    loop_ _space_group_symop_magn_centering.xyz x,y,z,+1 x,y,z+1/2,-1
    loop_ _atom_site_moment.label _atom_site_moment.crystalaxis_x _atom_site_moment.crystalaxis_y
    _atom_site_moment.crystalaxis_z Mn1 0 2.0(1) 1"""
    crystal = read(cif("Mn1 0.1 0.2 0.1", None, HEXAGONAL, magnetism))
    moment = np.array([-1, 3**0.5, 1])
    assert crystal.positions[:, 2] == pytest.approx([0.1, 0.9, 0.6, 0.4])
    assert crystal.magmoms == pytest.approx(np.array([moment, moment, -moment, -moment]))


def magnetic(sites, moments, triplets="x,y,z,+1"):
    tags = " ".join(f"_atom_site_moment.{tag}" for tag in ("label", *(f"crystalaxis_{axis}" for axis in "xyz")))
    loops = f"loop_ _space_group_symop_magn_operation.xyz {triplets}\nloop_ {tags} {moments}"
    return read(cif(sites, None, more=loops, columns="occupancy"))


def test_a_shared_site_keeps_its_moment_however_it_is_rounded():
    crystal = magnetic("Mg1 .3333 0 0 .1\nFe1 .33333 0 0 .9", "Fe1 0 0 3")
    assert crystal.magmoms == pytest.approx(np.array([[0, 0, 2.7]]))


def test_a_moment_that_the_operations_forbid_gets_a_warning():
    with pytest.warns(WulfricWarning, match="contradicts the operations"):
        magnetic("Fe 0 0 0 1", "Fe 3 0 0", "x,y,z,+1 -x,-y,z,+1")


@pytest.mark.parametrize(
    ("tags", "values"),
    [
        ("crystalaxis_x crystalaxis_y crystalaxis_z", ". 2 1"),
        ("Cartn_x Cartn_y Cartn_z", "-1 1.7320508 1"),
        ("spherical_modulus spherical_polar spherical_azimuthal", "2.236068 63.434949 120"),
        ("crystalaxis", "[0, 2.0(1)\n 1]"),
        ("crystalaxis_x crystalaxis_y crystalaxis_z symmform", "0 2 1 0, my, mz"),
    ],
)
def test_every_form_of_a_moment(tags, values):
    loop = " ".join(f"_atom_site_moment.{tag}" for tag in ["label", *tags.split()])
    crystal = read("#\\#CIF_2.0\n" + cif("Mn1 0 0 0", cell=HEXAGONAL, more=f"loop_ {loop}\nMn1 {values}"))
    assert crystal.magmoms[0] == pytest.approx([-1, 3**0.5, 1], abs=1e-6)


def test_moments_in_the_loop_of_the_sites():
    columns = "moment_crystalaxis_x moment_crystalaxis_y moment_crystalaxis_z"
    assert read(cif("Fe 0 0 0 0 0 3\nFe .5 .5 .5 0 0 -3", columns=columns)).magmoms[:, 2] == pytest.approx([3, -3])


def test_moments_under_the_tags_of_the_draft_get_a_warning():
    loop = "loop_ _magnetic_atom_site_label _magnetic_atom_site_moment_crystalaxis_mx\nFe 3"
    with pytest.warns(WulfricWarning, match="draft of the standard.*--magmoms"):
        assert read(cif("Fe 0 0 0", more=loop)).magmoms is None


def test_moments_in_pymatgens_own_column_get_a_warning():
    with pytest.warns(WulfricWarning, match="_atom_site_magmom.*--magmoms"):
        assert read(cif("Fe 0 0 0 2", columns="magmom")).magmoms is None


def test_time_reversal_in_a_column_of_its_own():
    tags = "_space_group_symop_operation_xyz _space_group_symop_operation_timereversal"
    columns = "moment_crystalaxis_x moment_crystalaxis_y moment_crystalaxis_z"
    text = cif("Fe 0 0 0 0 0 3", None, more=f"loop_ {tags} x,y,z +1 x+1/2,y+1/2,z+1/2 -1", columns=columns)
    assert read(text).magmoms[:, 2] == pytest.approx([3, -3])


def test_a_size_with_no_direction_gets_a_warning():
    with pytest.warns(WulfricWarning, match="moments are not read.*--magmoms"):
        assert read(cif("Fe 0 0 0 3", columns="moment.spherical_modulus")).magmoms is None


@pytest.mark.parametrize(
    ("labels", "moments", "doubt", "read_as"),
    [
        ("Fe Fe", "Fe 0 0 3 Fe 0 0 -3", "moments in order", [3, -3]),
        ("Fe1 Fe2", "FE_2 0 0 -3 Fe1 0 0 3", "its moment goes to 'Fe2'", [3, -3]),
        ("O1 Mn1", "Mn 0 0 3", "its moment goes to 'Mn1'", [0, 3]),
        ("Fe1 Fe2", "Fe1 0 0 3 Co1 0 0 1", "moments of 'Co1' are not read", [3, 0]),
        ("Fe1 Fe2", "Fe1 0 0 3 Fe2 0 0 1 Fe2 0 0 2", "moments of 'Fe2' are not read", [3, 0]),
    ],
)
def test_labels_that_do_not_pair_up(labels, moments, doubt, read_as):
    with pytest.warns(WulfricWarning, match=doubt):
        crystal = magnetic("{} 0 0 0 1\n{} .5 .5 .5 1".format(*labels.split()), moments)
    assert crystal.magmoms[:, 2] == pytest.approx(read_as)


@pytest.mark.parametrize("operation", ["x,y,z+1/2,-1", "'x, y, z+1/2, -1'", "x,y,z+1/2,-m", "x,y,z+1/2,-mx,-my,-mz,-1"])
def test_spellings_of_time_reversal(operation):
    assert magnetic("Fe 0 0 0 1", "Fe 0 0 3", f"x,y,z,+1 {operation}").magmoms[:, 2] == pytest.approx([3, -3])


def test_an_operation_that_does_not_say_whether_it_reverses_time_is_refused():
    with pytest.raises(WulfricError, match="no magnetic operation"):
        magnetic("Fe 0 0 0 1", "Fe 0 0 3", "x,y,z,+1 x,y,z+1/2,mz")


def test_a_cell_of_seven_layers_keeps_their_exact_heights():
    crystal = magnetic("Fe 0 0 0 1", "Fe 0 0 3", " ".join(f"x,y,z+{n}/7,+1" for n in range(7)))
    assert crystal.positions[:, 2] == pytest.approx(np.arange(7) / 7, abs=1e-12)


def test_a_moment_turns_with_an_operation_of_a_doubled_hexagonal_cell():
    loops = """loop_ _space_group_symop_magn_operation.xyz x,y,z,+1 -x+1/2,-2x+y,z+1/2,+1
    loop_ _atom_site_moment.label _atom_site_moment.Cartn_x _atom_site_moment.Cartn_y _atom_site_moment.Cartn_z
    Ho1 1 2 3"""
    crystal = read(cif("Ho1 0 0 0.25", None, (8.8, 4.4, 7.2, 90, 90, 120), loops))
    normal = np.array([3**0.5 / 2, 0.5, 0])  # of the mirror, which holds b and c. An axial vector keeps only this part.
    assert crystal.magmoms[1] == pytest.approx(2 * normal * (normal @ [1, 2, 3]) - np.array([1, 2, 3]))
