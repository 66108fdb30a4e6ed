"""pw.x input: lattices, units, kinds."""

import shutil
import subprocess

import numpy as np
import pytest

from aiida_wulfric.crystallography.crystal.species import Species
from aiida_wulfric.errors import WulfricError, WulfricWarning
from aiida_wulfric.formats.structures import parse_crystal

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
        (pw(cards="HUBBARD atomic\nU Fe1-3d 4"), "Hubbard terms are not read"),
        (pw().replace("nat = 2", "nat = 1"), "more positions than nat = 1"),
    ],
    ids=range(3),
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
        (pw(unit="nm"), "'nm' is unknown"),
        (pw(position="1/0 0 0"), "Line 15"),
        (pw(position="9^9^9^9 0 0"), "Line 15"),
        (pw(position="exit() 0 0"), "Line 15"),
    ],
    ids=range(12),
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
