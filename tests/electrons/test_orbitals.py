"""The text that chooses among orbitals."""

import numpy as np
import pytest

from aiida_wulfric import WulfricError
from aiida_wulfric.electrons.orbitals import Orbital, chosen
from aiida_wulfric.electrons.projections import shared_within_levels

ORBITALS = (
    Orbital("Fe", "Fe1", "s", 3, "s", given_kind="Fe3+"),
    Orbital("Fe", "Fe1", "s", 4, "s", given_kind="Fe3+"),
    Orbital("Fe", "Fe2", "d", 3, "dx2-y2"),
    Orbital("O", "O", "p", 2, "px"),
    Orbital("O", "O", "p", 2, "pz"),
    Orbital("Pt", "Pt", "d", 5, j=1.5),
    Orbital("Pt", "Pt", "d", 5, j=2.5),
)


@pytest.mark.parametrize(
    ("choice", "indices"),
    [
        ("Fe", [0, 1, 2]),
        ("Fe2", [2]),
        ("Fe3+", [0, 1]),
        ("Fe3+:4s", [1]),
        ("Fe:dx2-y2", [2]),
        (" O : P ", [3, 4]),
        ("O:pz+Fe:d", [2, 4]),
        ("Pt:d5/2", [6]),
    ],
)
def test_a_choice(choice, indices):
    assert chosen(ORBITALS, choice) == indices


@pytest.mark.parametrize(
    ("choice", "cause"),
    [("Si", "no element or kind 'Si'"), ("O:d", "It has 2px, 2pz"), ("Pt:dxy", "sorts them by j"), (3, "by text")],
)
def test_a_choice_of_nothing_is_refused(choice, cause):
    with pytest.raises(WulfricError, match=cause):
        chosen(ORBITALS, choice)


def test_only_degenerate_bands_share_their_weights():
    shared = shared_within_levels(np.eye(3)[None, None], np.array([[[0.0, 1.0, 1.0]]]))
    assert shared[0, 0].tolist() == [[1, 0, 0], [0, 0.5, 0.5], [0, 0.5, 0.5]]
