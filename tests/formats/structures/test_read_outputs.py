"""What runs leave behind: steps, convergence, moments and Hubbard terms."""

import shutil
import subprocess
import warnings
from pathlib import Path

import numpy as np
import pytest

from aiida_wulfric import read_crystal, standardize
from aiida_wulfric.crystallography.crystal.hubbard import Hubbard, Term
from aiida_wulfric.errors import WulfricError, WulfricWarning
from aiida_wulfric.formats.structures import parse_contents
from aiida_wulfric.formats.structures.shells import hubbard_manifold, valence_electrons
from aiida_wulfric.formats.structures.source import Source
from aiida_wulfric.formats.structures.vasp.settings import Potential, run_crystal

FOLDER = Path(__file__).parent / "samples"
BOHR = 0.529177210903


def read(name, *changes, until=None, **options):
    """A sample with some replacements: its crystal, its Hubbard terms, and all that is said about it."""
    text = (FOLDER / name).read_text()
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        contents = parse_contents(text[: text.rindex(until) if until else None].encode(), name, **options)
    return *contents, " ".join(str(each.message) for each in said)


def u_on_first(value, projectors="ortho-atomic"):
    return Hubbard([Term(0, "3d", 0, "3d", value, (0, 0, 0), "U")], projectors)


@pytest.mark.parametrize("name", ["relax.out", "data-file-schema.xml", "OUTCAR", "iron.abo", "iron.wout"])
def test_a_sound_run_raises_no_doubt(name):
    assert read(name)[2] == ""


@pytest.mark.parametrize(
    ("name", "old", "new", "doubt"),
    [
        ("relax.out", "bfgs converged", "The maximum number of steps", "relaxation did not converge"),
        ("relax.out", "has been achieved in   4", "NOT achieved after 100", "cycle did not converge"),
        ("data-file-schema.xml", "achieved>true", "achieved>false", "cycle did not converge"),
        ("OUTCAR", "reached required accuracy", "", "relaxation did not converge"),
        ("OUTCAR", "2(  12)", "2(  60)", "cycle did not converge"),
        ("vasprun.xml", '"NSW"> 9', '"NSW"> 2', "relaxation did not converge"),
        ("vasprun.xml", '"NELM"> 60', '"NELM"> 2', "cycle did not converge"),
        ("vasprun.xml", '"IBRION"> 2', '"IBRION"> 0', "last of 2 structures"),
        ("iron.abo", "== END", " ntime= 9 was not enough Broyd/MD steps\n== END", "relaxation did not converge"),
        ("iron.abo", "== END", " nstep= 9 was not enough SCF cycles\n== END", "cycle did not converge"),
    ],
)
def test_a_run_that_did_not_converge_says_so_and_gives_its_last_step(name, old, new, doubt):
    crystal, _, said = read(name, old, new)
    assert doubt in said
    assert crystal.cell == pytest.approx(3 * np.eye(3))


@pytest.mark.parametrize(
    ("name", "until", "a", "z"),
    [
        ("relax.out", "1.5000000000\n", 6.000012 * BOHR, 0.4),
        ("OUTCAR", "1.50000  ", 3.2, 0.4),
        ("vasprun.xml", "0.5 </v>", 3.2, 0.4),
        ("iron.abo", "== END", 5.8 * BOHR, 0.45),
    ],
)
def test_a_run_that_was_killed_gives_its_last_whole_step(name, until, a, z):
    crystal, _, said = read(name, until=until)
    assert "did not finish" in said
    assert (crystal.cell[0, 0], crystal.positions[1, 2]) == pytest.approx((a, z))


@pytest.mark.parametrize("name", ["relax.out", "OUTCAR"])
def test_an_earlier_step_comes_with_its_own_moments(name):
    crystal, _, said = read(name, block=1)
    assert (crystal.positions[1, 2], crystal.magmoms.tolist(), said) == (pytest.approx(0.4), [2.5, -2.5], "")


@pytest.mark.parametrize(("name", "tag"), [("OUTCAR", "IBRION =      "), ("vasprun.xml", '"IBRION"> ')])
def test_a_run_for_phonons_gives_the_crystal_and_not_its_last_displacement(name, tag):
    assert read(name, f"{tag}2", f"{tag}6")[0].positions[1, 2] == pytest.approx(0.4)


def test_a_stale_celldm_gives_way_to_the_lattice_parameter():
    assert read("relax.out", "6.000012", "5.000000", block=1)[0].cell[0, 0] == pytest.approx(6 * BOHR)


def test_of_appended_runs_the_last_counts():
    other = (FOLDER / "relax.out").read_text().replace("3.000000000", "4.000000000")
    assert read("relax.out", "JOB DONE.", f"JOB DONE.\n{other}")[0].cell[0, 0] == 4


def test_a_note_on_missing_units_is_no_step():
    note = "ATOMIC_POSITIONS: units set to alat\n     bravais"
    assert read("relax.out", "     bravais", note, block=2)[0].cell[0, 0] == 3


def test_a_run_for_bands_has_only_its_starting_moments():
    crystal, _, said = read("relax.out", "Magnetic moment per site", "")
    assert (crystal.magmoms.tolist(), "starting ones" in said) == ([4, -4], True)


def test_moments_that_died_out_are_none():
    assert read("relax.out", "2.0000", "0.0003")[0].magmoms is None


def test_the_table_of_hubbard_terms_of_old_versions():
    table = "Simplified LDA+U calculation\n atomic species    L   U  alpha  J0  beta\n Fe1  2  4.1000  0.0  0.0  0.0"
    changes = ("Hubbard projectors: ortho-atomic", "", "U(Fe1-3d) =  4.1000", table)
    assert read("relax.out", *changes)[1] == u_on_first(4.1, "atomic")


@pytest.mark.parametrize(("format", "value"), [(' new_format="true"', 0.15 * 27.211386245988), ("", 0.15)])
def test_the_unit_of_hubbard_terms_in_xml_depends_on_the_version(format, value):
    assert read("data-file-schema.xml", ' new_format="true"', format)[1].terms[0].value == pytest.approx(value)


def test_a_crystal_alone_does_not_lose_hubbard_terms_in_silence():
    with pytest.warns(WulfricWarning, match="no place for the file's Hubbard terms"):
        read_crystal(FOLDER / "relax.out")


def test_vasps_hubbard_terms_are_u_less_j():
    lines = [f" for each species LDAU{name} = {row}" for name, row in zip("LUJ", ["2 -1", "5 0", ".9 0"], strict=True)]
    table = "\n".join([" LDA+U is selected, type is set to LDAUTYPE =  2", *lines, "  Mass of"])
    for _, hubbard, said in (read("OUTCAR", "  Mass of", table), read("vasprun.xml", '"LDAU"> F', '"LDAU"> T')):
        assert (hubbard, "other projectors" in said) == (u_on_first(4.1), True)


def test_vasps_vector_moments_are_turned_from_saxis():
    changes = ('LINEAR"> F', 'LINEAR"> T', "2.0 -2.0", "0 0 2 1 0 0", "0.0 0.0 1.0", "0 1 0")
    assert read("vasprun.xml", *changes)[0].magmoms == pytest.approx(np.array([[0, 2, 0], [0, 0, -1]]))


def test_vasps_default_vector_moments_make_no_magnet():
    crystal, _, said = read("vasprun.xml", 'LINEAR"> F', 'LINEAR"> T', "2.0 -2.0", "1.0 " * 6)
    assert (crystal.magmoms, "--magmoms" in said) == (None, True)


@pytest.mark.parametrize(
    ("start", "lowest_down", "expected"),
    [("0.6 0.6", -5.0004, None), ("0.6 0.6", -4.9, [0.6, 0.6]), ("2.0 -2.0", -5.0004, [2, -2])],
)
def test_a_ferromagnetic_start_is_dropped_if_the_spins_end_alike(start, lowest_down, expected):
    point = '<set comment="kpoint 1"> <r> {} 1.0 </r> <r> {} 0.0 </r> </set>'
    spins = (
        f'<set comment="spin {n}"> {point.format(low, 9.0 + n)} </set>' for n, low in ((1, -5.0), (2, lowest_down))
    )
    table = f"<eigenvalues><array><set>{''.join(spins)}</set></array></eigenvalues>"
    crystal, _, said = read("vasprun.xml", "2.0 -2.0", start, "</calculation>", f"{table}</calculation>")
    assert (crystal.magmoms if expected is None else crystal.magmoms.tolist()) == expected
    assert ("started from" in said) == bool(expected)


def test_an_outcar_with_vector_moments():
    table = " magnetization ({})\n# of ion tot\n-----\n 1 {}\n 2 0.000\n"
    tables = table.format("y", "1.000") + table.format("z", "3.000") + " General"
    assert read("OUTCAR", " General", tables)[0].magmoms == pytest.approx(np.array([[2, 1, 3], [-2, 0, 0]]))


def test_an_outcar_without_site_moments():
    assert "--magmoms" in read("OUTCAR", "magnetization (x)", "")[2]
    crystal, _, said = read("OUTCAR", "magnetization (x)", "", "complex", "complex\n MAGMOM = 1*3 -3.0")
    assert (crystal.magmoms.tolist(), "started from" in said) == ([3, -3], True)


def test_masses_that_touch_in_an_outcar():
    assert read("OUTCAR", "55.85 57.00", "55.85157.00")[0].species["Fe2"].mass == 157


def test_an_outcar_with_a_hole_of_zero_bytes_says_so():
    crystal, _, said = read("OUTCAR", " General", "\0" * 50 + " General")
    assert (crystal.formula, "zero bytes" in said) == ("Fe2", True)


def test_a_symbol_that_vasp_cut_comes_from_the_potential():
    assert read("vasprun.xml", "<c>Fe<", "<c>X <", "PBE Fe", "PBE Xe")[0].formula == "Xe2"
    with pytest.raises(WulfricError, match="--elements"):
        read("vasprun.xml", "<c>Fe<", "<c>X <", "PBE Fe", "PBE ?")


@pytest.mark.parametrize(
    ("old", "new", "cell"),
    [
        ("3*3.0 Angstrom", "*0.3 nm scalecart 1 1 2", np.diag([3, 3, 6])),
        ("Angstrom", "Ang", 3 * np.eye(3)),
        ("3*3.0 Angstrom", "6 6 6", 6 * BOHR * np.eye(3)),
        ("natom", "angdeg 90 90 120 natom", [[3, 0, 0], [-1.5, 27**0.5 / 2, 0], [0, 0, 3]]),
        ("natom", "rprim 1 0 0 -1/2 sqrt(3/4) 0 0 0 1 natom", [[3, 0, 0], [-1.5, 27**0.5 / 2, 0], [0, 0, 3]]),
        (
            "natom",
            "angdeg 3*60 natom",
            3**0.5 * np.array([[2, 0, 8**0.5], [-1, 3**0.5, 8**0.5], [-1, -(3**0.5), 8**0.5]]) / 2,
        ),
        ("natom", "ndtset 2 jdtset 4 7 acell7 3*4 angstrom natom", 4 * np.eye(3)),
    ],
    ids=range(7),
)
def test_abinits_ways_to_give_a_cell(old, new, cell):
    assert read("iron.abi", old, new)[0].cell == pytest.approx(np.array(cell))


@pytest.mark.parametrize("positions", ["xcart 3*0 3*1.5 Angstrom", "xangst 3*0 3*1.5", f"xcart 3*0 3*{1.5 / BOHR}"])
def test_abinits_cartesian_positions(positions):
    assert read("iron.abi", "xred 3*0 3*1/2", positions)[0].positions[1] == pytest.approx([0.5] * 3)


def test_a_file_that_abinit_includes_is_not_passed_over_in_silence():
    assert "Included files" in read("iron.abi", "natom", 'include "axes.abi" natom')[2]


def test_abinits_spin():
    assert read("iron.abi", "nsppol 2", "nspden 2")[0].magmoms.tolist() == [2, -2]
    assert read("iron.abi", "nsppol 2", "nspinor 2")[0].magmoms.tolist() == [[0, 0, 2], [0, 0, -2]]
    assert "spinat is ignored" in read("iron.abi", "nsppol 2", "")[2]
    assert "Hubbard terms" in read("iron.abi", "nsppol", "usepawu 1 upawu 4 4 eV nsppol")[2]


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("iron.abi", "natom", "spgroup 229 natom", "'spgroup' is not read"),
        ("iron.abi", "natom", "ndtset 2 acell+ 3*1 natom", r"'acell\+' is not read"),
        ("iron.abi", "natom 2", "natom 2000000000", "limit is 50,000"),
        ("iron.abi", "3*3.0", "3*3,1", "comma"),
        ("iron.abi", "typat 1 2", "typat 1 3", "from 1 to ntypat"),
        ("iron.win", "1.5 1.5 1.5", "1,5 1,5 1,5", "Line 10"),
        ("iron.win", "end atoms_cart", "", "block of atoms"),
        ("phonopy.yaml", "lattice:", "lattice: &a", "anchors"),
        ("phonopy.yaml", '"au"', "pm", "'pm' is unknown"),
        ("OUTCAR", "type =               1", "type = 2000000000", "limit is 50,000"),
        ("relax.out", "cell      =            2", "cell = 2000000000", "limit is 50,000"),
        ("relax.out", "1.5000000000\n", "************\n", "three numbers"),
    ],
    ids=range(12),
)
def test_refusals_name_the_cause(name, old, new, cause):
    with pytest.raises(WulfricError, match=cause):
        read(name, old, new)


@pytest.mark.parametrize("unit", ["ang", "bohr"])
def test_what_wannier90_prints_is_what_it_was_given(unit, tmp_path, missing):
    program = shutil.which("wannier90.x") or missing("Wannier90 is not installed")
    settings = f"num_wann = 1\nlength_unit = {unit}\nmp_grid = 1 1 1\nbegin kpoints\n0 0 0\nend kpoints\n"
    settings += "begin projections\nf=0,0,0:s\nend projections"
    (tmp_path / "iron.win").write_text((FOLDER / "iron.win").read_text().replace("num_wann = 18", settings))
    subprocess.run([program, "-pp", "iron"], cwd=tmp_path, check=True)
    crystal = read_crystal(tmp_path / "iron.wout")
    assert crystal.kinds == ("Fe1", "Fe2")
    assert crystal.positions @ crystal.cell == pytest.approx(np.array([[0, 0, 0], [1.5, 1.5, 1.5]]), abs=1e-5)


@pytest.mark.parametrize(("calculator", "unit"), [(None, 1), ("qe", BOHR)])
def test_what_phonopy_saves(calculator, unit, tmp_path):
    from phonopy import Phonopy
    from phonopy.structure.atoms import PhonopyAtoms

    cell = PhonopyAtoms(
        symbols=["No", "N"], cell=6 * np.eye(3), scaled_positions=[[0, 0, 0], [0.5] * 3], masses=[259, 15]
    )
    Phonopy(cell, [2, 1, 1], calculator=calculator).save(tmp_path / "phonopy_params.yaml")
    crystal = read_crystal(tmp_path / "phonopy_params.yaml")
    assert (crystal.formula, crystal.species["N"].mass, standardize(crystal).space_group) == ("NoN", 15, 221)
    assert crystal.cell == pytest.approx(6 * unit * np.eye(3))


def test_an_old_phonopy_file_has_its_moments_among_the_settings():
    def with_setting(magmom):
        setting = f'  configuration:\n    magmom: "{magmom}"\nphysical_unit'
        return read("phonopy.yaml", "magnetic_moment", "reduced_to", "physical_unit", setting)

    assert with_setting("1 -1")[0].magmoms.tolist() == [1, -1]
    assert with_setting("0 0 1 0 0 -1")[0].magmoms.tolist() == [[0, 0, 1], [0, 0, -1]]
    assert "--magmoms" in with_setting("1 1 -1 -1")[2]


def test_an_old_phonopy_file_names_only_its_code():
    assert read("phonopy.yaml", '  length: "au"\n', "")[0].cell[0, 0] == pytest.approx(3)


@pytest.mark.parametrize(
    ("name", "old", "new", "doubt"),
    [
        ("scf.in", "A = 3.0", "celldm(1) = 3.0", "density is impossibly high, with 2 Å³"),
        ("iron.xyz", "3.0", "30.0", "density is too low"),
        ("iron.xyz", "FE2", "X", "hold no element: 'X'"),
        ("iron.xyz", "FE2", "Bq", "'Bq' is taken for B"),
        ("iron.abi", "2*26", "26 0", "hold no element"),
        ("iron.xyz", "MAGMOMS", "magnetization", "'magnetization' is not read"),
        ("iron.abi", "nsppol", "ndtset 2 getcell2 -1 nsppol", "With getcell"),
        ("iron.abi", "nsppol", "nimage 3 nsppol", "Of the 3 images"),
    ],
)
def test_what_no_crystal_has_or_is_left_unread_is_doubted(name, old, new, doubt):
    assert doubt in read(name, old, new)[2]


def test_momenta_are_no_moments():
    assert read("iron.xyz", "MAGMOMS", "momenta")[2] == ""


def test_abinits_numbers_may_have_commas_between_them():
    assert read("iron.abi", "3*0 3*1/2", "0, 0, 0, .5, .5, .5")[0].positions[1].tolist() == [0.5, 0.5, 0.5]


@pytest.mark.parametrize("name", ["scf.in", "relax.out", "data-file-schema.xml"])
def test_labels_that_differ_in_a_sign_are_two_kinds(name):
    plain, terms, _ = read(name)
    signed, signed_terms, _ = read(name, "Fe1", "Fe+", "Fe2", "Fe-")
    assert (len(signed.species), signed.magmoms.tolist(), signed_terms) == (2, plain.magmoms.tolist(), terms)


def test_the_element_that_pw_computed_comes_before_its_label():
    crystal, _, said = read("relax.out", "57.00000     Fe(", "57.00000     Co(")
    assert crystal.composition == {"Fe": 1, "Co": 1}
    assert "'Fe2' has the pseudopotential 'Co'" in said


def test_isotopes_that_repeat_in_a_pattern_stay_apart():
    species = [Potential("Li", 1), Potential("H", 1, 1.008), Potential("Li", 1), Potential("H", 1, 2.014)]
    positions, source = np.outer([0, 0.25, 0.5, 0.75], [1, 1, 1]), Source(b"", "")
    crystal = run_crystal(source, 4 * np.eye(3), positions, species, None)
    assert [crystal.species[kind].mass for kind in crystal.kinds[1::2]] == [None, 2.014]


def test_outer_shells():
    elements = "H O Si Sc Fe Zn Ga As La Ce Lu Hf Pt Bi U".split()  # noqa: SIM905
    assert " ".join(map(hubbard_manifold, elements)) == "1s 2p 3p 3d 3d 3d 3d 4p 5d 4f 4f 5d 5d 6p 5f"
    assert list(map(valence_electrons, elements)) == [1, 6, 4, 3, 8, 12, 3, 5, 3, 4, 17, 4, 10, 5, 6]
