"""The gap of bands whose edges are known."""

import numpy as np
import pytest

from aiida_wulfric import Bands, WulfricError

X = np.linspace(0, 1, 11)


def bands(*spins, **known):
    energies = np.array([np.column_stack(levels) for levels in spins])
    return Bands(energies, np.outer(X / 2, [1, 0, 0]), np.eye(3), ((0, "GAMMA"), (10, "X")), **known)


def test_indirect_gap_between_two_points():
    result = bands([-X, 1 + (X - 0.8) ** 2], electrons=2, fermi_energy=0.9)
    assert str(result.gap) == "1.000 eV, indirect, from GAMMA to 0.80 of GAMMA-X"
    assert result.gap.direct_gap == pytest.approx(1.55)
    assert result.zero == 0


def test_a_fermi_level_far_from_the_gap_is_doubted():
    assert bands([-X, 1 + X], electrons=2, fermi_energy=1.1).notes == ()
    assert "0.50 eV outside" in bands([-X, 1 + X], electrons=2, fermi_energy=1.5).notes[0]


def test_direct_gap_of_a_flat_band_lies_under_the_conduction_minimum():
    assert str(bands([0 * X, 3 - X], fermi_energy=0).gap) == "2.000 eV, direct, at X"


@pytest.mark.parametrize(
    "metal",
    [
        bands([X, X + 5], electrons=1),
        bands([X, X + 0.5], electrons=2),
        bands([X - 1, 1 - X], electrons=2),
        bands([X, X + 5], fermi_energy=0.5),
    ],
)
def test_metals(metal):
    assert (metal.gap.is_metal, metal.gap.gap) == (True, 0)


def test_spins_share_their_electrons():
    gap = bands([-X - 2, -X, X + 9], [-X - 1, X + 0.5, X + 9], electrons=3).gap
    assert (gap.gap, gap.valence_maximum.spin, gap.conduction_minimum.spin) == (0.5, 0, 1)
    assert bands([-X, X + 2], electrons=1, spinors=True).gap.gap == 2


def test_no_empty_band():
    with pytest.raises(WulfricError, match="Compute more bands"):
        _ = bands([X], electrons=2).gap
