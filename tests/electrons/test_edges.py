"""The search for the band edges, on models whose bands are known everywhere."""

import os
import shlex
from dataclasses import replace

import numpy as np
import pytest

from aiida_wulfric import Crystal
from aiida_wulfric.electrons.edges import search
from aiida_wulfric.electrons.edges.report import gap_rows
from aiida_wulfric.electrons.edges.samples import Energies
from aiida_wulfric.electrons.edges.search import next_step
from aiida_wulfric.electrons.edges.zone import Zone
from aiida_wulfric.electrons.gap import Gap, gap_record, restored_gap
from aiida_wulfric.plots.diagram.gap import marked_gap

from tight_binding import FCC, HEXAGONAL, Model, rippled_model, sp_model

MODELS = int(os.environ.get("AIIDA_WULFRIC_MODELS", 7))  # of each family
FREE = 7.619964  # eV Å²: ħ² over the electron's mass
A = 4.0  # Å
CUBE, SQUARE = Crystal(A * np.eye(3), [[0, 0, 0]], ["C"]), Crystal(np.diag([A, A, 15]), [[0, 0, 0]], ["C"], "xy")

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def model_of(crystal, bands, electrons=2, **options):
    """From a function that gives the bands of the phases 2πk, one argument for each axis."""
    return Model(crystal, lambda k: np.sort(np.column_stack(bands(*(2 * np.pi * k.T))))[None], electrons, **options)


def valleys_at(x0, y0, z0=None):
    """The valence band has its top at Γ. The next is 1 eV above that where the cosines have these values."""

    def bands(x, y, z):
        along_z = 0 if z0 is None else (np.cos(z) - z0) ** 2
        return np.cos(x) + np.cos(y) + np.cos(z) - 3, 1 + (np.cos(x) - x0) ** 2 + 2 * (np.cos(y) - y0) ** 2 + along_z

    return bands


OFF_PATH = model_of(Crystal(np.diag([4.0, 4.5, 5]), [[0, 0, 0]], ["C"]), valleys_at(0.3, -0.4, 0.6))


def assert_is_real(gap, model):
    """The edges have their energies where they are said to be. So the gap is not too small."""
    top, bottom = gap.valence_maximum, gap.conduction_minimum
    (valence, _, _), (_, conduction, _) = model.quantities(np.array([top.kpoint, bottom.kpoint]))
    assert (top.energy, bottom.energy) == pytest.approx((-valence, conduction), abs=1.5e-3)
    assert gap.gap == pytest.approx(bottom.energy - top.energy)
    assert not gap.is_direct or top.kpoint == bottom.kpoint


@pytest.mark.parametrize("family", [rippled_model, sp_model])
@pytest.mark.parametrize("seed", range(MODELS))
def test_a_dense_mesh_finds_no_smaller_gap(family, seed):
    model = family(seed)
    gap, (true_gap, true_direct_gap) = model.searched().gap, model.true_gaps()
    assert gap.converged
    assert gap.gap < true_gap + 0.01
    assert restored_gap(gap_record(gap)) == gap
    if gap.is_metal:
        assert model.quantities(np.array([each.kpoint for each in gap.closing])).min(axis=0)[:2].sum() < 0.02
    else:
        assert_is_real(gap, model)
        assert gap.direct_gap < true_direct_gap + 0.01


def test_valleys_off_the_path_have_their_place_number_and_masses():
    gap = OFF_PATH.searched().gap
    top, bottom = gap.valence_maximum, gap.conduction_minimum
    assert (gap.gap, gap.is_direct) == (pytest.approx(1, abs=1e-3), False)
    assert gap.path_gap > 1.1
    assert (top.label, top.valleys) == ("GAMMA", 1)
    assert top.effective_masses == pytest.approx(FREE / np.array([4, 4.5, 5]) ** 2, rel=0.01)
    assert (bottom.index, bottom.label, bottom.segment, bottom.valleys) == (None, None, None, 8)
    assert np.cos(2 * np.pi * np.array(bottom.kpoint)) == pytest.approx([0.3, -0.4, 0.6], abs=0.01)
    curvatures = 2 * np.array([4, 4.5, 5]) ** 2 * [1 - 0.3**2, 2 * (1 - 0.4**2), 1 - 0.6**2]
    assert bottom.effective_masses == pytest.approx(FREE / np.sort(curvatures), rel=0.03)
    assert np.abs(bottom.mass_axes) == pytest.approx(np.eye(3)[curvatures.argsort()], abs=0.02)


def test_the_heavy_axis_is_that_of_the_valley_that_is_named():
    def bands(*phases):
        cosines = np.cos(phases)
        valleys = [(cosines[axis] + 0.5) ** 2 + 4 * (2 - cosines.sum(axis=0) + cosines[axis]) for axis in range(3)]
        return cosines.sum(axis=0) - 3, *(1 + each for each in valleys)

    edge = model_of(CUBE, bands).searched().gap.conduction_minimum
    assert (edge.segment, edge.fraction, edge.valleys) == (("GAMMA", "X"), pytest.approx(2 / 3, abs=0.005), 6)
    assert edge.effective_masses == pytest.approx(FREE / A**2 / np.array([1.5, 4, 4]), rel=0.02)
    assert np.abs(edge.mass_axes[0]) == pytest.approx(np.abs(edge.kpoint) * 3, abs=0.01)


def test_degenerate_bands_have_no_masses_but_spin_partners_do():
    def bands(*phases):
        cosines = np.cos(phases) - 1
        return *(cosines.sum(axis=0) + 2 * each for each in cosines), 1 - cosines.sum(axis=0)

    plain = model_of(CUBE, bands, 6)
    doubled = Model(CUBE, lambda k: plain.energies(k).repeat(2, axis=2), 6, spinors=True)
    for model in (plain, doubled):
        gap = model.searched().gap
        assert (gap.is_direct, gap.valence_maximum.label, gap.valence_maximum.effective_masses) == (True, "GAMMA", None)
        assert gap.conduction_minimum.effective_masses == pytest.approx([FREE / A**2] * 3, rel=0.01)


def test_a_sheet_has_two_masses_and_a_slab_a_flat_direction():
    def bands(x, y, z):
        return np.cos(x) + np.cos(y) - 2, 3 - np.cos(x) - np.cos(y) + 1e-5 * np.sin(40 * z + x)

    sheet = model_of(SQUARE, bands).searched().gap.conduction_minimum
    assert sheet.effective_masses == pytest.approx([FREE / A**2] * 2, rel=0.01)
    assert [axis[2] for axis in sheet.mass_axes] == [0, 0]
    slab = model_of(Crystal(SQUARE.cell, [[0, 0, 0]], ["C"]), bands).searched().gap
    assert slab.is_direct
    assert slab.conduction_minimum.is_on_path
    assert slab.conduction_minimum.effective_masses == (None, *[pytest.approx(FREE / A**2, rel=0.01)] * 2)


def test_a_flat_band_has_neither_masses_nor_valleys():
    gap = model_of(SQUARE, lambda x, y, z: (0 * x, 5 + np.cos(x) + np.cos(y))).searched().gap
    assert (gap.gap, gap.is_direct, gap.valence_maximum.label) == (pytest.approx(3), True, "M")
    assert (gap.valence_maximum.effective_masses, gap.valence_maximum.valleys) == (None, None)
    assert gap.conduction_minimum.effective_masses == pytest.approx([FREE / A**2] * 2, rel=0.01)


def test_each_edge_has_its_own_spin():
    plain = OFF_PATH.energies
    gap = replace(OFF_PATH, energies=lambda k: np.concatenate([plain(k) - 0.2, plain(k) + 0.2])).searched().gap
    assert (gap.gap, gap.valence_maximum.spin, gap.conduction_minimum.spin) == (pytest.approx(0.6, abs=1e-3), 1, 0)


def test_the_bottom_of_a_rashba_ring_is_found():
    def bands(x, y, z):
        mean, split = 3 - np.cos(x) - np.cos(y), 0.3 * np.hypot(np.sin(x), np.sin(y))
        return -mean, -mean, mean - split, mean + split

    model = model_of(SQUARE, bands, spinors=True)
    gap = model.searched().gap
    assert gap.gap == pytest.approx(model.true_gaps()[0], abs=2e-3)
    assert not gap.is_direct


def honeycomb(strain, hoppings, stacked=0.0, mass=0.0):
    """Graphene, or rhombohedral graphite if the layers are coupled."""
    cell = 2.46 * HEXAGONAL * [1, 1, 3] @ (np.eye(3) + strain)
    if stacked:
        cell[2] = cell[0] / 3 + 2 * cell[1] / 3 + [0, 0, 3.35]
    positions = np.array([[0, 0, 0], cell[0] / 3 + 2 * cell[1] / 3]) @ np.linalg.inv(cell)

    def bands(x, y, z):
        coupling = np.abs(hoppings @ np.exp(1j * np.array([0 * x, -y, -x - y])) + stacked * np.exp(-1j * z))
        return -np.hypot(coupling, mass), np.hypot(coupling, mass)

    return model_of(Crystal(cell, positions, ["C", "C"], "xyz" if stacked else "xy"), bands)


SHEAR = np.array([[0.02, 0.015, 0], [0.015, -0.01, 0], [0, 0, 0]])


def test_a_cone_that_has_left_the_path_closes_the_gap_unless_it_is_gapped():
    hoppings = np.array([2.7, 2.9, 2.45])
    closed = honeycomb(SHEAR, hoppings).searched().gap
    assert (closed.is_metal, closed.gap, len(closed.closing), closed.converged) == (True, 0, 1, True)
    assert closed.path_gap > 0.1
    opened = honeycomb(SHEAR, hoppings, mass=0.015).searched().gap
    assert (opened.gap, opened.is_direct) == (pytest.approx(0.03, abs=2e-3), True)
    assert opened.valence_maximum.valleys == 2


def test_a_nodal_line_closes_the_gap():
    model = honeycomb(np.zeros((3, 3)), np.full(3, 2.7), stacked=0.36)
    gap = model.searched(model.path(0.2)).gap
    assert gap.is_metal
    assert gap.path_gap > 0.05


@pytest.mark.parametrize("seed", range(2))
def test_weyl_points_anywhere_close_the_gap(seed):
    random = np.random.default_rng(seed)
    x0, y0, z0 = random.uniform(0.5, 2.5, 3)
    crystal = Crystal(A * np.eye(3) + random.normal(size=(3, 3)) * 0.3, [[0, 0, 0]], ["Fe"])

    def bands(x, y, z):
        size = 1.5 * np.linalg.norm(
            [np.sin(x - x0), np.sin(y - y0), 2 + np.cos(z0) - np.cos(x - x0) - np.cos(y - y0) - np.cos(z)], axis=0
        )
        return -size, size

    gap = model_of(crystal, bands, 1, spinors=True, time_reversal=False).searched().gap
    assert gap.is_metal
    assert np.cos(2 * np.pi * np.array(gap.closing[0].kpoint)) == pytest.approx(np.cos([x0, y0, z0]), abs=0.01)


def test_an_overlap_off_the_path_makes_a_metal():
    model = replace(OFF_PATH, energies=lambda k: OFF_PATH.energies(k) - [0, 1.05])
    bands = model.searched()
    assert (bands.gap.is_metal, bands.gap.gap, bands.gap.direct_gap) == (True, 0, None)
    assert gap_rows(bands)["Gap"].startswith("none: the bands overlap, from GAMMA to (")
    assert marked_gap(bands).lines[0].startswith("no gap (0.")


@pytest.mark.parametrize("axis", range(3))
def test_the_lowest_of_the_valleys_that_strain_has_split_is_found(axis):
    """They lie where silicon's do, and are narrower than the mesh."""
    crystal = Crystal(5.4 * FCC @ (np.eye(3) + 0.01 * np.diag([1, 2, 3]) + 0.003), [[0, 0, 0]], ["Si"])
    centres = 0.42 * (1 - np.eye(3))

    def energies(kpoints):
        offsets = (kpoints[:, None, None] - [centres, -centres] + 0.5) % 1 - 0.5
        wells = np.exp(-((offsets @ np.linalg.inv(FCC)) ** 2).sum(axis=3) / 0.1**2).sum(axis=1)
        return np.column_stack(
            [0.3 * np.cos(2 * np.pi * kpoints).sum(axis=1) - 0.9, 3 - wells @ (1 + np.eye(3)[axis] / 5)]
        )[None]

    model = Model(crystal, energies, 2)
    assert model.searched().gap.gap == pytest.approx(model.quantities(centres[axis])[0, 1], abs=0.01)


@pytest.mark.parametrize(("term", "rotations"), [(lambda x, y: np.cos(x) - np.cos(y), 4), (lambda x, y: np.sin(x), 2)])
def test_symmetry_that_the_atoms_have_and_the_bands_lack_is_dropped(term, rotations):
    def bands(x, y, z):
        wells = (np.cos(x) + np.cos(y)) ** 2 + (np.cos(x) * np.cos(y) + 0.6) ** 2
        return np.cos(x) + np.cos(y) - 2, 1 + wells + 0.05 * term(x, y)

    model = model_of(SQUARE, bands)
    ended = model.search()
    assert (len(model.zone().rotations), len(ended.zone.rotations)) == (8, rotations)
    assert ended.gap().gap == pytest.approx(model.true_gaps()[0], abs=2e-3)
    assert_is_real(ended.gap(), model)


@pytest.mark.parametrize(
    ("moments", "time_reversal", "rotations"),
    [(None, True, 48), ([2, 0], True, 48), ([2, 0], False, 16), ([[1, 1, 1], [0, 0, 0]], False, 12), (None, False, 1)],
)
def test_moments_that_couple_to_the_orbits_lower_the_symmetry(moments, time_reversal, rotations):
    crystal = Crystal(4.2 * FCC, [[0, 0, 0], [0.5] * 3], ["Ni", "O"], magmoms=moments)
    assert len(Zone.of(crystal, time_reversal).rotations) == rotations


def test_neither_a_short_path_nor_a_poor_mesh_changes_the_gap():
    short, mesh = OFF_PATH.path(0.5, path="GAMMA-X"), OFF_PATH.mesh()
    without_empty_levels = Energies(mesh.kpoints, mesh.energies[..., :1])
    with_rough_ones = Energies(
        mesh.kpoints, mesh.energies + np.random.default_rng(0).normal(size=mesh.energies.shape) * [0, 0.1]
    )
    for each in (None, without_empty_levels, with_rough_ones):
        gap = OFF_PATH.searched(short, each).gap
        assert (gap.gap, gap.converged) == (pytest.approx(1, abs=2e-3), True)


def test_noise_and_jobs_that_disagree_do_not_keep_the_search_going():
    random, model = np.random.default_rng(0), model_of(SQUARE, valleys_at(0.3, 0.3))
    noisy = replace(
        model, energies=lambda k: model.energies(k) + [-0.004, 0.004] + random.normal(size=(len(k), 2)) / 1000
    )
    ended = noisy.search(model.path())
    assert ended.rounds <= 8
    assert (ended.gap().gap, ended.gap().converged) == (pytest.approx(1, abs=0.01), True)


@pytest.mark.parametrize("distance", [0.025, 0.2])
def test_a_jump_of_the_basis_is_no_valley_but_a_dip_as_shallow_is(distance):
    def gap_with(bump):
        def bands(x, y, z):
            radius = np.hypot(2 * np.sin(x / 2), 2 * np.sin(y / 2)) / A
            return bump(radius) - 2 * radius**2, 1 + 8 * radius**2

        model = model_of(SQUARE, bands)
        return model.searched(model.path(distance)).gap

    jumping, dipping = gap_with(lambda radius: 0.006 * (radius > 0.01)), gap_with(lambda radius: 0.2 * radius)
    assert (jumping.gap, jumping.is_direct, jumping.valence_maximum.label) == (1, True, "GAMMA")
    assert (dipping.gap, dipping.is_direct) == (pytest.approx(0.995, abs=1e-3), False)


def test_the_steps_follow_from_the_energies_alone():
    path, rounds = OFF_PATH.path(), []
    while not isinstance(step := next_step(path, OFF_PATH.zone(), OFF_PATH.mesh(), rounds), Gap):
        rounds.append(Energies(step.round(9), OFF_PATH.energies(step)))  # a job returns rounded k-points
    assert len(rounds) <= 3
    assert (step.gap, step.converged) == (pytest.approx(1, abs=1e-3), True)


def test_a_metal_takes_no_round():
    for electrons in (1, 2):
        metal = model_of(CUBE, lambda x, y, z: (np.cos(x), np.cos(y) + 1), electrons)
        assert next_step(metal.path(), metal.zone(), None, []) == Gap(scope="zone", path_gap=0)


def test_a_search_that_ends_early_says_so(monkeypatch):
    path = OFF_PATH.path()
    failed = replace(path, zone_gap=next_step(path, OFF_PATH.zone(), None, [], "The disk is full."))
    assert (failed.gap.converged, failed.gap.gap) == (False, pytest.approx(path.gap.gap))
    assert failed.notes[0].endswith("so the gap may be smaller: The disk is full.")

    monkeypatch.setattr(search, "MOST_ROUNDS", 1)
    stopped = OFF_PATH.searched()
    assert gap_rows(stopped)["Gap"].startswith("at most 1.")
    assert "not converged" in gap_rows(stopped)["Gap"]
    assert "Electrons" not in gap_rows(stopped)
    assert "at most" in marked_gap(stopped).lines[0]


def test_the_reports_arguments_give_a_path_that_shows_the_gap():
    for model in (OFF_PATH, honeycomb(SHEAR, np.array([2.7, 2.9, 2.45]))):
        bands = model.searched()
        _, path, *rest = shlex.split(gap_rows(bands)["To see it"])
        points = {name: list(map(float, k.split(","))) for name, k in (each.split("=") for each in rest[1::2])}
        assert model.path(path=path, points=points).gap.gap == pytest.approx(bands.gap.gap, abs=1e-3)


def test_the_paths_gap_is_labelled():
    assert "on the path only" in gap_rows(OFF_PATH.path())["Gap"]
    assert "on the path" in marked_gap(OFF_PATH.path()).lines[0]


def test_a_plot_has_a_dot_only_where_an_edge_is():
    marked = marked_gap(OFF_PATH.searched())
    assert [(edge.distance, round(edge.energy, 2)) for edge in marked.edges] == [(0, 0), (None, 1)]
    assert marked.lines[0].startswith("indirect gap 1.00 eV (1.")
    assert marked.lines[1].startswith("conduction minimum at (")

    between = model_of(Crystal(np.diag([A, 15, 15]), [[0, 0, 0]], ["C"], "x"), valleys_at(0.3, 1))
    marked = marked_gap(between.searched(between.path(0.4)))
    assert marked.edges[1].distance == pytest.approx(np.arccos(0.3) / A, abs=5e-3)
    assert "on the path)" in marked.lines[0]
