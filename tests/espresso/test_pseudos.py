"""Families of pseudopotentials, from a folder and from the profile."""

import functools
import shutil

import pytest
from aiida import orm
from aiida_pseudo.groups.family import SsspFamily

from aiida_wulfric import WulfricError
from aiida_wulfric.espresso.pseudos import installed_family
from aiida_wulfric.nodes import family_of, structure_of, upf_files
from aiida_wulfric.workflows import BandsWorkChain

import crystals


def test_files_are_known_by_their_content_and_never_guessed_among(tmp_path, pseudo_folder):
    shutil.copy(pseudo_folder / "Si.UPF", tmp_path / "first.upf")
    shutil.copy(pseudo_folder / "S.UPF", tmp_path / "Si.upf")
    assert upf_files(tmp_path, None) == {"Si": tmp_path / "first.upf", "S": tmp_path / "Si.upf"}
    with pytest.raises(WulfricError, match="no UPF file for O"):
        upf_files(tmp_path, ["O"])
    shutil.copy(pseudo_folder / "Si.UPF", tmp_path / "second.upf")
    with pytest.raises(WulfricError, match=r"several files for Si: first\.upf, second\.upf"):
        upf_files(tmp_path, ["Si"])


def test_spin_orbit_chooses_the_relativistic_file_and_needs_one(tmp_path, pseudo_folder, pw_code):
    relativistic = (pseudo_folder / "Si.UPF").read_text()
    (tmp_path / "Si.rel.upf").write_text(relativistic)
    (tmp_path / "Si.upf").write_text(relativistic.replace('has_so="T"', 'has_so="F"'))
    assert [upf_files(tmp_path, ["Si"], flag)["Si"].name for flag in (False, True)] == ["Si.upf", "Si.rel.upf"]
    scalar = family_of(upf_files(tmp_path, ["Si"]), 20)
    with pytest.raises(WulfricError, match="fully relativistic"):
        BandsWorkChain.get_builder_from_protocol(
            pw_code, structure_of(crystals.silicon()), pseudo_family=scalar, spin_orbit=True
        )


def test_a_family_is_built_once(pseudo_folder):
    files = upf_files(pseudo_folder, ["Ga", "As"])
    family = family_of(files, 40)
    assert family.get_recommended_cutoffs(elements=("Ga", "As"), unit="Ry") == (40, 160)
    assert family_of(files, 40).pk == family.pk != family_of(files, 50).pk


def test_the_default_is_the_newest_sssp_of_the_protocols_precision(request):
    for label in ("SSSP/1.2/PBE/efficiency", "SSSP/1.3/PBE/efficiency", "SSSP/1.3/PBE/precision"):
        request.addfinalizer(functools.partial(orm.Group.collection.delete, SsspFamily(label=label).store().pk))
    assert installed_family().label == "SSSP/1.3/PBE/efficiency"
    assert installed_family(protocol="stringent").label == "SSSP/1.3/PBE/precision"
