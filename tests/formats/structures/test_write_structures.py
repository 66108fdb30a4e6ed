"""What is written reads back as the same crystal, or is refused."""

import ase.io
import numpy as np
import pytest

from aiida_wulfric import Crystal, standardize
from aiida_wulfric.errors import WulfricError, WulfricWarning
from aiida_wulfric.formats.structures import poscar_text, read_crystal, write_crystal

pytestmark = pytest.mark.filterwarnings("error::aiida_wulfric.errors.WulfricWarning")

CELL = [[3, 0.1, 0], [0, 4, 0.2], [0.3, 0, 5]]
SITES = [[0, 0, 0], [0.5, 0.5, 0.5], [0.25, 0.125, 0.75]]
OXIDE = Crystal(CELL, SITES, ["Fe1", "Fe2", "O"])
ALLOY = Crystal(CELL, SITES, ["A", "B", "O"], species={"A": {"Cu": 0.25, "Fe": 0.75}, "B": {"Fe": 0.9}})
MAGNET = Crystal(CELL, SITES, OXIDE.kinds, "xy", [2, -2, 0], {"O": (["O"], [1], 18.0)})


def read_back(crystal, path):
    write_crystal(crystal, path)
    again = read_crystal(path)
    assert again.cell @ again.cell.T == pytest.approx(crystal.cell @ crystal.cell.T)
    assert again.positions == pytest.approx(crystal.positions, abs=1e-8)
    assert [again.species[kind] for kind in again.kinds] == [crystal.species[kind] for kind in crystal.kinds]
    return again


@pytest.mark.parametrize("name", ["POSCAR", "oxide.vasp", "oxide.xyz", "oxide.extxyz"])
def test_kinds_survive_and_other_programs_see_elements(tmp_path, name):
    assert read_back(OXIDE, tmp_path / name).kinds == OXIDE.kinds
    assert ase.io.read(tmp_path / name).get_chemical_symbols() == ["Fe", "Fe", "O"]


def test_a_cif_holds_occupancies(tmp_path):
    assert read_back(ALLOY, tmp_path / "alloy.cif").kinds == ("CuFe", "FeX", "O")


def test_xyz_holds_moments_masses_and_pbc(tmp_path):
    again = read_back(MAGNET, tmp_path / "magnet.xyz")
    assert (again.pbc, again.magmoms.tolist()) == ((True, True, False), [2, -2, 0])
    with pytest.warns(WulfricWarning, match="does not hold the moments and pbc and masses"):
        write_crystal(MAGNET, tmp_path / "POSCAR")


def test_a_poscar_groups_sites_by_kind():
    lines = poscar_text(Crystal(CELL, SITES, ["O", "Ti", "O"])).splitlines()
    assert lines[5:8] == ["O Ti", "2 1", "Direct"]
    assert np.loadtxt(lines[8:]).tolist() == [SITES[0], SITES[2], SITES[1]]


def test_a_left_handed_cell_is_not_mirrored_in_a_cif(tmp_path):
    cell = [[4.456, 0, 0], [-2.228, 2.228 * 3**0.5, 0], [0, 0, -5.921]]
    tellurium = Crystal(cell, [[0.26, 0, 2 / 3], [0, 0.26, 1 / 3], [0.74, 0.74, 0]], ["Te"] * 3)
    write_crystal(tellurium, tmp_path / "Te.cif")
    assert standardize(read_crystal(tmp_path / "Te.cif")).space_group == 152


def test_another_format(tmp_path):
    read_back(Crystal(CELL, SITES, ["Fe", "Fe", "O"]), tmp_path / "oxide.traj")
    with pytest.warns(WulfricWarning, match="read by ASE"):
        read_back(Crystal(CELL, SITES, ["Fe", "Fe", "O"]), tmp_path / "oxide.xsf")


@pytest.mark.parametrize(
    ("crystal", "name", "cause"),
    [
        (ALLOY, "POSCAR", "partly occupied.*.cif"),
        (ALLOY, "alloy.xyz", "partly occupied"),
        (OXIDE, "oxide.cif", "merge kinds"),
        (OXIDE, "oxide.doc", "no format"),
        (OXIDE, "missing/POSCAR", "Cannot write"),
    ],
)
def test_refusals_leave_no_file(tmp_path, crystal, name, cause):
    with pytest.raises(WulfricError, match=cause):
        write_crystal(crystal, tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_overwriting_needs_force(tmp_path):
    (file := tmp_path / "POSCAR").write_text("precious")
    with pytest.raises(WulfricError, match="--force"):
        write_crystal(OXIDE, file)
    assert file.read_text() == "precious"
    write_crystal(OXIDE, file, force=True)
    assert (list(tmp_path.iterdir()), read_crystal(file).kinds) == ([file], OXIDE.kinds)
