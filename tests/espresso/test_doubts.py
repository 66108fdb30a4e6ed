"""Each doubt, on a real run that deserves it."""

import pytest

from aiida_wulfric import Crystal, lattice
from aiida_wulfric.espresso import upf_files
from aiida_wulfric.espresso.doubts import recommended_cutoffs
from aiida_wulfric.espresso.pseudos import family_of, stored_family
from aiida_wulfric.nodes import bands_of

from runs import finished


def test_nickel_without_spin_in_a_doubled_and_distorted_cell(builder_for, debian_pseudos):
    cell = lattice.FCC(3.5) * [[2], [1], [1]]
    crystal = Crystal(cell, [[0, 0, 0], [0.5, 0, 0]], ["Ni", "Ni"])
    folder = debian_pseudos("Ni.pbesol-n-rrkjus_psl.0.1.UPF")
    run = finished(builder_for(crystal, 20, folder=folder, cell="input", path="G-X", mesh=3))
    doubts = run.outputs.doubts.get_dict()
    assert doubts.keys() == {"not_magnetic", "low_cutoff", "folded"}
    assert "Ni" in doubts["not_magnetic"]
    assert set(doubts.values()) <= set(bands_of(run).notes)


def test_moments_that_die_out_large_forces_and_a_scalar_file(builder_for, debian_pseudos):
    crystal = Crystal(lattice.FCC(4.4), [[0, 0, 0], [0.2, 0.2, 0.2]], ["Si", "C"])
    folder = debian_pseudos("Si_r.upf", "C.pbe-rrkjus.UPF")
    options = {"spin_orbit": True, "magnetic_moments": [0.2, 0], "path": "G-L", "mesh": 2}
    doubts = finished(builder_for(crystal, 15, folder=folder, **options)).outputs.doubts.get_dict()
    assert doubts.keys() == {"not_magnetic", "forces", "partial_spin_orbit"}
    assert "died out" in doubts["not_magnetic"]
    assert "coupling of C is left out" in doubts["partial_spin_orbit"]


def test_a_family_knows_better_than_its_file(debian_pseudos):
    files = upf_files(debian_pseudos("Li.pbesol-s-rrkjus_psl.0.2.1.UPF"), ["Li"])
    folder = family_of(files, 10)
    stated = recommended_cutoffs(folder.get_pseudo("Li"), folder.label)
    assert f"cutoff for wavefunctions: {stated[0]:.0f}. Ry" in " ".join(files["Li"].read_text().split())
    for label, cutoff in (("tested loosely", 20), ("tested well", 30)):
        stored_family(label, files, {"Li": (cutoff, 8 * cutoff)})
    assert recommended_cutoffs(folder.get_pseudo("Li"), "tested well") == pytest.approx([30, 240])
    assert recommended_cutoffs(folder.get_pseudo("Li"), folder.label) == pytest.approx([20, 160])
