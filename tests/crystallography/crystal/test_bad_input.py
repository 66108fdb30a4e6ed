"""Each kind of bad crystal gets its own message."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aiida_wulfric import Crystal, WulfricError, WulfricWarning, standardize
from aiida_wulfric.crystallography.crystal.neighbours import close_pairs
from aiida_wulfric.crystallography.symmetry import moyo

import crystals

GOOD = {"cell": 4 * np.eye(3), "positions": [[0, 0, 0], [0.5, 0.5, 0.5]], "kinds": ["Cs", "Cl"]}


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"cell": np.zeros((3, 3))}, "singular"),
        ({"cell": np.eye(2)}, "three vectors"),
        ({"cell": np.diag([4, 4, np.nan])}, "NaN .* cell"),
        ({"cell": np.diag([4, 4, 1e200])}, "Å long"),
        ({"cell": np.diag([1e-3, 1e-3, 500])}, "needle-thin"),
        ({"cell": [[4, 0, 0], [0, 4, 0], [4, 4, 1e-5]]}, "needle-thin"),
        ({"positions": [[0, 0, 0]]}, "Too few positions: 1 for 2"),
        ({"positions": [[0, 0, 0], [0, np.inf, 0]]}, "infinite .* positions"),
        ({"positions": [[0, 0, 0], [1, 1e-4, 0]]}, r"Sites 1 \(Cs\) and 2 \(Cl\) .* overlap"),
        ({"positions": np.zeros((20_000, 3)), "kinds": ["H"] * 20_000}, "overlap"),
        ({"positions": [], "kinds": []}, "no sites"),
        ({"kinds": ["H"] * 50_001}, "limit is 50,000"),
        ({"kinds": [55, 17]}, "must be a name"),
        ({"pbc": "xq"}, "pbc must be"),
        ({"magmoms": [1]}, "each of the 2 sites"),
        ({"species": {"Cs": {"Cs": 0.7, "K": 0.7}}}, "at most 1"),
        ({"species": {"Cs": "Qq"}}, "not the symbol"),
    ],
)
def test_crystals(fields, cause):
    with pytest.raises(WulfricError, match=cause):
        standardize(Crystal(**GOOD | fields))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"convention": "bradley"}, "'sc' or 'hpkot'"),
        ({"symprec": -1}, "positive"),
        ({"symprec": "tight"}, "positive"),
        ({"symprec": 50}, "too large"),
        ({"orientation": "mine"}, "Unknown orientation"),
    ],
)
def test_options(options, cause):
    with pytest.raises(WulfricError, match=cause):
        standardize(Crystal(**GOOD), **options)


def test_close_sites_are_only_doubted():
    with pytest.warns(WulfricWarning, match="0.007 Å apart"):
        result = standardize(Crystal(**GOOD | {"positions": [[0, 0, 0], [0.007 / 4, 0, 0]]}))
    assert result.space_group == 99


def test_a_panic_in_the_search_becomes_a_refusal():
    no_sites = moyo.Sites(np.eye(3), np.zeros((0, 3)), np.zeros(0, dtype=int))
    with pytest.raises(WulfricError, match="symmetry search failed") as refusal:
        moyo.search(no_sites, moyo.Tolerances(1e-3))
    assert type(refusal.value.__context__).__name__ == "PanicException"


def test_a_crystal_cannot_be_changed():
    with pytest.raises(ValueError, match="read-only"):
        crystals.silicon().positions[0, 0] = 1


@given(st.integers(0, 10**6), st.floats(0.01, 1.5))
def test_binned_search_finds_the_pairs_that_measuring_all_finds(seed, cutoff):
    rng = np.random.default_rng(seed)
    cell, points, sites = np.diag(rng.uniform(6, 12, 3)) + rng.random((3, 3)), *rng.normal(size=(2, 150, 3))
    apart = points[:, None] - sites
    expected = np.argwhere(np.linalg.norm((apart - apart.round()) @ cell, axis=2) < cutoff)
    found = [pair for i, j, _ in close_pairs(cell, points, sites, cutoff) for pair in np.column_stack([i, j]).tolist()]
    assert sorted(found) == expected.tolist()
