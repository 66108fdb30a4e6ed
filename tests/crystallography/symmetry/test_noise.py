"""What a tolerance promises, also where the noise is as large as it is."""

import numpy as np
import pytest

from aiida_wulfric import Crystal, WulfricError, lattice, standardize

import crystals
from invariants import assert_second_pass_changes_nothing

NOISES = 10.0 ** np.arange(-8, 0)  # Å
HOSTS = {
    "iron": Crystal(lattice.BCC(2.87), [[0, 0, 0]], ["Fe"]),
    "rock salt": Crystal(lattice.FCC(5.64), [[0, 0, 0], [0.5, 0.5, 0.5]], ["Na", "Cl"]),
    "zinc oxide": crystals.zinc_oxide(),
    "antiferromagnet": crystals.manganese_fluoride([4, -4, 0, 0, 0, 0]),
    "sheet": crystals.graphene(),
    "chain": Crystal(np.diag([2.5, 12, 14]), [[0, 0.45, 0.5], [0.5, 0.52, 0.5]], ["C", "C"], pbc="x"),
}


def operations(result):
    return len(result.point_group) * result.input_cells


def is_at_the_edge(result):
    return any("at the edge of the tolerance" in note for note in result.notes)


def furthest_move(result):
    """From the documented way to the primitive cell, for a crystal that is periodic in three directions."""
    moved = (result.input.positions - result.origin_shift) @ np.linalg.inv(result.transformation).T
    miss = moved - result.primitive.positions[result.site_map]
    return np.linalg.norm((miss - miss.round()) @ result.primitive.cell, axis=1).max()


@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize("host", HOSTS)
def test_a_wider_tolerance_finds_no_less_and_each_is_kept(host, noise):
    power = round(-np.log10(noise))
    rng, convention = np.random.default_rng([len(host), power]), ("sc", "hpkot")[power % 2]
    cells = rng.integers(2, 6) if all(HOSTS[host].pbc) else 2
    crystal = crystals.noisy(crystals.rewritten(HOSTS[host], rng, cells), rng, noise / 2, noise / 4)
    counts = []
    for symprec in noise * np.sort(rng.uniform(0.5, 4, 6)):
        result = standardize(crystal, convention, symprec)
        counts.append(operations(result))
        assert result.max_displacement <= symprec
        if all(crystal.pbc):
            assert furthest_move(result) <= symprec
            assert result.summary()["Space group"].endswith(f"within {symprec:g} Å")
        if not is_at_the_edge(result):
            assert_second_pass_changes_nothing(result)
    assert counts == sorted(counts)


def test_the_note_on_the_edge_comes_where_a_second_pass_finds_another_group_and_only_there():
    at_the_edge = []
    for rng in map(np.random.default_rng, range(15, 35)):
        result = standardize(crystals.noisy(crystals.rewritten(HOSTS["iron"], rng, 5), rng, 1e-3, 1e-3), symprec=2e-3)
        again = standardize(result.primitive, symprec=2e-3)
        assert is_at_the_edge(result) == (operations(again) * result.input_cells != operations(result))
        at_the_edge.append(is_at_the_edge(result))
    assert 0 < sum(at_the_edge) < 5


@pytest.mark.parametrize("host", ["iron", "rock salt", "zinc oxide", "antiferromagnet", "sheet"])
def test_noise_well_within_the_tolerance_hides_nothing(host):
    rng, clean = np.random.default_rng(0), standardize(HOSTS[host])
    for noise in NOISES[:-1]:
        crystal = crystals.noisy(crystals.rewritten(HOSTS[host], rng, 3), rng, noise)
        result = standardize(crystal, symprec=12 * noise)
        assert (result.symbol, len(result.primitive.kinds)) == (clean.symbol, len(clean.primitive.kinds))
        assert not is_at_the_edge(result)


def test_a_tilted_vacuum_vector_of_either_hand_moves_no_atom():
    sheet = crystals.graphene()
    for hand in (1, -1):
        cell = [*sheet.cell[:2], [1.0, 0.7, 15.0 * hand]]
        assert standardize(crystals.changed(sheet, cell=cell)).max_displacement < 1e-7


def silicon_cube(repeats):
    cells = np.indices([repeats] * 3).reshape(3, -1).T
    positions = ((cells[:, None] + crystals.silicon().positions) / repeats).reshape(-1, 3)
    return Crystal(repeats * crystals.silicon().cell, positions, ["Si"] * len(positions))


@pytest.mark.parametrize(
    ("generator", "origin", "symbol"),
    [
        (np.eye(3), 0, "P1"),
        (-np.eye(3), 1 / 32, "P-1"),
        ([[0, 1, 0], [1, 0, 0], [0, 0, 1]], 0, "Cm"),
        ([[0, 1, 0], [-1, 0, 0], [0, 0, -1]], 0, "P-4"),
        ([[0, 1, 0], [0, 0, 1], [1, 0, 0]], 0, "R3"),
    ],
)
def test_a_large_cell_whose_sites_all_look_alike_has_the_group_of_its_displacements(generator, origin, symbol):
    rng, cube = np.random.default_rng(0), silicon_cube(4)
    positions, field, moves = cube.positions - origin, rng.normal(size=(512, 3)), np.zeros((512, 3))
    for power in range(12):
        rotation = np.linalg.matrix_power(generator, power)
        apart = (positions @ rotation.T)[:, None] - positions
        moves += field[np.abs(apart - apart.round()).sum(axis=2).argmin(axis=1)] @ rotation
    crystal = crystals.changed(cube, positions=positions + 1e-3 * moves / moves.std() / cube.cell[0, 0])
    result = standardize(crystals.rewritten(crystals.noisy(crystal, rng, 5e-5), rng))
    assert (result.symbol, len(result.primitive.kinds)) == (symbol, 512)


def test_noisy_sites_are_accepted_up_to_the_limit():
    rng, cube = np.random.default_rng(0), silicon_cube(5)
    sites = ((np.indices((5, 5, 2)).reshape(3, -1).T[:, None] + cube.positions) / [5, 5, 2]).reshape(-1, 3)
    cell = cube.cell * [5, 5.01, 2] + rng.normal(0, 0.1, (3, 3))
    crystal = crystals.noisy(Crystal(cell, sites, ["Si"] * 50_000), rng, 1e-3)
    result = standardize(crystal)
    assert (result.space_group, len(result.primitive.kinds)) == (1, 50_000)


def test_a_large_magnet_whose_moments_scatter_is_refused_before_the_search():
    cube = silicon_cube(14)
    moments = np.random.default_rng(0).normal(size=(len(cube.kinds), 3))
    with pytest.raises(WulfricError, match="pass a larger mag_symprec"):
        standardize(crystals.changed(cube, magmoms=moments / np.linalg.norm(moments, axis=1, keepdims=True)))


@pytest.mark.parametrize("repeats", [1, 2, 3])
def test_sites_that_overlap_across_the_cell_are_refused_among_few_and_many(repeats):
    cube = silicon_cube(repeats)
    positions = np.vstack([cube.positions, cube.positions[2] + [1, -2, 1e-5]])
    with pytest.raises(WulfricError, match=f"Sites 3 .Si. and {len(positions)} .Si. are .* overlap"):
        standardize(Crystal(cube.cell, positions, ["Si"] * len(positions)))
