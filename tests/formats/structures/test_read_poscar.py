"""POSCAR and CONTCAR, and the ways in which any file is saved."""

import bz2
import gzip
import lzma
import subprocess
import sys

import numpy as np
import pytest
from ase.build import bulk

from aiida_wulfric import band_path, standardize
from aiida_wulfric.errors import WulfricError, WulfricWarning
from aiida_wulfric.formats.exports import export_files
from aiida_wulfric.formats.structures import is_structure_file, parse_crystal, read_crystal
from aiida_wulfric.limits import MAX_FILE_BYTES

pytestmark = pytest.mark.filterwarnings("error::aiida_wulfric.errors.WulfricWarning")

FEO = "Wüstite\n2.0\n1 0 0\n0 2 0\n0 0 3\nFe O\n1 1\nDirect\n0 0 0\n0.5 0.25 0.5\n"


def read(text, **options):
    return parse_crystal(text.encode(), "POSCAR", **options)


def assert_is_feo(crystal):
    assert crystal.kinds == ("Fe", "O")
    assert crystal.cell == pytest.approx(np.diag([2, 4, 6]))
    assert crystal.positions == pytest.approx(np.array([[0, 0, 0], [0.5, 0.25, 0.5]]))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("\n", "\r\n"),
        ("\n", "\r"),
        ("\n", "\n\n"),
        ("\n", " ! a remark\n"),
        (" ", "\t"),
        (" ", "\xa0"),
        ("Wüstite", ""),
        ("Wüstite", "\n\n12"),
        ("2.0", "-48"),
        ("2.0", "0.2D+01"),
        ("2.0\n1 0 0\n0 2 0\n0 0 3", "2 4 6\n1 0 0\n0 1 0\n0 0 1"),
        ("Fe O", "Fe_pv O_s"),
        ("Fe O", "FE_sv_GW/6a2f546d o/"),
        ("Fe O\n1 1", "Fe\nO\n1\n1"),
        ("Direct\n0 0 0\n0.5 0.25 0.5", "Selective dynamics\nd\n0 0 0 F F F\n0.5 0.25 0.5 T T F O"),
        ("Direct\n0 0 0\n0.5 0.25 0.5", "Cartesian\n0 0 0\n0.5 0.5 1.5"),
        ("0.25 0.5\n", "0.25 0.5\n\n0 0 0\n0 0 0\n"),
    ],
)
def test_spellings_give_one_crystal(old, new):
    assert_is_feo(read(FEO.replace(old, new)))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1"])
def test_encodings(encoding):
    assert_is_feo(parse_crystal(FEO.encode(encoding), "POSCAR"))


@pytest.mark.parametrize("packer", [gzip, bz2, lzma])
@pytest.mark.parametrize("name", ["CONTCAR.gz", "FeO.VASP", "structure", "misnamed.cif"])
def test_the_content_outranks_the_name(tmp_path, packer, name):
    (tmp_path / name).write_bytes(packer.compress(FEO.encode()))
    assert_is_feo(read_crystal(tmp_path / name))


@pytest.mark.parametrize("name", ["POSCAR.34", "CONTCAR.restart", "POSCAR_from_XDATCAR", "outcar_last.vasp"])
def test_a_name_that_fits_another_format_by_chance(name):
    assert_is_feo(parse_crystal(FEO.encode(), name))


def test_commas_between_the_coordinates():
    assert_is_feo(read(FEO.replace("0.5 0.25 0.5", "0.5, 0.25, 0.5")))


def test_a_vacancy_is_not_vanadium_in_silence():
    with pytest.warns(WulfricWarning, match="'Vac' is taken for V"):
        read(FEO.replace("Fe O", "Fe Vac"))


def test_a_volume_does_not_mirror_a_left_handed_cell():
    assert read(FEO.replace("2.0\n1", "-48\n-1")).cell == pytest.approx(np.diag([-2, 4, 6]))


@pytest.mark.parametrize(
    ("labels", "kinds"),
    [
        ("Fe1 Fe2", ("Fe1", "Fe2")),
        ("Fe Fe", ("Fe1", "Fe2")),
        ("Fe_pv/1a Fe_pv/2b", ("Fe1", "Fe2")),
        ("Fe_up Fe_dn", ("Fe_up", "Fe_dn")),
    ],
)
def test_kinds(labels, kinds):
    crystal = read(FEO.replace("Fe O", labels))
    assert (crystal.kinds, crystal.composition) == (kinds, {"Fe": 2})


def chain_of(labels):
    count = len(labels.split())
    positions = "".join(f"0 0 {site / count}\n" for site in range(count))
    return f"chain\n1\n3 0 0\n0 3 0\n0 0 {2 * count}\n{labels}\n{'1 ' * count}\nDirect\n{positions}"


def test_a_repeated_element_keeps_the_order_of_its_potentials():
    with pytest.warns(WulfricWarning, match="'H' more than once"):
        crystal = read(chain_of("H O Zn H"))
    assert crystal.kinds == ("H1", "O", "Zn", "H2")
    exported = export_files(band_path(standardize(crystal)), "vasp")["POSCAR"]
    assert exported.splitlines()[5] == "H O Zn H"
    assert read(exported).kinds == crystal.kinds
    assert read(chain_of("H O Zn H"), elements="H,O,Zn,H").kinds == ("H", "O", "Zn", "H")


def test_the_numbers_of_repeated_species_are_free_ones():
    assert read(chain_of("Fe Fe Fe1")).kinds == ("Fe2", "Fe3", "Fe1")
    assert [each.mass for each in read(chain_of("D D")).species.values()] == [2.014102] * 2


def test_atoms_that_ase_wrote_unsorted_are_one_kind_for_each_element(tmp_path):
    bulk("NaCl", "rocksalt", 5.64, cubic=True).write(tmp_path / "POSCAR")
    with pytest.warns(WulfricWarning, match="not sorted"):
        assert standardize(read_crystal(tmp_path / "POSCAR")).space_group == 225


def test_three_scale_factors_stretch_the_cartesian_axes():
    crystal = read("x\n2 3 4\n1 1 0\n0 1 1\n1 0 1\nFe\n1\nCartesian\n0.5 1 0.5\n")
    assert crystal.cell.tolist() == [[2, 3, 0], [0, 3, 4], [2, 0, 4]]
    assert crystal.positions[0] == pytest.approx([0.5, 0.5, 0])


def test_vasp_4_needs_element_names():
    text = FEO.replace("Fe O\n", "")
    with pytest.raises(WulfricError, match=r"no element names.*--elements.*elements= in Python"):
        read(text)
    for elements in ("Fe O", "fe,O", ["Fe", "O"]):
        assert_is_feo(read(text, elements=elements))
    with pytest.warns(WulfricWarning, match="those of the title"):
        assert_is_feo(read(text.replace("Wüstite", "FeO")))


def test_options():
    crystal = read(FEO.replace("Fe O\n1 1", "Fe\n2"), elements="Fe1,Fe2", pbc="xy", format="POSCAR")
    assert (crystal.kinds, crystal.pbc) == (("Fe1", "Fe2"), (True, True, False))
    for options, cause in [
        ({"elements": "Fe O H"}, "has 3 names"),
        ({"elements": "Fe Qq"}, "'Qq'.*no element"),
        ({"pbc": "xq"}, "pbc must be"),
        ({"format": "db"}, "'db' is not read"),
    ]:
        with pytest.raises(WulfricError, match=cause):
            read(FEO, **options)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (FEO, " \n", "empty"),
        ("1 1", "1 2000000000", "2,000,000,001 sites, and the limit is 50,000"),
        ("1 1", "1 2", "Too few positions: 2 for the 3"),
        ("1 1\nDirect\n0 0 0\n0.5 0.25 0.5\n", "1 2\nD\n0 0 0\n.5 .5 .5\n\n0 0 0\n0 0 0\n0 0 0", "Too few"),
        ("1 1", "2", "2 species.*1 numbers"),
        ("0.25", "nan", "Line 10 has a NaN"),
        ("0.25", "0,25", "Line 10.*decimals with a point"),
        ("0 2 0", "1 0 0", "singular"),
        ("2.0", "0", "Line 2 should hold a scale factor"),
        ("Direct\n", "", "'Direct' or 'Cartesian'"),
        ("Fe O", "A B", "no elements: 'A'.*--elements"),
        ("Direct", "\0", "binary"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals_name_the_cause(old, new, cause):
    with pytest.raises(WulfricError, match=f"^POSCAR: .*{cause}"):
        read(FEO.replace(old, new))


def test_positions_beyond_the_count_are_doubted():
    with pytest.warns(WulfricWarning, match="from line 11 on are ignored"):
        assert_is_feo(read(FEO + "0.1 0.1 0.1\n"))


def test_unreadable_files(tmp_path):
    with (tmp_path / "large").open("wb") as stream:
        stream.truncate(MAX_FILE_BYTES + 1)
    (tmp_path / "bomb").write_bytes(gzip.compress(bytes(2**20)) * 10_000)
    (tmp_path / "cut").write_bytes(gzip.compress(FEO.encode())[:-12])
    (tmp_path / "prose").write_text("Dear colleague,\nthe structure is attached.")
    causes = {
        "": "is a folder",
        "missing": "no such file",
        "large": "larger than the limit of 32 MiB",
        "bomb": "Once unpacked",
        "cut": "cut short",
        "prose": "--input-format",
    }
    for name, cause in causes.items():
        with pytest.raises(WulfricError, match=cause):
            read_crystal(tmp_path / name)


def test_names_of_structure_files():
    assert all(map(is_structure_file, ["a/POSCAR", "CONTCAR_3.gz", "Si.CIF", "x.extxyz", "scf.in", "a.xsf"]))
    assert not any(map(is_structure_file, ["README.md", "expected.json", "POSCAR.png", "._Si.cif", "INCAR"]))


def test_a_poscar_is_read_without_loading_a_parser():
    code = (
        f"import sys; from aiida_wulfric.formats.structures import *; parse_crystal({FEO.encode()}, 'POSCAR');"
        "print({'ase', 'gemmi', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_elements_after_the_positions_name_the_species_of_vasp_4():
    text = FEO.replace("Fe O\n", "").replace("0 0 0\n", "0 0 0 Fe\n").replace("0.25 0.5", "0.25 0.5 O")
    assert_is_feo(read(text))
