"""Families of pseudopotentials, from a folder and from the profile."""

import functools
import shutil

import pytest
from aiida import orm
from aiida_pseudo.groups.family import CutoffsPseudoPotentialFamily

from aiida_wulfric import WulfricError
from aiida_wulfric.espresso.sssp import installed_family
from aiida_wulfric.nodes import family_of, structure_of, upf_files
from aiida_wulfric.workflows import BandsWorkChain

import crystals


def test_files_are_known_by_their_content_and_never_guessed_among(tmp_path, pseudo_folder):
    files = upf_files(pseudo_folder, ["Si", "S"])
    shutil.copy(files["Si"], tmp_path / "first.upf")
    shutil.copy(files["S"], tmp_path / "Si.upf")
    assert upf_files(tmp_path, None) == {"Si": tmp_path / "first.upf", "S": tmp_path / "Si.upf"}
    with pytest.raises(WulfricError, match="no UPF file for O"):
        upf_files(tmp_path, ["O"])
    shutil.copy(files["Si"], tmp_path / "second.upf")
    with pytest.raises(WulfricError, match=r"several files for Si: first\.upf, second\.upf"):
        upf_files(tmp_path, ["Si"])


def test_spin_orbit_chooses_the_relativistic_file_and_needs_one(debian_pseudos, pw_code):
    folder = debian_pseudos("Si.pbe-rrkj.UPF", "Si_r.upf")
    assert [upf_files(folder, ["Si"], flag)["Si"].name for flag in (False, True)] == ["Si.pbe-rrkj.UPF", "Si_r.upf"]
    scalar = family_of(upf_files(folder, ["Si"]), 20)
    with pytest.raises(WulfricError, match="fully relativistic"):
        BandsWorkChain.get_builder_from_protocol(
            pw_code, structure_of(crystals.silicon()), pseudo_family=scalar, spin_orbit=True
        )


def test_a_family_is_built_once(pseudo_folder):
    files = upf_files(pseudo_folder, ["Ga", "As"])
    family = family_of(files, 40)
    assert family.get_recommended_cutoffs(elements=("Ga", "As"), unit="Ry") == (40, 320)
    assert family_of(files, 40).pk == family.pk != family_of(files, 50).pk


@pytest.mark.parametrize(
    ("installed", "usual", "stringent"),
    [
        (["1.2/PBE/efficiency", "1.3/PBE/efficiency", "1.3/PBE/precision"], 1, 2),
        (["1.3/PBE/precision", "1.3/PBEsol/efficiency"], 1, 1),
        (["1.3/PBE/precision", "1.2/PBEsol/efficiency"], 0, 0),
        (["1.1/PBEsol/precision", "1.1.2/PBE/efficiency", "1.10/PBE/efficiency", "1.3/PBE/efficiency"], 2, 2),
    ],
)
def test_the_default_is_the_newest_sssp_of_one_functional(request, installed, usual, stringent):
    families = [CutoffsPseudoPotentialFamily(label=f"SSSP/{name}").store() for name in installed]
    for family in families:
        request.addfinalizer(functools.partial(orm.Group.collection.delete, family.pk))
    assert installed_family().label == families[usual].label
    assert installed_family(protocol="stringent").label == families[stringent].label
