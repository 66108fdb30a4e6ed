"""Each doubt, where it is deserved."""

import numpy as np
import pytest
from aiida import orm

from aiida_wulfric import Crystal
from aiida_wulfric.espresso import upf_files
from aiida_wulfric.espresso.doubts import find_doubts, recommended_cutoffs
from aiida_wulfric.espresso.pseudos import family_of, stored_family
from aiida_wulfric.nodes import bands_of, structure_of

import crystals
from runs import finished


def test_moments_that_die_out_in_a_squeezed_and_doubled_cell(builder_for):
    positions = [[x, 0, 0] for x in (0, 0.2, 0.5, 0.7)]
    crystal = Crystal(np.diag([10.0, 2.8, 2.8]), positions, ["Al"] * 4)
    options = {"cell": "input", "magnetic_moments": [0.1] * 4, "path": "G-Z", "mesh": 1.2}
    run = finished(builder_for(crystal, 6, overrides={"pw": {"parameters": {"SYSTEM": {"degauss": 0.1}}}}, **options))
    doubts = run.outputs.doubts.get_dict()
    assert doubts.keys() == {"not_magnetic", "forces", "folded"}
    assert "died out" in doubts["not_magnetic"]
    assert set(doubts.values()) <= set(bands_of(run).notes)


@pytest.mark.parametrize(
    ("system", "moment", "expected"),
    [
        ({"nspin": 2, "starting_magnetization": {"Ni": 0.1}}, 1.7, {}),
        ({}, 0, {"not_magnetic": "with Ni are usually magnetic"}),
        ({"nspin": 2, "starting_magnetization": {"Ni": 0.1}, "ecutwfc": 44}, 1, {"low_cutoff": "Raise --cutoff"}),
        ({"nspin": 2, "tot_magnetization": 2, "ecutrho": 200}, 2, {"low_cutoff": "Raise ecutrho"}),
        ({"noncolin": True, "lspinorb": True}, 0, {"not_magnetic": "without moments", "partial_spin_orbit": "of O is"}),
    ],
)
def test_doubts_about_the_settings(system, moment, expected):
    pseudos = {"Ni": {"cutoffs": [45, 360], "has_spin_orbit": True}, "O": {"cutoffs": [0, 0], "has_spin_orbit": False}}
    doubts = find_doubts.__wrapped__(
        orm.Dict({"SYSTEM": {"ecutwfc": 45, "ecutrho": 360} | system}),
        orm.Dict({"absolute_magnetization": moment, "number_of_atoms": len(crystals.nickel_oxide().kinds)}),
        orm.Dict(pseudos),
        structure_of(crystals.nickel_oxide()),
    ).get_dict()
    assert doubts.keys() == expected.keys()
    assert all(words in doubts[name] for name, words in expected.items())


def test_a_family_knows_better_than_its_file(debian_pseudos):
    files = upf_files(debian_pseudos("Li.pbesol-s-rrkjus_psl.0.2.1.UPF"), ["Li"])
    folder = family_of(files, 10)
    stated = recommended_cutoffs(folder.get_pseudo("Li"), folder.label)
    assert f"cutoff for wavefunctions: {stated[0]:.0f}. Ry" in " ".join(files["Li"].read_text().split())
    for label, cutoff in (("tested loosely", 20), ("tested well", 30)):
        stored_family(label, files, {"Li": (cutoff, 8 * cutoff)})
    assert recommended_cutoffs(folder.get_pseudo("Li"), "tested well") == pytest.approx([30, 240])
    assert recommended_cutoffs(folder.get_pseudo("Li"), folder.label) == pytest.approx([20, 160])
