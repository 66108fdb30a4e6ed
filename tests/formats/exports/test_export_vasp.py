"""pymatgen reads the files for VASP, and spglib judges the mesh."""

import itertools

import numpy as np
import pytest
import spglib
from pymatgen.core import Lattice
from pymatgen.electronic_structure.bandstructure import BandStructureSymmLine
from pymatgen.electronic_structure.core import Spin
from pymatgen.electronic_structure.plotter import BSPlotter
from pymatgen.io.vasp import Incar, Kpoints, Poscar

from aiida_wulfric import WulfricError, WulfricWarning, band_path, standardize
from aiida_wulfric.formats.exports import export_files

from crystals import (
    changed,
    for_spglib,
    gallium_arsenide,
    graphene,
    in_group,
    iron,
    manganese_fluoride,
    nickel_oxide,
    rewritten,
    silicon,
    supercell,
    zinc_oxide,
)

pytestmark = pytest.mark.filterwarnings("ignore:The cell is left-handed", "ignore::DeprecationWarning:spglib")


def kpoints(path, format="vasp", **options):
    return Kpoints.from_str(export_files(path, format, **options)["KPOINTS"])


def mesh_of(path, mesh=None):
    """The divisions, and the points that have a weight, with their weights."""
    read = kpoints(path, "vasp-hybrid", mesh=mesh, sampled=path.sample(10))
    weights = np.array(read.kpts_weights)
    divisions = tuple(map(int, read.comment.split()[0].split("x")))
    return divisions, np.array(read.kpts)[weights > 0], weights[weights > 0]


def assert_as_spglib(path, mesh=None, crystal=None, time_reversal=True):
    divisions, points, weights = mesh_of(path, mesh)
    cell = for_spglib(crystal or path.crystal)
    orbits, addresses = spglib.get_ir_reciprocal_mesh(divisions, cell, is_time_reversal=time_reversal)
    orbit_at = dict(zip(map(tuple, addresses % divisions), orbits, strict=True))
    found = [orbit_at[tuple(address)] for address in np.rint(points * divisions).astype(int) % divisions]
    assert sorted(found) == sorted(set(orbits))
    assert weights.tolist() == np.bincount(orbits)[found].tolist()


def test_line_mode_has_both_ends_of_every_segment():
    path = band_path(standardize(gallium_arsenide()), path="GAMMA-X-X-W'|U-K")
    read = kpoints(path)
    assert (read.style.name, read.coord_type) == ("Line_mode", "Reciprocal")
    ends = ["X", "X", "X", "X", "W'", "U", "K"]
    assert read.labels == [r"\Gamma", *ends]
    assert np.array(read.kpts) == pytest.approx(np.array([path.points[each] for each in ["GAMMA", *ends]]), abs=1e-12)
    assert read.num_kpts == max(stop - start for start, stop in path.sample().segments)


@pytest.mark.parametrize(("format", "weight"), [("vasp", 1), ("vasp-hybrid", 0)])
def test_a_list_ends_in_the_sampled_points_of_each_segment(format, weight):
    path = band_path(standardize(zinc_oxide()), time_reversal=False)
    sampled = path.sample(count=90)
    read = kpoints(path, format, sampled=sampled, explicit=True)
    assert read.style.name == "Reciprocal"
    listed = np.concatenate([sampled.kpoints[start:stop] for start, stop in sampled.segments])
    assert np.array(read.kpts[-len(listed) :]) == pytest.approx(listed, abs=1e-12)
    assert read.kpts_weights[-len(listed) :] == [weight] * len(listed)
    assert not any(read.labels[: -len(listed)])


@pytest.mark.parametrize("format", ["vasp", "vasp-hybrid"])
def test_pymatgen_finds_all_ten_segments_of_fcc_and_draws_gamma(format):
    path = band_path(standardize(silicon()))
    read = kpoints(path, format, explicit=True)
    first = read.labels.index(r"\Gamma")
    points = np.array(read.kpts[first:])
    labels = {label: point for label, point in zip(read.labels, read.kpts, strict=True) if label}
    reciprocal = Lattice(path.cell).reciprocal_lattice
    bands = BandStructureSymmLine(points, {Spin.up: np.zeros((1, len(points)))}, reciprocal, 0, labels)
    assert len(bands.branches) == 10
    assert bands.distance[-1] == pytest.approx(path.sample().distances[-1])
    ticks = [label for label, _ in itertools.groupby(BSPlotter(bands).get_ticks()["label"])]
    assert ticks == [r"$\Gamma$", "X", "W", "K", r"$\Gamma$", "L", "U", "W", "L", r"K$\mid$U", "X"]


def test_a_greek_label_keeps_its_index_and_its_prime():
    path = band_path(
        standardize(silicon()), path="SIGMA_1-SIGMA_1'-GAMMAS", points={"SIGMA_1": (0.1, 0, 0), "GAMMAS": (0, 0, 0.2)}
    )
    assert kpoints(path).labels == [r"\Sigma_1", r"\Sigma_1'", r"\Sigma_1'", "GAMMAS"]


@pytest.mark.parametrize("format", ["vasp", "vasp-hybrid", "phonopy"])
@pytest.mark.parametrize("cell", ["primitive", "conventional", "input"])
def test_the_points_are_the_same_in_space_beside_any_cell(format, cell):
    standardized = standardize(rewritten(gallium_arsenide(), np.random.default_rng(1), cells=2))
    path = band_path(standardized, cell=cell)
    files = export_files(path, format)
    structure = Poscar.from_str(files["POSCAR"]).structure
    assert structure.lattice.matrix == pytest.approx(path.cell, abs=1e-12)
    assert structure.volume / len(structure) == pytest.approx(5.653**3 / 8)
    if "KPOINTS" in files:
        read = Kpoints.from_str(files["KPOINTS"])
        x = structure.lattice.reciprocal_lattice.get_cartesian_coords(read.kpts[read.labels.index("X")])
        assert np.linalg.norm(x) == pytest.approx(2 * np.pi / 5.653)


@pytest.mark.parametrize("moment", [2.0, np.array([1.0, 1.0, -2.0])])
def test_moments_follow_the_sites_into_the_poscar(moment):
    crystal = nickel_oxide(moment)
    files = export_files(band_path(standardize(crystal), cell="input"), "vasp")
    structure, incar = Poscar.from_str(files["POSCAR"]).structure, Incar.from_str(files["INCAR.magmom"])
    assert [site.specie.symbol for site in structure] == ["Ni"] * 32 + ["O"] * 32 != list(crystal.kinds)
    sites = [np.abs(crystal.positions - position).sum(axis=1).argmin() for position in structure.frac_coords]
    assert np.array([list(m) if np.ndim(moment) else m for m in incar["MAGMOM"]]) == pytest.approx(
        crystal.magmoms[sites]
    )
    assert incar.get("LNONCOLLINEAR") if np.ndim(moment) else incar["ISPIN"] == 2


def test_kinds_are_species_of_their_own():
    files = export_files(band_path(standardize(iron(["Fe1", "Fe2"]))), "vasp")
    assert files["POSCAR"].splitlines()[5:7] == ["Fe Fe", "1 1"]
    assert set(files) == {"KPOINTS", "POSCAR"}


def test_a_left_handed_cell_is_kept_with_a_warning():
    with pytest.warns(WulfricWarning, match="left-handed"):
        files = export_files(band_path(standardize(changed(iron(), cell=-iron().cell)), cell="input"), "vasp")
    assert Poscar.from_str(files["POSCAR"]).structure.lattice.matrix == pytest.approx(-iron().cell)


def test_silicon_has_the_well_known_mesh():
    path = band_path(standardize(silicon()))
    assert mesh_of(path)[0] == (7, 7, 7)
    assert sorted(mesh_of(path, (4, 4, 4))[2]) == [1, 3, 4, 6, 6, 8, 12, 24]


@pytest.mark.parametrize("number", [1, 5, 12, 22, 38, 44, 82, 139, 146, 160, 174, 186, 198, 216])
def test_the_default_mesh_is_reduced_as_spglib_reduces_it(number):
    rng = np.random.default_rng(number)
    crystal = rewritten(in_group(number, rng), rng)
    for convention, cell in itertools.product(["sc", "hpkot"], ["primitive", "conventional", "input"]):
        assert_as_spglib(band_path(standardize(crystal, convention), cell=cell))


def test_a_supercell_keeps_only_the_rotations_of_its_own_lattice():
    crystal = supercell(gallium_arsenide(), np.diag([1, 1, 2]))
    assert_as_spglib(band_path(standardize(crystal), cell="input"))


def test_a_mesh_keeps_only_the_rotations_that_map_it_onto_itself():
    path = band_path(standardize(iron(["Fe1", "Fe2"])))
    assert_as_spglib(path, (4, 4, 2), crystal=changed(path.crystal, cell=np.diag([3, 3, 4])))


def test_without_time_reversal_k_and_its_inverse_are_both_there():
    assert_as_spglib(band_path(standardize(gallium_arsenide()), time_reversal=False), time_reversal=False)


def test_no_rotation_that_exchanges_the_spins_is_used():
    path = band_path(standardize(manganese_fluoride([5, -5, 0, 0, 0, 0])))
    kinds = [f"{kind}{moment:g}" for kind, moment in zip(path.crystal.kinds, path.crystal.magmoms, strict=True)]
    assert_as_spglib(path, crystal=changed(path.crystal, kinds=kinds))


def test_vector_moments_get_the_whole_mesh():
    path = band_path(standardize(iron(magmoms=[[0, 0, 2]] * 2)))
    assert mesh_of(path, (3, 3, 3))[2].tolist() == [1] * 27


@pytest.mark.parametrize(
    "noise",
    [
        {"positions": [[0, 0, 0], [0.5001, 0.5, 0.50005]]},
        {"magmoms": [2.2, 2.203]},
        {"cell": np.diag([2.8, 2.8, 2.8002])},
    ],
)
def test_an_input_that_is_only_nearly_symmetric_is_reduced_by_time_reversal_alone(noise):
    standardized = standardize(changed(iron(), **noise))
    assert standardized.space_group == 229
    assert sorted(mesh_of(band_path(standardized, cell="input"), (3, 3, 3))[2]) == [1] + [2] * 13
    assert len(mesh_of(band_path(standardized, cell="conventional"), (3, 3, 3))[2]) == 4


@pytest.mark.parametrize("tilt", [0, 0.4, 1])
def test_a_sheet_has_one_point_along_its_vacuum(tilt):
    a, b, c = graphene(8.0).cell
    sheet = changed(graphene(), cell=[c + tilt * a, a, b], positions=[[0, 0, 0], [0, 1 / 3, 1 / 3]], pbc="yz")
    path = band_path(standardize(sheet), cell="input")
    divisions, points, weights = mesh_of(path)
    assert divisions[0] == 1 and not points[:, 0].any() and weights.sum() == np.prod(divisions)
    if tilt != 0.4:  # there, spglib also pairs points by rotations that move others off the mesh
        assert_as_spglib(path)
    with pytest.raises(WulfricError, match="vacuum along a"):
        mesh_of(path, (6, 6, 1))


@pytest.mark.parametrize("mesh", [(0, 1, 1), (2, 2), (2.5, 2, 2), (True, 1, 1), 4, "444", (10**30, 1, 1), (59, 59, 59)])
def test_a_bad_mesh_is_refused(mesh):
    with pytest.raises(WulfricError, match=r"three positive whole numbers|limit of 200,000"):
        mesh_of(band_path(standardize(silicon())), mesh)
