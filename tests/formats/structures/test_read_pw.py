"""pw.x input: lattices, units, kinds."""

import shutil
import subprocess
from importlib import resources

import numpy as np
import pytest

from aiida_wulfric.crystallography.crystal.species import Species
from aiida_wulfric.errors import WulfricError, WulfricWarning
from aiida_wulfric.formats.structures import parse_contents, parse_crystal

pytestmark = pytest.mark.filterwarnings("error::aiida_wulfric.errors.WulfricWarning")

BOHR = 0.529177210903
CUBE = "3 0 0\n0 3 0\n0 0 3"


def pw(system="ibrav=1, A=3", unit="crystal", position="0.5 0.5 0.5", cards=""):
    return f"""&CONTROL
  outdir = "./out/", title = 'nat = 7'
/
&System
  nat = 2 ntyp = 2  ! ibrav = 5
  input_dft = "a/b"
  {system}
/
ATOMIC_SPECIES
Fe1 55.845 Fe.pbe.UPF
Fe2 57.0d0 Fe.pbe.UPF
atomic_positions {unit}
Fe1 0 0 0 0 0 1
# the centre
Fe2 {position}
K_POINTS gamma
{cards}
"""


def read(text, **options):
    return parse_crystal(text.encode(), "scf.in", **options)


def test_kinds_keep_their_names_and_masses():
    crystal = read(pw())
    assert crystal.kinds == ("Fe1", "Fe2")
    assert crystal.species == {"Fe1": Species(("Fe",), mass=55.845), "Fe2": Species(("Fe",), mass=57)}


@pytest.mark.parametrize(("mass", "element"), [("57.0", "Fe"), ("58.933", "Co")])
def test_a_pseudopotential_of_another_element_is_doubted_and_the_mass_decides(mass, element):
    with pytest.warns(WulfricWarning, match="'Fe2' has the pseudopotential 'Co.pbe.UPF'"):
        assert read(pw().replace("57.0d0 Fe.", f"{mass} Co.")).species["Fe2"].symbols == (element,)


def test_more_moments_than_species_hint_at_a_decimal_comma():
    with pytest.warns(WulfricWarning, match="more values than the 2 species"):
        read(pw("ibrav=1, A=3, nspin=2, starting_magnetization=0,5, -0,5"))


def test_the_pseudopotential_tells_the_element_of_an_odd_kind():
    assert read(pw().replace("Fe2", "Co").replace("d0 Fe.", "d0 C.")).composition == {"Fe": 1, "C": 1}


@pytest.mark.parametrize(
    "text",
    [
        pw(unit="{angstrom}", position="1.5 1.5 1.5"),
        pw(unit="(bohr)", position=f"{1.5 / BOHR} " * 3),
        pw(unit=""),
        pw(position="1/2 1-1/4-1/4 4^(-1/2)"),
        pw(position="0.5, 5.d-1, 1/4/0.5"),
        pw(f"ibrav = 1, celldm( 1 ) =\n {3 / BOHR}", "alat"),
        pw(f"ibrav = 8, celldm = {3 / BOHR}, 1, 1"),
        pw("ibrav=0", "alat", cards=f"CELL_PARAMETERS angstrom\n{CUBE}"),
        pw("ibrav=0, a=1", cards=f"CELL_PARAMETERS\n{CUBE}"),
        pw("ibrav=0", cards=f"CELL_PARAMETERS (alat= {1 / BOHR})\n{CUBE}"),
        pw("ibrav=0", cards="CELL_PARAMETERS bohr\n" + CUBE.replace("3", str(3 / BOHR))),
    ],
    ids=range(11),
)
def test_units_and_spellings_give_one_crystal(text):
    crystal = read(text)
    assert crystal.cell == pytest.approx(3 * np.eye(3))
    assert crystal.positions == pytest.approx(np.array([[0, 0, 0], [0.5, 0.5, 0.5]]))


def test_lengths_and_cosines_in_angstrom():
    cell = read(pw("ibrav=14, A=3, B=4, C=5, cosAB=0.1, cosAC=0.2, cosBC=0.3")).cell
    assert cell @ cell.T == pytest.approx(np.array([[9, 1.2, 3], [1.2, 16, 6], [3, 6, 25]]))


@pytest.mark.skipif(not shutil.which("ibrav2cell.x"), reason="needs Quantum ESPRESSO's ibrav2cell.x")
@pytest.mark.parametrize("ibrav", [*range(1, 15), -3, -5, -9, 91, -12, -13])
def test_cells_are_those_of_quantum_espresso(ibrav, tmp_path):
    celldm = [7.0, 1.2, 1.5, 0.1, 0.2, 0.3]
    values = f"ibrav={ibrav}, " + ", ".join(f"celldm({i})={value}" for i, value in enumerate(celldm, 1))
    request = f"&system\n{values}, angle = 0, 0, 0\n/\n"
    output = subprocess.check_output(["ibrav2cell.x"], input=request, text=True, cwd=tmp_path)
    rows = output.lower().partition("bohr")[2].splitlines()[1:4]
    assert read(pw(values)).cell / BOHR == pytest.approx(np.loadtxt(rows), abs=1e-6)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (pw("ibrav=1, A=3, starting_magnetization(1)=0.5"), "--magmoms"),
        (pw("ibrav=1, A=3, nspin=2, tot_magnetization=2"), "--magmoms"),
        (pw("ibrav=1, A=3, Hubbard_U(1)=4"), "without lda_plus_u"),
        (pw(cards="HUBBARD atomic\nU Fe1-3d 4 1 2 3"), "single orbitals in line 18 is not read"),
        (pw().replace("nat = 2", "nat = 1"), "more positions than nat = 1"),
    ],
    ids=range(5),
)
def test_what_is_not_read_is_said(text, doubt):
    with pytest.warns(WulfricWarning, match=doubt):
        read(text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (pw().replace("nat = 2", "nat = 2e9"), "limit is 50,000"),
        (pw().replace("nat = 2", "nat = 3"), "Too few positions: 2"),
        (pw().replace("Fe2 57", "Fe3 57"), "'Fe2' has a position, but is not in ATOMIC_SPECIES"),
        (pw("ibrav=15, A=3"), "no ibrav = 15"),
        (pw("ibrav=4, A=3"), "needs more lengths"),
        (pw("ibrav=2"), "needs a lattice parameter"),
        (pw("ibrav=0"), "no CELL_PARAMETERS"),
        (pw(unit="crystal_sg"), "crystal_sg"),
        (pw("ibrav=1, A=3,1"), "'a = 3,1' has a decimal comma"),
        (pw("ibrav=1, celldm(1)=6,25"), "decimal comma"),
        (pw("ibrav=1, celldm=6,25"), "decimal comma"),
        (pw("ibrav=1, A=3, nspin=2, starting_magnetization(1)=0,5"), "decimal comma"),
        (pw(position="0.5 0.5 0,882"), "decimal comma"),
        (pw(cards="HUBBARD atomic\nU Fe1-3d 4,5"), "decimal comma"),
        (pw(cards="HUBBARD atomic\nU Fe-3d 4"), "'Fe' has a Hubbard term, but is not in"),
        (pw(cards="HUBBARD atomic\nV Fe1-3d Fe2-3d 1 55 1"), "sites 1 and 55"),
        (pw(cards="HUBBARD\nU Fe1-3d 4"), "projectors"),
        (pw("space_group=225, A=3", "crystal_sg", "8b").replace("0 0 0 0 0 1", "4a"), "no position '8b', but 4a 4b"),
        (pw("space_group=225, A=3", "crystal_sg", "24e"), "24e with a number for x"),
        (pw(unit="nm"), "'nm' is unknown"),
        (pw(position="1/0 0 0"), "Line 15"),
        (pw(position="9^9^9^9 0 0"), "Line 15"),
        (pw(position="exit() 0 0"), "Line 15"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(WulfricError, match=f"^scf.in: .*{cause}"):
        read(text)


@pytest.mark.parametrize("system", ["celldm(1:3) = 6, 2*1.5", "celldm(1)=5; celldm(2)=1.5; celldm(3)=1.5; celldm(1)=6"])
def test_fortrans_other_ways_to_fill_an_array(system):
    assert read(pw(f"ibrav=8, {system}").replace("&System", "$system")).cell == pytest.approx(np.diag([6, 9, 9]) * BOHR)


def test_a_cell_that_is_given_twice_is_refused():
    with pytest.raises(WulfricError, match="both give the cell"):
        read(pw(cards=f"CELL_PARAMETERS angstrom\n{CUBE}"))


@pytest.mark.parametrize(
    ("system", "moments"),
    [
        ("nspin=2, starting_magnetization(1)=0.5, starting_magnetization(2)=-0.25", [4, -2]),
        ("nspin=2, starting_magnetization = 3, 0.25", [3, 0.25]),
        ("noncolin=T, starting_magnetization=2*0.5, angle1(2)=90, angle2(2)=90", [[0, 0, 4], [0, 4, 0]]),
    ],
    ids=["shares of the valence", "Bohr magnetons", "vectors"],
)
def test_starting_moments(system, moments):
    assert read(pw(f"ibrav=1, A=3, {system}")).magmoms.tolist() == moments


def test_a_term_of_a_species_is_on_each_of_its_sites():
    text = pw(cards="HUBBARD {wf}\nu Fe1-3d-4s 4\nJ Fe1-3d 1").replace("Fe2 0.5", "Fe1 0.5")
    hubbard = parse_contents(text.encode(), "scf.in").hubbard
    terms = [(term.site, term.manifold, term.type, term.value) for term in hubbard.terms]
    assert terms == [(0, "3d-4s", "U", 4), (1, "3d-4s", "U", 4), (0, "3d", "J", 1), (1, "3d", "J", 1)]
    assert (hubbard.projectors, hubbard.is_liechtenstein) == ("wf", True)


def test_a_rounded_third_is_on_the_special_position():
    crystal = read(pw("space_group=194, A=4, C=6", "crystal_sg", "0.3333 0.6667 0.25"))
    assert crystal.positions[2:] == pytest.approx(np.array([[4, 8, 3], [8, 4, 9]]) / 12)


def test_every_wyckoff_position_has_its_multiplicity():
    table = resources.files("aiida_wulfric.formats.structures.espresso").joinpath("wyckoff.txt").read_text()
    rows = [line.split() for line in table.splitlines() if not line.startswith("#")]
    choices = {"b": "uniqueb=T", "2": "origin_choice=2", "H": "rhombohedral=F"}
    for setting, *words in rows:
        number, _, choice = setting.partition(":")
        system = f"space_group={number}, A=20, B=21, C=22, cosAB=0.1, {choices.get(choice, '')}"
        sites = "".join(f"Fe {label} 0.0713 0.1931 0.3377\n" for label in words[::2])
        text = f"&system {system} /\nATOMIC_SPECIES\nFe 1 Fe\nATOMIC_POSITIONS crystal_sg\n{sites}"
        general, total = int(words[-2][:-1]), sum(int(label[:-1]) for label in words[::2])
        order = len(read(text.replace(sites, "Fe 0.0713 0.1931 0.3377"), pbc="x").kinds)
        assert len(read(text, pbc="x").kinds) * general == total * order, setting
    assert len({row[0].partition(":")[0] for row in rows}) == 230
