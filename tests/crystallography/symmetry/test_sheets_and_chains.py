"""Structures with vacuum."""

import ase.lattice
import moyopy
import numpy as np
import pytest
import spglib
from ase.dft.kpoints import parse_path_string

from aiida_wulfric import Crystal, WulfricError, WulfricWarning, band_path, lattice, standardize, tolerance_scan

import crystals
from invariants import checked, same_but_for_origin

CENTRED = (10, 13, 18, 22, 26, 35, 36, 47, 48)


def in_layer_group(number, rng, plane=None):
    operations = moyopy.operations_from_layer_number(number)
    rotations, translations = np.array(operations.rotations), np.array(operations.translations)
    cell = lattice.TRI(*(plane or rng.uniform(6, 12, 2)), 20, 90, 90, 90 if plane else rng.uniform(60, 120))
    cell = np.linalg.cholesky((rotations.transpose(0, 2, 1) @ cell @ cell.T @ rotations).mean(axis=0))
    sites = [rotations @ [*rng.random(2), height] + translations for height in (0.03, -0.07, 0.11)]
    return Crystal(cell, np.vstack(sites) % 1, np.repeat(["B", "C", "N"], len(rotations)), pbc="xy")


@pytest.mark.filterwarnings("ignore:.*closer than any bond")
@pytest.mark.parametrize("number", range(1, 81))
def test_every_layer_group(number):
    rng = np.random.default_rng(number)
    plane = "OBL" if number < 8 else "CRECT" if number in CENTRED else "RECT"
    plane = plane if number < 49 else "SQR" if number < 65 else "HEX2D"
    for sheet in (in_layer_group(number, rng), in_layer_group(number, rng, (8, 8))):
        result = checked(sheet, "sc", rng)
        assert (result.variant, result.layer_group, result.space_group) == (plane, number, None)
        assert spglib.get_layergroup(crystals.for_spglib(result.primitive)).number == number
        assert result.primitive.pbc == (True, True, False)
        assert result.primitive.cell[2] == pytest.approx([0, 0, 20])
        heights = result.primitive.positions[:, 2]
        assert heights.max() + heights.min() == pytest.approx(1)
        assert np.ptp(heights) < 0.23
        assert same_but_for_origin(standardize(sheet, "hpkot").primitive, result.primitive)


@pytest.mark.parametrize(
    "theirs",
    [
        ase.lattice.SQR(3),
        ase.lattice.RECT(3, 4),
        ase.lattice.CRECT(3, 75),
        ase.lattice.CRECT(3, 30),
        ase.lattice.HEX2D(3),
        ase.lattice.OBL(3, 4, 75),
        ase.lattice.LINE(3),
    ],
    ids=str,
)
def test_tables_are_ases(theirs):
    pbc = theirs.tocell().mask()
    result = standardize(Crystal(theirs.tocell() + np.diag(12.0 * ~pbc), [[0, 0, 0]], ["H"], pbc))
    path = band_path(result)
    points = {label.replace("GAMMA", "G").replace("_", ""): point for label, point in path.points.items()}
    assert result.variant == theirs.name
    assert parse_path_string(path.text.replace("GAMMA", "G").replace("_", "").replace("-", "")) == parse_path_string(
        theirs.special_path
    )
    assert all(np.allclose(points[label], point) for label, point in theirs.get_special_points().items())


@pytest.mark.parametrize("seed", range(4))
def test_graphene_has_k_at_the_corner_in_the_users_own_axes(seed):
    sheet = crystals.rewritten(crystals.graphene(), np.random.default_rng(seed)) if seed else crystals.graphene()
    path = band_path(standardize(sheet), cell="input")
    assert path.text == "GAMMA-M-K-GAMMA"
    assert np.linalg.norm(path.points["K"] @ np.linalg.inv(sheet.cell).T) * 2 * np.pi == pytest.approx(1.710, abs=1e-3)
    assert not path.sample().kpoints[:, sheet.pbc.index(False)].any()
    assert tolerance_scan(sheet)[1e-3] == 80


def test_a_tilted_vacuum_vector_and_a_layer_across_the_boundary():
    upright = lattice.HEX(3.16, 18)
    places = np.array([[1 / 3, 2 / 3, 0], [2 / 3, 1 / 3, 0.088], [2 / 3, 1 / 3, -0.088]]) @ upright
    tilted = upright + np.array([[0, 0, 0], [0, 0, 0], [1.3, 0.4, 0]])
    results = [
        standardize(Crystal(cell, places @ np.linalg.inv(cell) % 1, ["Mo", "S", "S"], "xy"))
        for cell in (upright, tilted)
    ]
    assert [result.layer_group for result in results] == [78, 78]
    assert same_but_for_origin(*(result.primitive for result in results))
    assert results[1].max_displacement < 1e-9


@pytest.mark.parametrize("box", [(12, 12), (14, 11)])
@pytest.mark.parametrize(
    "places",
    [
        [[0, 0, 0], [1.3, 0, 0]],
        [[0, 0.4, 0], [1.1, -0.4, 0], [0.3, 0.2, 1.4]],
        [[0, np.cos(turn), np.sin(turn)] for turn in np.radians([0, 120, 240])],
    ],
)
def test_chains_lie_along_a(places, box):
    cell = np.diag([2.6, *box])
    chain = Crystal(cell, places @ np.linalg.inv(cell) % 1, ["C", "N", "C"][: len(places)], pbc="x")
    result = checked(chain, "sc", np.random.default_rng(0))
    assert (result.variant, result.space_group, result.layer_group) == ("LINE", None, None)
    assert np.allclose(result.primitive.cell, np.diag([2.6, *sorted(box)]))
    assert np.abs(result.primitive.positions[:, 1:] - 0.5).max() < 0.1


def test_a_slab_marked_periodic_gets_a_note():
    slab = crystals.changed(crystals.graphene(), pbc="xyz")
    assert "15.0 Å of vacuum along c. If this is a sheet, pass --pbc xy " in standardize(slab).notes[-1]


def test_a_molecule_is_refused():
    with pytest.raises(WulfricError, match="molecule"):
        standardize(crystals.changed(crystals.graphene(), pbc=(False, False, False)))


def test_a_sheet_without_vacuum_is_doubted():
    with pytest.warns(WulfricWarning, match="only 1.4 Å of vacuum"):
        standardize(crystals.changed(crystals.silicon(), pbc="xy"))


def test_a_rounded_sheet_logs_nothing(caplog):
    cell = [[3.18, 0, 0], [-1.59, 2.754, 0], [0, 0, 20]]
    positions = [[0, 0, 0.5], [1 / 3 + 2e-4, 2 / 3, 0.573], [2 / 3, 1 / 3, 0.427]]
    assert standardize(Crystal(cell, positions, ["V", "S", "S"], "xy")).layer_group == 72
    assert not caplog.records
