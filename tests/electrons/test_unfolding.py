"""Hosts, directions and spectral weights, with no DFT code."""

import numpy as np
import pytest

from aiida_wulfric import Crystal, WulfricError, lattice, standardize
from aiida_wulfric.analysis.options import Options
from aiida_wulfric.analysis.reference import Reference
from aiida_wulfric.analysis.unfolding import analyse_unfolding
from aiida_wulfric.crystallography.crystal.geometry import reciprocal
from aiida_wulfric.electrons.unfolding.spectral import PlaneWaves, spectral_weights

import crystals

SILICON = standardize(crystals.silicon()).primitive
SKEWED = np.array([[1, 1, 0], [-1, 2, 0], [0, 1, 1]])  # three cells


def spoilt(crystal, rng, vacancies=0, substitutes=(), rattle=0.0):
    """With sites taken out and replaced, and all of them moved by about so many Å."""
    kinds, kept = [*substitutes, *crystal.kinds[len(substitutes) :]], slice(len(crystal.kinds) - vacancies)
    positions = crystal.positions + rng.normal(0, rattle, crystal.positions.shape) @ np.linalg.inv(crystal.cell)
    return Crystal(crystal.cell, positions[kept], kinds[kept], crystal.pbc)


def unfolded(crystal, **options):
    return analyse_unfolding(crystal, Options.checked(**{"reference_distance": 0.5} | options))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("host", "matrix", "defects"),
    [
        (crystals.silicon(), np.diag([2, 2, 2]), {"vacancies": 1, "rattle": 0.05}),
        (crystals.silicon(), np.eye(3), {"substitutes": ["P"]}),
        (crystals.gallium_arsenide(), 2 * SKEWED, {"substitutes": ["In"], "rattle": 0.03}),
        (crystals.zinc_oxide(), np.diag([3, 3, 2]), {"vacancies": 1, "substitutes": ["Al"], "rattle": 0.04}),
        (crystals.aluminium(), np.diag([3, 3, 3]), {"substitutes": ["Cu", "Cu", "Al", "Al", "Cu"], "rattle": 0.02}),
        (crystals.graphene(), np.diag([4, 4, 1]), {"vacancies": 1, "substitutes": ["N"], "rattle": 0.02}),
    ],
)
def test_the_host_is_found_or_named(host, matrix, defects, seed):
    rng, perfect = np.random.default_rng(seed), crystals.supercell(host, matrix)
    supercell, expected = crystals.rewritten(spoilt(perfect, rng, **defects), rng), standardize(host)
    for like in (None, Reference(host)):
        found = unfolded(supercell, like=like, path="G-L" if all(host.pbc) else "G-K")
        cells = found.host.standardized
        assert (cells.primitive.composition, cells.symbol) == (expected.primitive.composition, expected.symbol)
        assert abs(np.linalg.det(found.folding.matrix)) * len(cells.primitive.kinds) == pytest.approx(
            len(perfect.kinds)
        )
        on_host = np.linalg.norm(found.host.sampled.kpoints @ reciprocal(cells.primitive.cell), axis=1)
        on_supercell = np.linalg.norm(found.folding.images @ reciprocal(supercell.cell), axis=2)
        assert np.allclose(on_supercell, on_host[:, None], atol=1e-3)


@pytest.mark.parametrize("crystal", [crystals.gallium_arsenide(), crystals.zinc_oxide(), SILICON])
def test_a_primitive_cell_has_nothing_to_unfold(crystal):
    with pytest.raises(WulfricError, match="nothing to unfold"):
        unfolded(crystal)


def test_a_wrong_host_is_refused():
    with pytest.raises(WulfricError, match="no supercell of Zn2O2"):
        unfolded(crystals.silicon(), like=Reference(crystals.zinc_oxide()))


def test_directions_are_averaged_only_where_the_supercell_tells_them_apart():
    """A row of substitutes along z leaves the axis z and the plane xy, so Γ–X has two directions."""
    perfect = crystals.supercell(Crystal(lattice.CUB(3), [[0, 0, 0]], ["Po"]), np.diag([3, 3, 1]))
    assert unfolded(perfect, path="G-X").folding.shares.shape[1] == 1
    folded = unfolded(spoilt(perfect, np.random.default_rng(0), substitutes=["Te"]), path="G-X").folding
    assert sorted(folded.shares[1]) == pytest.approx([1 / 3, 2 / 3])
    assert sorted(folded.shares[0]) == [0, 1]


def test_free_electrons_unfold_onto_their_parabolas():
    """Degenerate plane waves are mixed at random, as a solver leaves them."""
    supercell, rng = crystals.supercell(SILICON, SKEWED), np.random.default_rng(0)
    found = unfolded(supercell, path="L-G-X")
    folded, indices = found.folding, np.indices((9, 9, 9)).reshape(3, -1).T - 4

    def kinetic(kpoint, cell):
        return (((kpoint + indices) @ reciprocal(cell)) ** 2).sum(axis=1)

    def read(_, row):
        levels = kinetic(folded.kpoints[row], supercell.cell)
        lowest = np.argsort(levels)[:60]
        mixing = rng.normal(size=(60, 60)) * np.isclose(levels[lowest, None], levels[lowest])
        return PlaneWaves(folded.kpoints[row], indices, (mixing @ np.eye(len(indices))[lowest])[:, None] + 0j)

    energies = np.array([[np.sort(kinetic(kpoint, supercell.cell))[:60] for kpoint in folded.kpoints]])
    weights, shown = spectral_weights(folded, energies, read)[0], folded.side_by_side(energies)[0]
    for kpoint, levels, weight in zip(found.host.sampled.kpoints, shown, weights, strict=True):
        assert weight[:30] == pytest.approx(weight[:30].round(), abs=1e-6)
        assert levels[weight > 0.5][:6] == pytest.approx(np.sort(kinetic(kpoint, SILICON.cell))[:6], abs=1e-6)
