"""CIF: symmetry, elements, occupancies, moments, and files that contradict themselves."""

import gemmi
import numpy as np
import pytest
from cifs import CUBE, HEXAGONAL, SALT, cif, operations, read
from pymatgen.core import Lattice, Structure
from scipy.spatial.transform import Rotation

from aiida_wulfric import standardize
from aiida_wulfric.crystallography.crystal.species import Species
from aiida_wulfric.errors import WulfricError, WulfricWarning
from aiida_wulfric.formats.structures import parse_crystal
from aiida_wulfric.formats.structures.cif.symbols import named_settings

pytestmark = pytest.mark.filterwarnings("error::aiida_wulfric.errors.WulfricWarning")


def test_rock_salt_fills_the_files_cell():
    crystal = read(cif("Na1 0 0 0\nCl1 0.5000(2) 1/2 .5", "F m -3 m"))
    assert crystal.kinds == ("Na",) * 4 + ("Cl",) * 4
    assert np.array_equal(crystal.cell, 5.64 * np.eye(3))
    assert sorted(crystal.positions[:4].tolist()) == [[0, 0, 0], [0, 0.5, 0.5], [0.5, 0, 0.5], [0.5, 0.5, 0]]


def test_rounded_special_positions_become_exact():
    crystal = read(cif("Mg 0.333 0.667 0.25", "P 63/m m c", HEXAGONAL))
    assert crystal.positions == pytest.approx(np.array([[4, 8, 3], [8, 4, 9]]) / 12, abs=1e-12)


@pytest.mark.parametrize("hall", ["", "_space_group_name_Hall '-R 3 2\"'"])
@pytest.mark.parametrize(
    ("cell", "site", "count"),
    [((4.746,) * 3 + (57.23,) * 3, "0.234 0.234 0.234", 2), ((4.546, 4.546, 11.86, 90, 90, 120), "0 0 0.234", 6)],
)
def test_the_cell_tells_rhombohedral_axes_from_hexagonal(cell, site, count, hall):
    bismuth = read(cif(f"Bi {site}", "R -3 m", cell, hall))
    assert (len(bismuth.kinds), standardize(bismuth).space_group) == (count, 166)


@pytest.mark.parametrize(
    ("symbol", "setting"),
    [
        ("Fm3m", "F m -3 m"),
        ("F 4/m -3 2/m", "F m -3 m"),
        ("P 21/a -3", "P a -3"),
        ("P 21/n 21/m 21/a", "P n m a"),
        ("P 63/m 2/m 2/c", "P 63/m m c"),
        ("P6_3/mmc", "P 63/m m c"),
        ("P2(1)/n", "P 1 21/n 1"),
        ("P 6/m c c S", "P 6/m c c"),
        ("F d -3 m Z", "F d -3 m:2"),
        ("Fd-3m (origin choice 2)", "F d -3 m:2"),
        ("I 41/a m d :1", "I 41/a m d:1"),
        ("R 3 c {rhombohedral axes}", "R 3 c:H"),
        ("Cmce", "C m c a"),
        ("B m e b", "B m a b"),
        ("PNMA (62)", "P n m a"),
    ],
)
def test_spellings_of_a_group(symbol, setting):
    assert named_settings(symbol)[0].xhm() == setting


def test_every_setting_is_found_by_its_own_symbol():
    for setting in gemmi.spacegroup_table():
        assert setting.xhm() in [each.xhm() for each in named_settings(setting.xhm())]


def test_the_cell_tells_the_unique_axis():
    crystal = read(cif("S 0.1 0.2 0.3", "P 2/m", (4, 5, 6, 90, 90, 100)))
    assert sorted(crystal.positions[:, 2].round(6)) == [0.3, 0.3, 0.7, 0.7]
    assert standardize(crystal).space_group == 10


@pytest.mark.parametrize("site", ["0 0 0", "0.125 0.125 0.125"])
def test_an_unstated_origin_is_settled_by_z_or_else_by_distances(site):
    stated = "_chemical_formula_sum Si\n_cell_formula_units_Z 8"
    assert read(cif(f"Si {site}", "F d -3 m", more=stated)).composition == {"Si": 8}
    with pytest.warns(WulfricWarning, match="2 settings"):
        assert read(cif(f"Si {site}", "F d -3 m")).composition == {"Si": 8}


def test_listed_operations_need_no_symbol():
    crystal = read(cif("S 0.1 0.2 0.3", None, more=operations("+X, Y, Z", "0.5-x, -y, 1/2+z")))
    assert crystal.positions == pytest.approx(np.array([[0.1, 0.2, 0.3], [0.4, 0.8, 0.8]]))


@pytest.mark.parametrize(
    ("label", "formula", "element"),
    [
        ("Fe3+", "", "Fe"),
        ("O-2", "", "O"),
        ("C(11)", "", "C"),
        ("SrA", "", "Sr"),
        ("Wat1", "", "O"),
        ("OH2", "", "O"),
        ("CA1", "", "Ca"),
        ("CA1", "_chemical_formula_sum C", "C"),
    ],
)
def test_labels_give_elements_and_no_kinds(label, formula, element):
    assert read(cif(f"{label} 0 0 0", more=formula)).kinds == (element,)


def test_type_symbols_outrank_labels():
    assert read(cif("T1 0 0 0 Si4+\nT2 .5 .5 .5 si", columns="type_symbol")).kinds == ("Si", "Si")


def test_sites_with_no_element_take_the_option():
    text = cif("T1 0 0 0\nT2 .5 .5 .5\nO1 .2 .2 .2")
    with pytest.raises(WulfricError, match=r"'T1' names no element.*--elements"):
        read(text)
    assert read(text, elements="Si O").kinds == ("Si", "Si", "O")


def test_the_users_names_are_kinds():
    assert read(cif("Fe1 0 0 0\nFe2 .5 .5 .5"), elements="Fe1,Fe2").kinds == ("Fe1", "Fe2")


def test_deuterium_is_heavy_hydrogen():
    assert read(cif("D1 0 0 0")).species == {"D": Species(("H",), mass=2.014102)}


@pytest.mark.parametrize(
    ("sites", "species"),
    [
        ("Fe 0 0 0 .5\nCu 0 .5 .5 .5", {"CuFe": Species(("Cu", "Fe"), (0.5, 0.5))}),
        ("Fe 0 0 0 .9", {"FeX": Species(("Fe",), (0.9,))}),
        ("Fe2 0 0 0 .5\nFe3 0 0 0 .5", {"Fe": Species(("Fe",))}),
        ("Fe1 0 0 0 1\nFe2 0 .5 .5 1\nFe3 0 0 0 ?\nO 0.1 0 0 0", {"Fe": Species(("Fe",))}),
        ("Fe1 0 0 0 .5\nFe2 0 .5 .5 .5", {"FeX": Species(("Fe",), (0.5,))}),
        ("Fe 0 0 0 .5\nFe .5 .5 .5 .25", {"FeX1": Species(("Fe",), (0.25,)), "FeX2": Species(("Fe",), (0.5,))}),
    ],
)
def test_shared_repeated_and_partly_filled_sites(sites, species):
    crystal = read(cif(sites, "F m -3 m", columns="occupancy"))
    assert crystal.species == species
    assert len(crystal.kinds) == 4 * len(species)


def test_rounded_thirds_fill_their_site():
    crystal = read(cif("Fe 0 0 0 .333\nCo 0 0 0 .333\nNi 0 0 0 .333", columns="occupancy"))
    assert crystal.species["CoFeNi"].weights == pytest.approx([1 / 3] * 3)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (cif(SALT, "F m -3 m", more="_chemical_formula_sum 'Cl2 Na'"), "Na4 Cl4, but the stated formula is Cl2 Na"),
        (cif(SALT, more="_chemical_formula_sum 'Cl H Na'"), "no site has H"),
        (cif(SALT, more="_chemical_formula_sum 'Cl Na'\n_cell_formula_units_Z 4"), "with Z = 4"),
        (cif(SALT, "P -3"), "angles contradict the space group P -3"),
        (cif(SALT, "F m -3 m", more=operations("x,y,z")), "lists the operations of P 1"),
        (cif(SALT, None, more=operations("x,y,z", "-y,x,z")), "not a group"),
        (cif(SALT, "P m -3 m", more="_space_group_IT_number 225"), "number 221, not 225"),
        (cif(SALT, more="_cell_volume 100"), "_cell_volume is 100"),
        (cif(SALT, None), "no space group"),
        (cif(SALT + "\nH1 ? ? ?"), "no position.*H1"),
        (cif("Na 0 0 0 1.04", columns="occupancy"), "scaled to 1"),
    ],
    ids=lambda value: value[:20],
)
def test_doubts_say_how(text, doubt):
    with pytest.warns(WulfricWarning, match=f"^test.cif: .*{doubt}"):
        read(text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (cif("Na 0 0 0\nCl 1 0 0"), "Two whole atoms, 'Na' and 'Cl'"),
        (cif("Na 0 0 0 .8\nK 0 0 0 .7", columns="occupancy"), "add up to 1.5"),
        (cif("Na 0 nan 0"), "NaN"),
        (cif("Na 0 0 0\nCl 0.5"), "syntax is broken at line"),
        (cif(SALT, "Q 7"), "'Q 7' is unknown"),
        (cif(SALT, more=operations("x,x,z")), "'x,x,z' is no symmetry operation"),
        (cif(SALT, more=operations("x+y,y,z")), "not those of a space group"),
        (cif(SALT, cell=(0, 1, 1, 90, 90, 90)), "_cell_length_a must be"),
        (cif(SALT, cell=(4, 4, 4, 20, 20, 90)), "No cell has these three angles"),
        ("data_x\n_cell_length_a 4", "no sites"),
        (
            cif("\n".join(f"C {i / 2711} 0.11 0.37" for i in range(1, 1200)), "F m -3 m", (900,) * 3 + (90,) * 3),
            "50,000",
        ),
    ],
    ids=lambda value: value[:20],
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(WulfricError, match=f"^test.cif: .*{cause}"):
        read(text)


def test_several_blocks_need_a_choice():
    remarks = "data_global\n_journal_year 1913\n"
    text = remarks + cif("Na 0 0 0", name="first") + cif("K 0 0 0", name="second")
    with pytest.raises(WulfricError, match=r"'first', 'second'.*--block NAME \(block= in Python\)"):
        read(text)
    assert read(text, block="SECOND").kinds == read(text, block=2).kinds == ("K",)
    assert read(remarks + cif("Na 0 0 0")).kinds == ("Na",)
    with pytest.raises(WulfricError, match="named 'third'"):
        read(text, block="third")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("'F m -3 m'", "F m -3 m"),
        ("'F m -3 m'", "‘F m −3 m’"),
        ("data_test", ""),
        ("data_test", "Downloaded yesterday\ndata_test"),
        ("data_test", "data_test\n_publ_author_name Müller\n_publ_author_name 'again'"),
        ("_cell_", "_CELL."),
    ],
)
def test_slips_of_handwritten_files(old, new):
    assert read(cif(SALT, "F m -3 m").replace(old, new)).composition == {"Na": 4, "Cl": 4}


def test_the_parts_of_a_split_site_add_up():
    cube, columns = (4, 4, 4, 90, 90, 90), "occupancy"
    with pytest.warns(WulfricWarning, match="split site"):
        assert read(cif("Ti .507 .507 .507 .125", "P m -3 m", cube, columns=columns)).composition == {"Ti": 1}
    assert read(cif("O1A .3 .2 .1 .5\nO1B .304 .2 .1 .5", "P -1", cube, columns=columns)).composition == {"O": 2}
    assert read(cif("Li .33 .67 0 .3", "P 3", HEXAGONAL, columns=columns)).composition == {"Li": 0.3}


@pytest.mark.parametrize(
    ("shift", "x"),
    [
        ("1/9", 1 / 9),
        ("0.002", 0.002),
        ("0.6667", 2 / 3),
        ("1/2-1/4", 0.25),
        ("2/7", 2 / 7),
        ("0.2857", 0.2857),
        ("0.66", 2 / 3),
        ("0.2", 0.2),
    ],
)
def test_any_shift_in_an_operation(shift, x):
    crystal = read(cif("Si 0 0.1 0.2", None, more=operations("x,y,z", f"{shift}-x,-y,-z")))
    assert crystal.positions[1] == pytest.approx([x, 0.9, 0.8])


def test_an_organic_chemists_labels_get_a_warning():
    with pytest.warns(WulfricWarning, match="'HO1' are taken for elements of two letters"):
        read(cif("C1 0 0 0\nHO1 .3 0 0"))


def test_a_block_name_with_spaces_and_an_origin_with_none():
    assert read(cif("Si .125 .125 .125", "Fd-3mZ", name="Si (0 0 1)")).composition == {"Si": 8}


def test_pymatgens_formula_of_the_whole_cell_is_no_contradiction():
    salt = Structure.from_spacegroup(225, Lattice.cubic(5.64), ["Na", "Cl"], [[0, 0, 0], [0.5, 0.5, 0.5]])
    assert parse_crystal(salt.to(fmt="cif").encode(), "salt.cif").composition == {"Na": 4, "Cl": 4}


@pytest.mark.parametrize("triplet", ["-x,-2x+y,z", "-X, -2*X+Y, +Z", "-1.0x,y-2.0x,z", "-x,-x-x+y,z"])
def test_a_factor_in_an_operation(triplet):
    crystal = read(cif("S 0.1 0.3 0.4", None, (8.8, 4.4, 7.2, 90, 90, 120), operations("x,y,z", triplet)))
    assert crystal.positions == pytest.approx(np.array([[0.1, 0.3, 0.4], [0.9, 0.1, 0.4]]))


@pytest.mark.parametrize("case", [str.upper, str.lower])
@pytest.mark.parametrize(
    ("formula", "sites", "elements"),
    [
        ("Si", "Si1 0 0 0", ["Si"]),
        ("Co Sn", "Co1 0 0 0\nSn1 .5 .5 .5", ["Co", "Sn"]),
        ("CO", "C1 0 0 0\nO1 .2 0 0", ["C", "O"]),
        ("NiO", "Ni1 0 0 0\nO1 .5 .5 .5", ["Ni", "O"]),
        ("Cs I", "Cs 0 0 0\nI .5 .5 .5", ["Cs", "I"]),
        ("C Cl", "CA1 0 0 0\nCl1 .5 .5 .5", ["C", "Cl"]),
    ],
)
def test_a_file_in_one_case(case, formula, sites, elements):
    assert list(read(case(cif(sites, more=f"_chemical_formula_sum '{formula}'"))).composition) == elements


@pytest.mark.parametrize(
    ("name", "occupancy", "composition"),
    [
        ("0.8Nb + 0.2Zr", 1, {"Nb": 0.8, "Zr": 0.2}),
        ("0.5Sr2+ + 0.5Ba2+", 0.9, {"Sr": 0.45, "Ba": 0.45}),
        ("0.7 Fe+0.2 Co+0.1 Va", 1, {"Fe": 0.7, "Co": 0.2}),
        ("0.9OH + 0.1F", 1, {"O": 0.9, "F": 0.1}),
        ("Nb0.8Zr0.2", 1, {"Nb": 0.8, "Zr": 0.2}),
        ("0.9Fe", 0.9, {"Fe": 0.9}),
        ("Fe2+/Fe3+", 1, {"Fe": 1}),
        ("Fe+3", 1, {"Fe": 1}),
    ],
)
def test_a_name_with_shares(name, occupancy, composition):
    crystal = read(cif(f"M1 0 0 0 '{name}' {occupancy}", columns="type_symbol occupancy"))
    assert crystal.composition == pytest.approx(composition)


@pytest.mark.parametrize("name", ["Sr + Ba", "Sr/Ba", "Sr,Ba", "SrBa", "Sr2+/Ba2+", "0.5Sr + Ba"])
def test_a_mixture_without_shares_is_refused(name):
    text = cif(f"'{name}' 0 0 0")
    with pytest.raises(WulfricError, match="holds 'Sr', 'Ba', and does not give their shares"):
        read(text)
    assert read(text, elements="Ba").kinds == ("Ba",)


def test_an_element_that_only_a_label_has_gets_a_warning():
    with pytest.warns(WulfricWarning, match="'Sr/Ba' name an element"):
        read(cif("Sr/Ba 0 0 0 Sr", columns="type_symbol"))


def test_a_label_tells_the_element_where_the_type_symbol_does_not():
    assert read(cif("Ni1 0 0 0 MNI2\nHo1 .5 .5 .5 JHO3\nO1 .5 0 0 2", columns="type_symbol")).kinds == ("Ni", "Ho", "O")


TRICLINIC = (4.1, 5.2, 6.3, 70, 105, 118)
FRACTIONS = np.array([[0.05, 0.1, 0.0], [0.55, 0.6, 0.5], [0.9, 0.15, 0.45]])


def cartesian(positions, more="", cell=TRICLINIC):
    sites = "\n".join("Fe {:.6f} {:.6f} {:.6f}".format(*position) for position in positions)
    return cif(sites, cell=cell, more=more).replace("_atom_site_fract_", "_atom_site_Cartn_")


def transformation(matrix_tag, matrix, vector_tag, vector):
    elements = [f"{matrix_tag.format(i + 1, j + 1)} {value:.8f}" for (i, j), value in np.ndenumerate(matrix)]
    return "\n".join([*elements, *(f"{vector_tag.format(i)} {value:.8f}" for i, value in enumerate(vector, 1))])


def test_cartesian_sites_follow_the_files_transformation():
    vectors = Lattice.from_parameters(*TRICLINIC).matrix @ Rotation.from_rotvec([0.3, -1, 2]).as_matrix()
    origin, back = np.array([0.4, -1, 2]), np.linalg.inv(vectors.T)
    for more in [
        transformation("_atom_sites_Cartn_tran_matrix_{}{}", vectors.T, "_atom_sites_Cartn_tran_vector_{}", origin),
        transformation("_atom_sites_Cartn_tran_matrix_{}{}", vectors, "_atom_sites_Cartn_tran_vector_{}", origin),
        transformation(
            "_atom_sites.fract_transf_matrix[{}][{}]", back, "_atom_sites.fract_transf_vector[{}]", -back @ origin
        ),
        f"_atom_sites_Cartn_transform.matrix {vectors.T}\n_atom_sites_Cartn_transform.vector {origin}",
    ]:
        offsets = read(cartesian(FRACTIONS @ vectors + origin, more)).positions - FRACTIONS
        assert offsets == pytest.approx(np.rint(offsets), abs=1e-6)


def test_a_transformation_that_is_not_the_cells_is_refused():
    more = transformation("_atom_sites_Cartn_tran_matrix_{}{}", 5 * np.eye(3), "", [])
    with pytest.raises(WulfricError, match="does not give the cell's lengths"):
        read(cartesian(FRACTIONS, more))


@pytest.mark.parametrize(
    ("axes", "positions"),
    [
        ("c along z", [[0.926647, 1.605, 1.3025], [1.853294, 0, 3.9075]]),
        ("a along x", [[0, 1.853294, 1.3025], [1.605, 0.926647, 3.9075]]),
    ],
)
def test_unstated_cartesian_axes_are_those_that_keep_the_atoms_apart(axes, positions):
    with pytest.warns(WulfricWarning, match=f"does not state their axes.*{axes}"):
        assert standardize(read(cartesian(positions, cell=HEXAGONAL))).space_group == 194
    assert read(cartesian([[2.82, 0, 1.41]], cell=CUBE)).positions[0] == pytest.approx([0.5, 0, 0.25])


def test_several_cells_of_one_crystal_need_no_choice():
    conventional = cif(SALT, "F m -3 m", name="standardized")
    reduced = cif("Cl 0 0 0\nNa .5 .5 .5", cell=(3.9881,) * 3 + (60,) * 3, name="niggli")
    assert len(read(conventional + reduced + cif("? ? ? ?", name="empty")).kinds) == 8
    for other in (reduced.replace("3.9881", "3.9981"), reduced.replace("Na", "K"), reduced.replace("60", "x")):
        with pytest.raises(WulfricError, match="2 data blocks"):
            read(conventional + other)


@pytest.mark.parametrize("name", ["KNa", "TiV", "Sr-Ba", "Si1Al"])
def test_a_name_that_may_be_a_mixture_is_doubted(name):
    with pytest.warns(WulfricWarning, match="only the first element is read"):
        read(cif(f"{name} 0 0 0"))


@pytest.mark.parametrize(("name", "element"), [("NH4+", "N"), ("OG1", "O"), ("FeB", "Fe"), ("Es1", "Es")])
def test_a_synthetic_element_is_never_the_guess(name, element):
    assert read(cif(f"{name} 0 0 0")).composition == {element: 1}
