"""Extended XYZ, and the formats that are left to ASE."""

import subprocess

import ase
import numpy as np
import pytest

from aiida_wulfric.errors import WulfricError, WulfricWarning
from aiida_wulfric.formats.structures import parse_crystal, read_crystal

pytestmark = pytest.mark.filterwarnings("error::aiida_wulfric.errors.WulfricWarning", "ignore:.*have not checked")

IRON = '2\nLattice="3 0 0 0 3 0 0 0 3" Properties=species:S:1:pos:R:3\nFe 0 0 0\nFe 1.5 1.5 1.5\n'
LAMMPS = "salt\n\n2 atoms\n2 atom types\n\n0 4 xlo xhi\n0 4 ylo yhi\n0 4 zlo zhi\n\nAtoms # atomic\n\n"


def read(text, name="iron.xyz", **options):
    return parse_crystal(text.encode(), name, **options)


def with_column(column, first, second):
    text = IRON.replace("R:3", f"R:3:{column}")
    return text.replace("Fe 0 0 0", f"Fe 0 0 0 {first}").replace("1.5\n", f"1.5 {second}\n")


@pytest.mark.parametrize(
    "text",
    [
        IRON,
        "\n" + IRON.replace("\n", "\n\n"),
        IRON.replace("Fe", "26"),
        IRON.lower().replace(":s:", ":S:").replace(":r:", ":R:"),
    ],
    ids=range(4),
)
def test_extended_xyz(text):
    crystal = read(text, "iron")
    assert (crystal.kinds, crystal.pbc, crystal.magmoms) == (("Fe", "Fe"), (True,) * 3, None)
    assert crystal.positions == pytest.approx(np.array([[0, 0, 0], [0.5, 0.5, 0.5]]))


def test_kinds_come_from_the_species_or_a_column():
    assert read(IRON.replace("Fe 0", "Fe1 0").replace("Fe 1", "Fe2 1")).kinds == ("Fe1", "Fe2")
    assert read(with_column("kinds:S:1", "Fe1", "Fe2")).kinds == ("Fe1", "Fe2")
    with pytest.warns(WulfricWarning, match="tags"):
        assert read(with_column("tags:I:1", 1, 2)).kinds == ("Fe", "Fe")


def test_isotopes_and_vacancies_are_kinds():
    assert len(read(with_column("masses:R:1", 55.845, 57)).species) == 2
    assert read(with_column("occupancy:R:1", 1, 0.5)).kinds == ("Fe", "FeX")


def test_moments():
    assert read(with_column("initial_magmoms:R:1", 2, -2)).magmoms.tolist() == [2, -2]
    assert read(with_column("magmoms:R:3", "0 0 2", "2 0 0")).magmoms.tolist() == [[0, 0, 2], [2, 0, 0]]


@pytest.mark.parametrize("name", ["magmom", "final_magmom", "MAGMOMS", "Magnetic_Moments"])
def test_moments_under_another_name(name):
    assert read(with_column(f"{name}:R:1", 2, -2)).magmoms.tolist() == [2, -2]


def test_a_column_that_may_hold_moments_gets_a_warning():
    with pytest.warns(WulfricWarning, match="'spin' is not read"):
        read(with_column("spin:R:1", 2, -2))


def test_what_ase_writes_comes_back(tmp_path):
    alloy = ase.Atoms("FeO", [[0, 0, 0], [1, 1, 2]], cell=[[3, 0, 0], [1, 3, 0], [0, 1, 9]], pbc=[1, 1, 0])
    alloy.info = {"note": 'a "b" Lattice=1', "occupancy": {"0": {"Fe": 0.7, "Cr": 0.3}, "1": {"O": 1}}, "relaxed": True}
    alloy.write(tmp_path / "alloy.xyz")
    crystal = read_crystal(tmp_path / "alloy.xyz")
    assert (crystal.composition, crystal.pbc) == ({"Cr": 0.3, "Fe": 0.7, "O": 1}, (True, True, False))
    assert crystal.cell == pytest.approx(alloy.cell.array)
    assert crystal.positions @ crystal.cell == pytest.approx(alloy.positions)


def test_a_cell_in_the_lines_after_the_atoms():
    assert read("1\n\nPo 0 0 0\nVEC1 3 0 0\nVEC2 0 4 0\nVEC3 0 0 5\n").cell.tolist() == np.diag([3, 4, 5]).tolist()


def test_a_trajectory_gives_its_last_frame():
    with pytest.warns(WulfricWarning, match="last of 2 structures"):
        assert read(IRON + IRON.replace('"3 ', '"4 ')).cell[0, 0] == 4


@pytest.mark.parametrize("pbc", ['"t t f"', "[T, T, F]", '"True True False"'])
def test_other_spellings_of_the_header(pbc):
    sheet = read(IRON.replace('"3 0 0 0 3 0 0 0 3"', f"[[3,0,0], [1,3,0], [0,0,9]] pbc={pbc}"))
    assert (sheet.pbc, sheet.cell[1].tolist()) == ((True, True, False), [1, 3, 0])


def test_numbered_types_in_extended_xyz_are_no_hydrogen_and_helium():
    text = IRON.replace("Fe 0", "2 0").replace("Fe 1", "1 1")
    with pytest.raises(WulfricError, match="--elements"):
        read(text)
    assert read(text, elements="Cs Cl").kinds == ("Cl", "Cs")


def test_a_sheet_with_no_third_vector_gets_vacuum():
    with pytest.warns(WulfricWarning, match="20 Å of vacuum"):
        sheet = read(IRON.replace('0 0 3"', '0 0 0" pbc="T T F"'))
    assert sheet.pbc == (True, True, False)
    assert sheet.cell == pytest.approx(np.diag([3, 3, 21.5]))


def test_several_frames_need_a_choice():
    text = IRON + IRON.replace("Fe", "Cr")
    with pytest.raises(WulfricError, match=r"2 structures.*--block"):
        read(text)
    assert [read(text, block=block).formula for block in (1, "2", -1)] == ["Fe2", "Cr2", "Cr2"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2\nhydrogen\nH 0 0 0\nH 0 0 0.74\n", "molecule"),
        ("2\nit's = hydrogen\nH 0 0 0\nH 0 0 0.74\n", "molecule"),
        (IRON.replace('3"', '3" pbc="F F F"'), "molecule.*--pbc"),
        (IRON.replace('0 0 3"', '0 0 0"'), "singular.*--pbc"),
        ("2000000000" + IRON[1:], "limit is 50,000"),
        ("3" + IRON[1:], "Too few positions"),
        (IRON.replace("R:3", "R:2000000000"), "columns"),
        (IRON.replace("1.5\n", "nan\n"), "NaN"),
    ],
    ids=range(8),
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(WulfricError, match=f"^iron.xyz: .*{cause}"):
        read(text)


def test_another_format_is_known_by_its_text():
    cell = "lattice_vector 3 0 0\nlattice_vector 0 3 0\nlattice_vector 0 0 3\n"
    crystal = read(cell + "atom 0 0 0 Fe\ninitial_moment 2\natom 1.5 1.5 1.5 Co\n", "iron.in")
    assert (crystal.kinds, crystal.magmoms.tolist()) == (("Fe", "Co"), [2, 0])
    assert crystal.positions[1] == pytest.approx([0.5] * 3)


def test_numbered_types_need_elements():
    text = LAMMPS + "1 2 0 0 0\n2 1 2 2 2\n"
    with pytest.raises(WulfricError, match="--elements"):
        read(text, "salt.lmp")
    assert read(text, "salt.lmp", elements="Cs Cl").kinds == ("Cl", "Cs")


def test_an_asymmetric_unit_is_not_taken_for_the_cell():
    with pytest.raises(WulfricError, match="asymmetric unit"):
        read("CRYST1    5.640    5.640    5.640  90.00  90.00  90.00 F m -3 m\n", "salt.pdb")


def test_a_wrong_count_in_another_format_is_refused():
    with pytest.raises(WulfricError, match=r"^iron.xsf: ASE"):
        read("CRYSTAL\nPRIMVEC\n3 0 0\n0 3 0\n0 0 3\nPRIMCOORD\n2000000000 1\n26 0 0 0\n", "iron.xsf")


CASTEP = (
    "%BLOCK LATTICE_ABC\n3 3 3\n90 90 90\n%ENDBLOCK LATTICE_ABC\n%BLOCK POSITIONS_FRAC\n{}\n%ENDBLOCK POSITIONS_FRAC"
)
CP2K = "&SUBSYS\n&CELL\nA 3 0 0\nB 0 3 0\nC 0 0 3\n&END\n&COORD\nFe2 0 0 0\nFe1 1.5 1.5 1.5\n&END\n&END\n"
TWO_IRONS = {
    "iron.cell": CASTEP.format("Fe:2 0 0 0\nFe:1 .5 .5 .5"),
    "iron.gen": "2 F\nFe Fe\n1 2 0 0 0\n2 1 .5 .5 .5\n0 0 0\n3 0 0\n0 3 0\n0 0 3\n",
    "iron.lmp": LAMMPS.replace(" 4 ", " 3 ").replace("Atoms", "Masses\n\n1 55.845\n2 55.845\n\nAtoms")
    + "1 2 0 0 0\n2 1 1.5 1.5 1.5\n",
    "iron.restart": CP2K,
    "iron.STRUCT_OUT": "3 0 0\n0 3 0\n0 0 3\n2\n2 26 0 0 0\n1 26 .5 .5 .5\n",
    "iron.XV": "5.67 0 0 0 0 0\n0 5.67 0 0 0 0\n0 0 5.67 0 0 0\n2\n2 26 0 0 0 0 0 0\n1 26 2.835 2.835 2.835 0 0 0\n",
}


@pytest.mark.parametrize("name", TWO_IRONS)
def test_two_species_of_one_element_stay_two_kinds(name):
    crystal = read(TWO_IRONS[name], name)
    assert [kind.replace("_", "") for kind in crystal.kinds] == ["Fe2", "Fe1"]
    assert crystal.positions[1] @ crystal.cell == pytest.approx([1.5] * 3, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.cell", CASTEP.format("Fe 0 0 0 MIXTURE:( 1 0.5)"), "partly occupied"),
        ("a.res", "TITL a\nCELL 1 3 3 3 90 90 90\nLATT -1\nSFAC Fe\nFe 1 0 0 0 10.5\nEND\n", "partly occupied"),
    ],
    ids=range(2),
)
def test_what_ase_would_pass_over_is_refused(name, text, cause):
    with pytest.raises(WulfricError, match=cause):
        read(text, name)


def test_a_trajectory_keeps_its_occupancies(tmp_path):
    alloy = ase.Atoms("Fe", cell=[3, 3, 3], pbc=True, info={"occupancy": {"0": {"Fe": 0.7, "Cr": 0.3}}})
    alloy.write(tmp_path / "alloy.traj")
    assert read_crystal(tmp_path / "alloy.traj").composition == {"Cr": 0.3, "Fe": 0.7}


def test_a_format_that_we_have_not_checked_says_so():
    with pytest.warns(WulfricWarning, match="gen is read by ASE, and we have not checked"):
        read(TWO_IRONS["iron.gen"], "iron.gen")


def test_further_files_start_no_further_process(monkeypatch):
    read(TWO_IRONS["iron.gen"], "iron.gen")
    monkeypatch.delattr(subprocess, "Popen")
    with pytest.raises(WulfricError, match="ASE cannot read"):
        read("nonsense", "iron.gen")
    assert read(TWO_IRONS["iron.gen"].replace("Fe", "Cr"), "iron.gen").formula == "Cr2"
