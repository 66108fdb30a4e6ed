"""pw.x itself reads the export, and reports what it found."""

import re
import shutil
import subprocess

import ase.io
import numpy as np
import pytest
from qe_tools.parsers import PwInputFile

from aiida_wulfric import Crystal, Species, WulfricError, WulfricWarning, band_path, standardize
from aiida_wulfric.crystallography.crystal.hubbard import Term
from aiida_wulfric.espresso import upf_files
from aiida_wulfric.formats.exports import export, export_files
from aiida_wulfric.formats.exports.pw_types import magnetization_shares

from crystals import changed, gallium_arsenide, graphene, iron, nickel_oxide, silicon

BOHR = 0.529177210903


@pytest.fixture
def pw_report(pw_command, pseudo_folder, tmp_path):
    """What pw.x prints about the input. The EXIT file stops it before it computes."""

    def report(path, **options):
        text = export_files(path, "qe", **options)["pw.in"]
        control = "calculation = 'scf', verbosity = 'high', pseudo_dir = '.'"
        for element, file in upf_files(pseudo_folder, path.crystal.composition).items():
            shutil.copy(file, tmp_path / f"{element}.UPF")
        system = "ibrav = 0, ecutwfc = 8, occupations = 'smearing', degauss = 0.02, nosym = .true., noinv = .true."
        text = text.replace("calculation = 'bands'", control).replace("ibrav = 0", system)
        (tmp_path / "pw.in").write_text(text)
        (tmp_path / "pwscf.EXIT").touch()
        run = subprocess.run([*pw_command, "-in", "pw.in"], cwd=tmp_path, capture_output=True, text=True, timeout=120)
        assert "number of k points" in run.stdout, run.stdout + run.stderr
        return run.stdout

    return report


def vectors(name, report):
    return np.array([row.split() for row in re.findall(rf"\b{name}\( *\d+\) = \((.*?)\)", report)], dtype=float)


def left_handed_silicon():
    primitive = standardize(silicon()).primitive
    return changed(primitive, cell=primitive.cell[[1, 0, 2]])


@pytest.mark.parametrize(
    ("crystal", "options", "explicit"),
    [
        (silicon, {}, False),
        (gallium_arsenide, {"time_reversal": False}, True),
        (left_handed_silicon, {"cell": "input", "path": "X-X-GAMMA|L-W'|U-U"}, False),
    ],
)
def test_pw_finds_our_cell_atoms_and_points(pw_report, crystal, options, explicit):
    path = band_path(standardize(crystal()), **options)
    sampled = path.sample(0.2)
    report = pw_report(path, sampled=sampled, explicit=explicit)

    alat = float(re.search(r"celldm\(1\)= *(\S+)", report)[1]) * BOHR
    assert vectors("a", report) * alat == pytest.approx(path.cell, abs=1e-5)
    assert vectors("tau", report)[2:] == pytest.approx(path.crystal.positions, abs=1e-6)
    assert vectors("k", report)[len(sampled.kpoints) :] == pytest.approx(sampled.kpoints, abs=1e-6)


def test_a_label_is_only_a_comment_to_pw(pw_report):
    points = {"&system/!#'": (0.1, 0.2, 0.3), "K_POINTS": (0.2, 0, 0)}
    path = band_path(standardize(silicon()), path="K_POINTS-&system/!#'-X", points=points)
    sampled = path.sample(count=7)
    with pytest.warns(WulfricWarning, match="_system___'"):
        assert vectors("k", pw_report(path, sampled=sampled))[7:] == pytest.approx(sampled.kpoints, abs=1e-6)


def test_pw_gets_the_direction_of_each_moment(pw_report):
    path = band_path(standardize(iron(magmoms=[[0, 2, 0], [-1, 0, -1]])), cell="input", path="GAMMA-X")
    text = export_files(path, "qe")["pw.in"]
    assert "noncolin = .true." in text
    assert re.findall(r"(?:angle.|magnetization)\(\d\) = (\S+)", text) == [
        *("0.500000", "90.00000000", "90.00000000"),
        *("0.353553", "135.00000000", "180.00000000"),
    ]
    report = pw_report(path, sampled=path.sample(count=3))
    assert re.findall(r"^ +\d+ +(\w+) +tau", report, re.M)[:2] == ["Fe1", "Fe2"]
    assert "Noncollinear calculation" in report


def test_pw_starts_an_antiferromagnet_with_opposite_moments(pw_report):
    path = band_path(standardize(nickel_oxide()), path="GAMMA-Z")
    report = pw_report(path, sampled=path.sample(count=3))
    starts = dict(re.findall(r"(\w+) +(-?\d\.\d+)", report.split("Starting magnetic structure")[1].split("\n\n")[0]))
    names = re.findall(r"^ +\d+ +(\w+) +tau", report, re.M)[:4]
    assert [float(starts[name]) for name in names] == [0.5, -0.5, 0, 0] == (path.crystal.magmoms / 4).tolist()


def test_ase_reads_the_structure(tmp_path):
    path = band_path(standardize(nickel_oxide()))
    atoms = ase.io.read(export(path, "qe", tmp_path)[0], format="espresso-in")
    assert atoms.get_chemical_symbols() == ["Ni", "Ni", "O", "O"]
    assert atoms.positions == pytest.approx(path.crystal.positions @ path.cell, abs=1e-9)


@pytest.mark.parametrize("explicit", [False, True])
@pytest.mark.parametrize("moment", [2.0, np.array([0, 2.0, 0])])
def test_qe_tools_reads_all_of_it(explicit, moment):
    crystal = nickel_oxide(moment)
    path = band_path(standardize(crystal))
    u = [Term(crystal.kinds.index("Ni"), "3d", crystal.kinds.index("Ni"), "3d", 5.0, (0, 0, 0), "U")]
    text = export_files(path, "qe", explicit=explicit, hubbard=u)["pw.in"]
    read, sampled = PwInputFile(text), path.sample()
    indices = slice(None) if explicit else [index for index, _ in sampled.labels]
    assert read.k_points["points"] == pytest.approx(sampled.kpoints[indices], abs=1e-12)
    assert read.structure["positions"] == pytest.approx(path.crystal.positions @ path.cell, abs=1e-9)
    assert read.structure["atom_names"] == ["Ni1", "Ni2", "O", "O"]
    assert read.namelists["SYSTEM"]["starting_magnetization(1)"] == 0.5
    assert f"! 1 GAMMA, {sampled.labels[1][0] + 1} {sampled.labels[1][1]}," in text


def test_starting_magnetization_is_a_share_to_every_version():
    """From 7.3 on, pw.x takes them all for Bohr magnetons as soon as one reaches 1."""
    shares = magnetization_shares({"Fe": 2.0, "H": -1.0, "Gd": 30.0}, {"Fe": 16, "H": 1, "Gd": 18})
    assert shares == {"Fe": 0.125, "H": -0.99, "Gd": 0.99}


def species_card(crystal):
    text = export_files(band_path(standardize(crystal), cell="input"), "qe")["pw.in"]
    return [line.split() for line in text.split("ATOMIC_SPECIES\n")[1].split("CELL_PARAMETERS")[0].splitlines()]


@pytest.mark.parametrize(
    ("crystal", "names"),
    [
        (iron(["Fe2", "Fe1"]), ["Fe2", "Fe1"]),
        (iron(["Fe10", "Fe1"]), ["Fe2", "Fe1"]),
        (iron(["Fe_up", "Fe_down"]), ["Fe1", "Fe2"]),
        (iron(["Fe\nK_POINTS gamma"] * 2), ["Fe"]),
        (iron(magmoms=[2.2, 2.201]), ["Fe"]),
        (iron(magmoms=[2.2, 1.0]), ["Fe1", "Fe2"]),
        (changed(graphene(), kinds=["Ca", "Co"], species={"Ca": "C", "Co": "C"}), ["C1", "C2"]),
    ],
)
def test_types_stay_apart_within_three_characters(crystal, names):
    assert [name for name, _, _ in species_card(crystal)] == names


def test_a_kind_keeps_its_mass():
    crystal = changed(iron(["Fe", "D"]), species={"D": Species(("H",), mass=2.014)})
    assert species_card(crystal) == [["Fe", "55.845000", "Fe.UPF"], ["H", "2.014000", "H.UPF"]]


def test_more_types_than_pw_takes_are_refused():
    def chain(count):
        positions = np.arange(count)[:, None] * [1 / count, 0, 0]
        return Crystal(np.diag([2.5 * count, 3, 3.5]), positions, [f"Fe_{site}" for site in range(count)])

    assert len({name for name, _, _ in species_card(chain(10))}) == 10
    with pytest.raises(WulfricError, match=r"needs 11 types of atom.*at most 10"):
        species_card(chain(11))
