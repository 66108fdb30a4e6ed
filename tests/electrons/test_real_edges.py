"""The search for the band edges on the energies of pw.x, with Debian's soft LDA pseudopotentials."""

import numpy as np
import pytest

from aiida_wulfric import Crystal, standardize

from bare_pw import pw_model
from tight_binding import FCC, HEXAGONAL


@pytest.fixture
def gap_of(pw_command, debian_pseudos, tmp_path):
    def found(crystal, file, cutoff, mesh):
        pseudos = {crystal.kinds[0]: debian_pseudos(file) / file}
        model, on_mesh = pw_model(pw_command, tmp_path, standardize(crystal).primitive, pseudos, cutoff, mesh)
        return model.searched(model.path(0.3), on_mesh).gap

    return found


def test_silicons_electrons_have_the_masses_of_the_lda(gap_of):
    gap = gap_of(Crystal(5.431 * FCC, [[0, 0, 0], [0.25] * 3], ["Si"] * 2), "Si.pz-vbc.UPF", 16, (4, 4, 4))
    top, bottom = gap.valence_maximum, gap.conduction_minimum
    assert (top.label, top.valleys, top.effective_masses) == ("GAMMA", 1, None)
    assert (bottom.segment, bottom.fraction, bottom.valleys) == (("GAMMA", "X"), pytest.approx(0.84, abs=0.01), 6)
    assert bottom.effective_masses == pytest.approx([0.95, 0.19, 0.19], rel=0.03)
    along = np.array(bottom.kpoint) @ np.linalg.inv(FCC)
    assert abs(along @ bottom.mass_axes[0]) == pytest.approx(np.linalg.norm(along))


def test_strained_graphene_has_no_gap(gap_of):
    cell = 2.46 * HEXAGONAL * [1.02, 1, 2.3]
    gap = gap_of(Crystal(cell, [[0, 0, 0.5], [2 / 3, 1 / 3, 0.5]], ["C"] * 2, "xy"), "C.pz-rrkjus.UPF", 22, (6, 6, 1))
    assert (gap.is_metal, gap.converged, len(gap.closing)) == (True, True, 1)
    assert gap.path_gap > 0.05


def test_rhombohedral_graphite_has_no_gap(gap_of):
    angles = 2 * np.pi * np.arange(3) / 3
    cell = np.column_stack([1.418 * np.cos(angles), 1.418 * np.sin(angles), np.full(3, 3.348)])
    gap = gap_of(Crystal(cell, [[1 / 6] * 3, [5 / 6] * 3], ["C"] * 2), "C.pz-rrkjus.UPF", 22, (6, 6, 6))
    assert (gap.is_metal, gap.converged) == (True, True)
    assert gap.path_gap > 0.2
