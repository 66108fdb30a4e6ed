"""``--like`` and ``--complete`` in the commands and the calcfunctions, and a series with a real pw.x."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from aiida import orm

from aiida_wulfric import Crystal, WulfricError, lattice, read_crystal, write_crystal
from aiida_wulfric.calculations import kpath, standardize, structure_analysis
from aiida_wulfric.formats.exports import FORMATS
from aiida_wulfric.nodes import bands_of, crystal_of, path_of, structure_of

import crystals
from crystals import changed, rewritten, strained
from runs import jobs

STRETCH = np.diag([1, 1, 1.02])


@pytest.fixture
def run(cli):
    write_crystal(rewritten(strained(crystals.silicon(), STRETCH), np.random.default_rng(0)), "strained.vasp")
    return lambda *arguments: json.loads(cli(*arguments, "--json").stdout)


def process_of(found):
    return orm.load_node(found["nodes"]["process"])


def test_members_share_the_file_of_their_reference(run, cli):
    reference = run("kpath", "Si.cif", "--dry-run")
    first, second = (run(command, "strained.vasp", "--like", "Si.cif") for command in ("kpath", "standardize"))
    assert (first["space_group"], first["path"], first["points"]) == (141, reference["path"], reference["points"])
    assert np.allclose(first["primitive_cell"], reference["primitive_cell"] @ STRETCH)
    assert first["like"]["strain"] == pytest.approx(2 / 3 * np.log(1.02))
    like = process_of(first).inputs.like
    assert like.pk == process_of(second).inputs.like.pk
    assert like.creator.inputs.file.get_content() == Path("Si.cif").read_text()

    stored = first["nodes"]["process"]
    assert run("show", stored) == first
    assert "1 of 1 analyses are reproduced" in cli("verify", stored).stdout
    assert run("kpath", stored, "--convention", "hpkot", "--dry-run")["variant"] == "cF2"
    cli("export", stored, "--format", "vasp", "--path", "G-X")
    assert np.allclose(read_crystal("POSCAR").cell, first["primitive_cell"])


def test_a_stored_reference_brings_its_options(run):
    reference = run("kpath", "rutile-relaxed.vasp", "--symprec", 0.01, "--convention", "hpkot", "--path", "G-X-M")
    member = run("kpath", "rutile-relaxed.vasp", "--like", reference["nodes"]["primitive_structure"])
    assert process_of(member).inputs.like.pk == process_of(reference).inputs.structure.pk
    third = run("kpath", "rutile-relaxed.vasp", "--like", member["nodes"]["process"], "--dry-run")
    for found in (member, third):
        assert (found["variant"], found["path"], found["space_group"]) == ("tP1", "GAMMA-X-M", 1)
    assert "path" not in process_of(run("standardize", "rutile-relaxed.vasp", "--like", process_of(member).pk)).inputs


def test_moments_and_vacuum_hold_for_the_reference_too(run):
    telluride = crystals.manganese_telluride()
    write_crystal(telluride, "MnTe.xyz")
    write_crystal(strained(changed(telluride, magmoms=None), STRETCH), "MnTe.vasp")
    for reference in ("MnTe.xyz", "MnTe.vasp"):
        found = run("kpath", "MnTe.vasp", "--like", reference, "--magmoms", "4,-4,0,0", "--complete", "--dry-run")
        assert found["is_altermagnet"]
        assert found["path"].endswith("|GAMMA-L")
    write_crystal(strained(changed(crystals.graphene(), pbc="xyz"), [1.03, 1, 1]), "sheet.vasp")
    found = run("kpath", "sheet.vasp", "--like", "graphene.vasp", "--pbc", "xy", "--dry-run")
    assert (found["variant"], found["layer_group"]) == ("HEX2D", 47)


@pytest.mark.parametrize(
    ("reference", "message"),
    [("ZnO.in", "moves a site by 0."), ("absent.cif", "The reference is refused. There is no")],
)
def test_a_refusal_stores_nothing(cli, node_count, reference, message):
    before = node_count()
    assert message in cli("kpath", "Si.cif", "--like", reference, status=1).stderr
    assert node_count() == before


def test_the_calcfunctions_take_a_node():
    like = structure_of(crystals.iron())
    member = structure_of(strained(crystals.iron(), STRETCH))
    moments = {"magnetic_moments": [2, -2]}
    outputs, node = structure_analysis.run_get_node(member, like=like, like_options=moments, complete=True, **moments)
    assert (node.inputs.like.pk, node.inputs.complete.value) == (like.pk, True)
    assert outputs["parameters"]["variant"] == "CUB"
    assert np.array_equal(path_of(node).sample().kpoints, outputs["explicit_kpoints"].get_kpoints())
    own = kpath(member, like=like)
    assert own["parameters"]["point_coords"]["H"] == pytest.approx([0, 1, 0])
    with pytest.raises(WulfricError, match="give the reference moments too"):
        standardize(member, like=like, **moments)


@pytest.mark.parametrize("target", FORMATS)
def test_an_export_has_the_added_segment(cli, target):
    write_crystal(crystals.in_group(195, np.random.default_rng(0)), "P23.vasp")
    for flags, is_there in (((), False), (("--complete",), True)):
        mesh = ("--mesh", 2, 2, 2) if target == "vasp-hybrid" else ()
        said = cli("export", "P23.vasp", "--format", target, "-o", "out", "--force", *mesh, *flags).stderr
        text = "".join(file.read_text() for file in Path("out").iterdir())
        assert bool(re.search(r"M}?\$?_{?1", text)) == is_there
        assert ("Pass --complete" in said) != is_there


def test_a_picture_has_the_added_segment(cli):
    write_crystal(crystals.in_group(195, np.random.default_rng(0)), "P23.vasp")
    cli("plot", "P23.vasp", "--complete", "-o", "complete.html")
    assert "M₁" in Path("complete.html").read_text().replace("\\u2081", "₁")


def test_a_relaxed_member_is_computed_in_the_references_cell_and_laid_over_it(run, cli, pw_command, debian_pseudos):
    def silicon(cell, offset):
        return Crystal(cell, [[0, 0, 0], 0.25 + np.array([0, 0, offset]) @ np.linalg.inv(cell)], ["Si", "Si"])

    # This reference is cubic within the tolerance that follows a relaxation, but not within its own.
    write_crystal(silicon(lattice.FCC(5.4) @ np.diag([1, 1, 1.002]), 0), "reference.vasp")
    write_crystal(rewritten(silicon(lattice.FCC(5.4) @ STRETCH, 0.02), np.random.default_rng(1)), "member.vasp")
    Path("mesh.yaml").write_text("scf: {kpoints: [2, 2, 2]}")
    path = ["--path", "G-X-Y", "--count", 7]
    options = ["--pseudos", debian_pseudos("Si.pz-vbc.UPF"), "--cutoff", 8, "--overrides", "mesh.yaml", "--gap", "path"]
    options += ["--protocol", "fast"]
    first = run("kpath", "reference.vasp", *path)
    second = run("bands", "member.vasp", "--like", "reference.vasp", "--relax", "positions", *options, *path)
    assert first["variant"] == second["variant"] == "BCT2"
    assert second["like"]["distance"] < 0.002
    assert process_of(second).inputs.like.creator.inputs.file.filename == "reference.vasp"
    for job in jobs(process_of(second)):
        stretch = np.linalg.inv(first["primitive_cell"]) @ crystal_of(job.inputs.structure).cell
        assert np.allclose(stretch, np.diag([1, 1, 1.02 / 1.002]), atol=1e-6)

    bands, on_references_path = bands_of(process_of(second)), orm.BandsData()
    on_references_path.set_kpointsdata(process_of(first).outputs.explicit_kpoints)
    on_references_path.set_bands(bands.energies[0], units="eV")
    assert np.allclose(bands.kpoints, on_references_path.get_kpoints(), atol=1e-6)
    cli("plot", process_of(second).pk, "--kind", "bands", "--compare", on_references_path.store().pk, "-o", "both.svg")
