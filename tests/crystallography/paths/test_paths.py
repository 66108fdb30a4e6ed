"""Paths in other cells, typed by users, and sampled."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aiida_wulfric import Crystal, WulfricError, band_path, lattice, standardize

import crystals

SILICON = standardize(crystals.silicon())
BCT2 = lattice.standardize(lattice.example("bct2"))
TI2 = standardize(Crystal(lattice.example("bct2"), [[0, 0, 0]], ["In"]), "hpkot")


def cartesian(path):
    return np.array(list(path.points.values())) @ np.linalg.inv(path.cell).T


@pytest.mark.parametrize("convention", ["sc", "hpkot"])
@pytest.mark.parametrize(("number", "cells"), [(2, 1), (9, 1), (38, 3), (160, 1), (216, 2)])
def test_every_cell_has_the_same_points_in_space(number, cells, convention):
    rng = np.random.default_rng(number)
    given = crystals.rewritten(standardize(crystals.in_group(number, rng)).primitive, rng, cells)
    result = standardize(given, convention)
    primitive, conventional, own = (band_path(result, cell) for cell in ("primitive", "conventional", "input"))
    assert np.array_equal(own.cell, given.cell)
    assert np.allclose(cartesian(conventional), cartesian(primitive))
    assert np.allclose(cartesian(own) @ result.rotation.T, cartesian(primitive))
    assert len(own.sample().kpoints) == len(primitive.sample().kpoints)
    assert any("bands fold" in note for note in own.notes) == (cells > 1)


@pytest.mark.parametrize(
    "text",
    [
        "GAMMA-X-Y_1|SIGMA_1-GAMMA",
        "G-X-Y1|S1-G",
        "Γ → X → Y₁ | Σ₁ → Γ",
        r"\Gamma-X-Y_{1}|$\Sigma_1$-\Gamma",
        " gamma x y1 , sigma1 g ",
        "GXY1,S1G",
        "Γ–X–Y_1; Σ_1->Γ",
    ],
)
def test_spellings(text):
    assert band_path(BCT2, path=text).branches == (("GAMMA", "X", "Y_1"), ("SIGMA_1", "GAMMA"))


def test_the_tables_g_wins_with_a_note():
    path = band_path(TI2, path="Γ-g-M")
    assert path.branches == (("GAMMA", "G", "M"),)
    assert "G is a point of its own in tI2" in path.notes[0]
    assert band_path(TI2, path="GXP").notes == path.notes
    assert band_path(TI2, path="GAMMA-M").notes == ()


def test_a_new_line_between_labels_is_a_break():
    assert band_path(SILICON, path="\nG-X \r\n K-\nL|\nW\n-U\n").text == "GAMMA-X|K-L|W-U"


def test_own_points():
    path = band_path(SILICON, path="G-delta|X'-L", points={"Delta": (0.42, 0, 0.42), "L": (0.1, 0.1, 0.1)})
    assert path.text == "GAMMA-Delta|X'-L"
    assert path.points["X'"].tolist() == [-0.5, 0, -0.5]
    assert path.points["L"].tolist() == [0.1, 0.1, 0.1]
    assert "replaces" in path.notes[0]


def test_inverted_path_only_without_inversion():
    assert not band_path(SILICON, time_reversal=False).augmented
    polar = standardize(crystals.gallium_arsenide())
    path = band_path(polar, time_reversal=False)
    assert path.text == band_path(polar).text + "|GAMMA-X'-W'-K'-GAMMA-L'-U'-W'-L'-K'|U'-X'"
    assert np.array_equal(path.points["W'"], -path.points["W"])
    assert band_path(polar, path="L-G", time_reversal=False).text == "L-GAMMA|L'-GAMMA"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"path": "G-Q"}, "Unknown label 'Q'.*GAMMA, K, L, U, W, X"),
        ({"path": "G-X|L"}, "needs two points"),
        ({"path": ""}, "needs two points"),
        ({"path": ["G", "X"]}, "is text"),
        ({"cell": "mine"}, "Unknown cell"),
        ({"points": {"A-B": (0, 0, 0)}}, "separate labels"),
        ({"points": {"A\n": (0, 0, 0)}}, "printable"),
        ({"points": {"A": (0, 0)}}, "three fractional"),
        ({"points": {"A": (0, 0, np.nan)}}, "NaN"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(WulfricError, match=cause):
        band_path(SILICON, **options)


def test_no_point_along_the_vacuum():
    with pytest.raises(WulfricError, match="along the vacuum"):
        band_path(standardize(crystals.graphene()), points={"A": (0, 0, 0.5)})


def test_own_points_lie_in_the_plane_under_a_tilted_vacuum_vector():
    sheet = crystals.graphene()
    tilted = standardize(crystals.changed(sheet, cell=sheet.cell + np.outer([0, 0, 1], [3, 1, 0])))
    corner = band_path(tilted, "input").points["K"]
    path = band_path(tilted, "input", points={"P": corner * [1, 1, 0], "Q": corner.round(4)})
    assert abs(corner[2]) > 0.1
    assert np.allclose([path.points["P"], path.points["Q"]], corner, atol=1e-3)


@given(st.text() | st.text("GXLWΓ'-|, _1\\${}gamma"))
def test_any_text_gives_a_path_or_a_refusal(text):
    try:
        path = band_path(SILICON, path=text)
    except WulfricError:
        return
    assert band_path(SILICON, path=path.text).branches == path.branches
    assert np.isfinite(path.sample(0.5).kpoints).all()


@pytest.mark.parametrize("density", [{"distance": 0.03}, {"distance": 10}, {"count": 22}, {"count": 157}])
def test_sampling(density):
    path = band_path(SILICON)
    sampled = path.sample(**density)
    assert [label for _, label in sampled.labels] == list(itertools.chain(*path.branches))
    assert all(np.array_equal(sampled.kpoints[index], path.points[label]) for index, label in sampled.labels)
    in_a_row = [(a, b) for (i, a), (j, b) in itertools.pairwise(sampled.labels) if j == i + 1]
    assert in_a_row == [("K", "U")]
    assert sampled.distances[sampled.labels[1][0]] == pytest.approx(2 * np.pi / 5.431)
    assert np.diff(sampled.distances).max() <= density.get("distance", np.inf)
    assert len(sampled.kpoints) == density.get("count", len(sampled.distances))


@pytest.mark.parametrize("density", [{}, {"count": 5}])
def test_a_path_without_length_is_sampled(density):
    sampled = band_path(SILICON, path="X-X").sample(**density)
    assert len(sampled.kpoints) == density.get("count", 3)
    assert not sampled.distances.any()


@pytest.mark.parametrize(
    ("density", "cause"),
    [
        ({"distance": 1e-10}, "the limit is 200,000"),
        ({"distance": 5e-324}, "the limit is 200,000"),
        ({"distance": 0}, "positive"),
        ({"distance": float("nan")}, "positive"),
        ({"count": 21}, "from 22"),
        ({"count": 10**9}, "to 200,000"),
    ],
)
def test_impossible_densities(density, cause):
    with pytest.raises(WulfricError, match=cause):
        band_path(SILICON).sample(**density)


def test_summaries_keep_users_text_as_text():
    path = band_path(SILICON, points={"<b>": (0, 0, 0.1)})
    assert "&lt;b&gt;" in path._repr_html_()
    assert "<b>" not in path._repr_html_()
    assert "Fd-3m (227)" in repr(SILICON)
