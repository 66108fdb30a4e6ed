"""Each command, on a real profile."""

import cProfile
import csv
import itertools
import json
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from aiida import orm
from aiida_quantumespresso.data.hubbard_structure import HubbardStructureData
from pymatgen.io.vasp import Kpoints

from aiida_wulfric import lattice, read_crystal, write_crystal
from aiida_wulfric.nodes import structure_of

import crystals


def data(result):
    return json.loads(result.stdout)


def test_kpath_stores_the_file_and_the_analysis(cli):
    found = data(cli("kpath", "Si.cif", "--json"))
    assert (found["variant"], found["space_group"], found["path"]) == ("FCC", 227, "GAMMA-X-W-K-GAMMA-L-U-W-L-K|U-X")
    assert found["points"]["X"] == [0.5, 0, 0.5]
    assert set(found["nodes"]) == {"process", "primitive_structure", "conv_structure", "explicit_kpoints", "parameters"}
    process = orm.load_node(found["nodes"]["process"])
    assert process.inputs.structure.creator.inputs.file.get_content() == Path("Si.cif").read_text()
    assert "1 of 1 analyses are reproduced" in cli("verify", process.pk).stdout


@pytest.mark.parametrize("by", ["pk", "uuid", "label"])
def test_a_node_is_found(cli, by):
    structure = structure_of(crystals.zinc_oxide())
    structure.label = f"CaF{len(by)}"  # AiiDA's own loader takes this for the start of a UUID
    found = data(cli("kpath", getattr(structure.store(), by), "--convention", "HPKOT", "--json"))
    assert found["variant"] == "hP2"
    assert orm.load_node(found["nodes"]["process"]).inputs.structure.pk == structure.pk


def test_options_of_the_path(cli):
    write_crystal(crystals.changed(crystals.graphene(), pbc="xyz"), "sheet.vasp")
    assert "pass --pbc xy" in cli("kpath", "sheet.vasp", "--dry-run").stdout
    options = ["--pbc", "xy", "--cell", "input", "--path", "Γ k | p M", "--point", "P=1/4,0,0", "--count", 30]
    found = data(cli("kpath", "sheet.vasp", *options, "--json"))
    assert (found["variant"], found["layer_group"], found["path"]) == ("HEX2D", 80, "GAMMA-K|P-M")
    kpoints = orm.load_node(found["nodes"]["explicit_kpoints"])
    assert (len(kpoints.get_kpoints()), kpoints.pbc) == (30, (True, True, False))


@pytest.mark.parametrize(("moments", "variant"), [("2*2", "BCC"), ("2,-2", "CUB"), ("0,0,2; 0,0,-2", "TET")])
def test_moments(cli, moments, variant):
    write_crystal(crystals.iron(), "POSCAR")
    assert data(cli("kpath", "POSCAR", "--magmoms", moments, "--json"))["variant"] == variant


def test_the_moments_of_a_file_follow_its_node(cli):
    write_crystal(crystals.iron(magmoms=[2, -2]), "iron.xyz")
    process = orm.load_node(data(cli("kpath", "iron.xyz", "--json"))["nodes"]["process"])
    assert process.outputs.parameters["variant"] == "CUB"
    assert data(cli("kpath", process.inputs.structure.pk, "--json", "--dry-run"))["variant"] == "CUB"


def test_moments_and_convention_follow_what_was_stored(cli):
    write_crystal(crystals.iron(), "POSCAR")
    nodes = data(cli("kpath", "POSCAR", "--magmoms", "2,-2", "--convention", "hpkot", "--json"))["nodes"]
    assert data(cli("kpath", nodes["process"], "--path", "G-R", "--json"))["variant"] == "cP2"
    assert data(cli("kpath", nodes["primitive_structure"], "--json"))["variant"] == "CUB"


def test_stored_files_are_structures_too(cli, tmp_path):
    group = orm.Group(f"{tmp_path}/in").store()
    group.add_nodes([cif := orm.CifData(file=tmp_path / "Si.cif").store(), orm.Int(1).store()])
    assert data(cli("kpath", cif.pk, "--json"))["variant"] == "FCC"
    for status in ("new", "known"):
        result = cli("batch", "--group", group.label, "--into", tmp_path, "--json", status=1)
        assert data(result)["counts"] == {status: 1, "failed": 1}


def test_standardize_writes_a_cell_and_overwrites_only_when_forced(cli):
    cli("standardize", "Si.cif", "--output", "cell.vasp")
    assert np.allclose(read_crystal("cell.vasp").cell, lattice.FCC(5.431))
    assert "--force" in cli("standardize", "Si.cif", "--output", "cell.vasp", status=1).stderr
    cli("standardize", "Si.cif", "--output", "cell.vasp", "--cell", "conventional", "--force", "--dry-run")
    assert len(read_crystal("cell.vasp").kinds) == 8


def test_scan_and_the_hint_at_a_looser_tolerance(cli):
    write_crystal(crystals.molybdenum_chloride(), "POSCAR")
    assert "P-31m (162)" in cli("scan", "POSCAR").stdout.splitlines()[-1]
    assert "--symprec 0.1" in cli("standardize", "POSCAR", "--dry-run").stdout


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["kpath", "absent.cif"], "no file and no node"),
        (["kpath", "empty.cif"], "empty"),
        (["kpath", "singular.vasp"], "singular"),
        (["kpath", "nan.vasp"], "NaN|number"),
        (["kpath", "Si.cif", "--symprec", "nan"], "symprec must be a positive number"),
        (["kpath", "Si.cif", "--distance", "1e-10"], "the limit is"),
        (["kpath", "Si.cif", "--path", "G-Q"], "The known ones are"),
        (["kpath", "Si.cif", "--convention", "mine"], "'sc', 'hpkot'"),
        (["kpath", "Si.cif", "--magmoms", "up"], "not a number"),
        (["kpath", "Si.cif", "--profile", "absent"], "no AiiDA profile 'absent'"),
        (["bands", "Si.cif"], "aiida-pseudo install sssp"),
        (["bands", "Si.cif", "--pseudos", "."], "needs --cutoff"),
        (["bands", "Si.cif", "--pseudos", ".", "--cutoff", "30"], "no UPF files"),
        (["bands", "Si.cif", "--code", "absent"], "verdi code list"),
        (["bands", "Si.cif", "--overrides", "nan.vasp"], "must be a mapping"),
        (["bands", "Si.cif", "--overrides", "namelist.yaml"], "under pw, and there under parameters"),
        (["bands", "Si.cif", "--relax", "position"], "'cell', 'positions'"),
        (["bands", "Si.cif", "--submit"], "broker"),
        (["list", "--variant", "fcx"], "no variant"),
        (["bands", "Si.cif", "--output", "bands.doc"], "End its name in"),
        (["plot", "Si.cif", "--kind", "bands"], "stored result"),
        (["lattice", "orcx"], "orci|ORCI"),
        (["batch", "--into", "nothing"], "Give files"),
        (["batch", "Si.cif", "--into", "nothing", "--cutoff", "30"], "need --bands"),
        (["verify", "--group", "absent"], "no single group"),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, list) else "",
)
def test_a_refusal_is_one_line_and_stores_nothing(cli, node_count, pw_command, arguments, cause):
    Path("empty.cif").touch()
    Path("namelist.yaml").write_text("SYSTEM: {nbnd: 20}")
    Path("singular.vasp").write_text("title\n1\n1 0 0\n2 0 0\n0 0 1\nSi\n1\nDirect\n0 0 0\n")
    Path("nan.vasp").write_text("title\n1\n3 0 0\n0 3 0\n0 0 3\nSi\n1\nDirect\n0 nan 0\n")
    before = node_count()
    result = cli(*arguments, "--json", status=2 if {"mine", "up", "position"} & set(arguments) else 1)
    assert (result.stdout, len(result.stderr.splitlines())) == ("", 1)
    assert any(words in result.stderr for words in cause.split("|"))
    assert node_count() == before


def test_without_ps_no_job_is_started(cli, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert "bash and ps" in cli("bands", "Si.cif", status=1).stderr


def counted(cli, *arguments):
    """A command's result, and how often it has read a file and searched for symmetry."""
    profile, counts = cProfile.Profile(subcalls=False, builtins=False), Counter()
    result = profile.runcall(cli, *arguments)
    for entry in profile.getstats():
        counts[getattr(entry.code, "co_name", "")] += entry.callcount
    return result, (counts["parse_contents"], counts["find_symmetry"])


def test_a_command_reads_once_and_analyses_once_more_to_store(cli):
    _, (reads, searches) = counted(cli, "kpath", "Si.cif", "--dry-run")
    assert reads == 1
    assert counted(cli, "kpath", "Si.cif")[1] == (1, 2 * searches)


def test_bands_are_computed_drawn_and_exported(cli, pw_command, debian_pseudos):
    folder = debian_pseudos("Si.pz-vbc.UPF")
    Path("quick.yaml").write_text("scf: {kpoints_distance: 0.8}\npw: {parameters: {ELECTRONS: {conv_thr: 1e-7}}}")
    options = ["--pseudos", folder, "--cutoff", 12, "--overrides", "quick.yaml", "--distance", 1, "--gap", "path"]
    result, work = counted(cli, "bands", "Si.cif", *options, "--json")
    assert work == counted(cli, "kpath", "Si.cif", "--dry-run")[1]
    found = data(result)
    assert 0.2 < found["gap"] < 0.9
    assert (found["used"]["version"], found["used"]["functional"], found["used"]["cutoff"]) == ("7.5", "PZ", 12)
    assert "pw.x scf for Si2 has started" in result.stderr
    assert Path(found["plot"]).read_bytes().startswith(b"\x89PNG")

    run, bands = found["nodes"]["process"], found["nodes"]["band_structure"]
    cli("plot", run, "--kind", "bands", "--compare", bands, "--window", -3, 3, "--output", "both.svg")
    assert "<svg" in Path("both.svg").read_text()
    cli("export", run, "--format", "csv", "--output", "table")
    assert "GAMMA" in Path("table/bands.csv").read_text()
    cli("export", bands, "--format", "vasp", "--explicit", "--output", "vasp")
    written = [point for point, _ in itertools.groupby(Kpoints.from_file("vasp/KPOINTS").kpts)]  # a corner stands twice
    assert np.allclose(written, orm.load_node(bands).get_kpoints(), atol=1e-7)


def test_the_user_reads_why_pw_failed(cli, pw_command, debian_pseudos):
    folder = debian_pseudos("Si.pz-vbc.UPF")
    Path("bad.yaml").write_text("scf: {max_iterations: 1, pw: {parameters: {SYSTEM: {+input_dft: nonsense}}}}")
    result = cli("bands", "Si.cif", "--pseudos", folder, "--cutoff", 12, "--overrides", "bad.yaml", status=1)
    assert "NONSENSE: unrecognized dft" in result.stderr.splitlines()[-1]


@pytest.mark.parametrize(("subject", "kind"), [("orci", "zone"), ("Si.cif", "cells"), (None, "wigner-seitz")])
def test_plot(cli, subject, kind):
    subject = subject or data(cli("standardize", "Si.cif", "--json"))["nodes"]["primitive_structure"]
    cli("plot", subject, "--kind", kind, "--output", "picture.pdf")
    assert Path("picture.pdf").read_bytes().startswith(b"%PDF")


def test_lattice(cli):
    assert "ORCI" in cli("lattice", "orci").stdout


def test_a_stored_analysis_is_exported_as_it_was_stored(cli):
    process = data(cli("kpath", "Si.cif", "--cell", "input", "--path", "G-X", "--json"))["nodes"]["process"]
    assert data(cli("export", process, "--format", "vasp-hybrid", "--output", "out", "--json"))["path"] == "GAMMA-X"
    assert len(read_crystal("out/POSCAR").kinds) == 8
    assert "--force" in cli("export", process, "--format", "vasp", "--output", "out", status=1).stderr


def test_a_new_density_changes_nothing_else_of_a_stored_path(cli):
    def exported(node, *options):
        path = data(cli("export", node, "--format", "vasp", "-o", "out", "--force", *options, "--json"))
        return path["variant"], path["path"], len(read_crystal("out/POSCAR").kinds)

    options = ["--convention", "hpkot", "--path", "L-G-P", "--point", "P=0.1,0,0", "--count", 20, "--json"]
    own, standard = (data(cli("kpath", "Si.cif", "--cell", cell, *options))["nodes"] for cell in ("input", "primitive"))
    assert exported(own["process"], "--distance", 0.1) == ("cF2", "L-GAMMA-P", 8)
    assert exported(standard["primitive_structure"], "--distance", 0.1) == ("cF2", "L-GAMMA-P", 2)
    assert exported(own["primitive_structure"])[2] == 2
    assert data(cli("standardize", own["process"], "--json"))["variant"] == "cF2"


def test_an_export_has_the_hubbard_terms_of_a_node(cli):
    structure = HubbardStructureData.from_structure(structure_of(crystals.aluminium()))
    structure.initialize_onsites_hubbard("Al", "3p", 1.0)
    cli("export", structure.store().pk, "--format", "qe")
    assert "U Al-3p 1" in Path("pw.in").read_text().splitlines()
    assert "Hubbard terms are not written" in cli("export", structure.pk, "--format", "phonopy").stderr


@pytest.mark.parametrize("command", [("export", "--format", "vasp"), ("plot",)])
def test_files_come_with_the_note_on_a_looser_tolerance(cli, command):
    assert "--symprec 0.01" in cli(*command, "rutile-relaxed.vasp").stderr


def test_a_refused_export_gives_no_notes(cli):
    (line,) = cli("export", "rutile-relaxed.vasp", "--format", "qe", "--mesh", 2, 2, 2, status=1).stderr.splitlines()
    assert "has no mesh" in line


def test_a_batch_passes_the_notes_on(cli, tmp_path):
    assert "--pbc xy" in data(cli("batch", "graphene.vasp", "--into", tmp_path, "--json"))["results"][0]["notes"]


def test_a_mistake_in_the_settings_stops_a_batch_before_it_starts(cli, pw_command, tmp_path):
    Path("bad.yaml").write_text("scf: {kpoint_distance: 1}")
    batch = ["batch", "Si.cif", "--into", tmp_path, "--bands"]
    assert "No pseudopotential family is called" in cli(*batch, "--pseudo-family", "absent", status=1).stderr
    assert "bad.yaml: Found unrecognised key" in cli(*batch, "--overrides", "bad.yaml", status=1).stderr
    assert not orm.Group.collection.find({"label": str(tmp_path)})


def test_batch_tells_by_its_status_and_keeps_names_as_text(cli, tmp_path):
    Path("Si.cif").rename("=1+1.cif")
    Path("bad.cif").write_text("data_bad")
    result = cli("batch", "=1+1.cif", "bad.cif", "--into", tmp_path, "--csv", "table.csv", status=1)
    assert "Failed: bad.cif" in result.stderr
    assert "1 new, 1 failed" in result.stdout
    rows = list(csv.DictReader(Path("table.csv").read_text().splitlines()))
    assert [(row["name"], row["variant"]) for row in rows] == [("'=1+1.cif", "FCC"), ("bad.cif", "")]
    assert data(cli("verify", "--group", tmp_path, "--json"))["verified"] == 1


def test_a_batch_refuses_a_table_that_it_could_not_write(cli, node_count):
    before = node_count()
    assert "no folder" in cli("batch", "Si.cif", "--into", "never", "--csv", "missing/table.csv", status=1).stderr
    assert node_count() == before
