"""What all exports share: the folder, the refusals and the labels. Also JSON and CSV."""

import csv
import errno
import io
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from aiida_wulfric import Bands, Crystal, WulfricError, WulfricWarning, band_path, lattice, standardize
from aiida_wulfric.formats.exports import FORMATS, bands_csv, csv_text_cell, export, export_bands, export_files

from crystals import changed, graphene, iron, rewritten, silicon

CODES = [format for format in FORMATS if format != "json"]


@pytest.fixture(scope="module")
def path():
    return band_path(standardize(silicon()))


def contents(folder):
    return {file.name: file.read_text() for file in folder.iterdir()}


@pytest.mark.parametrize(
    ("format", "names"),
    [
        ("qe", ["pw.in"]),
        ("vasp", ["KPOINTS", "POSCAR"]),
        ("vasp-hybrid", ["KPOINTS", "POSCAR"]),
        ("wannier90", ["wannier90.win"]),
        ("phonopy", ["band.conf", "POSCAR"]),
        ("json", ["kpath.json"]),
    ],
)
def test_the_files_go_into_a_new_folder(path, tmp_path, format, names):
    folder = tmp_path / "new" / "folder"
    assert export(path, format, folder) == [folder / name for name in names]
    assert contents(folder) == export_files(path, format)


def test_only_force_replaces_a_file(path, tmp_path):
    (tmp_path / "POSCAR").write_text("mine")
    with pytest.raises(WulfricError, match=r"already holds POSCAR.*--force"):
        export(path, "vasp", tmp_path)
    assert contents(tmp_path) == {"POSCAR": "mine"}
    export(path, "vasp", tmp_path, force=True)
    assert contents(tmp_path) == export_files(path, "vasp")


def test_a_link_counts_as_a_file_and_its_target_is_spared(path, tmp_path):
    (tmp_path / "POSCAR").symlink_to("CONTCAR")
    with pytest.raises(WulfricError, match="--force"):
        export(path, "vasp", tmp_path)
    (tmp_path / "CONTCAR").write_text("relaxed")
    export(path, "vasp", tmp_path, force=True)
    assert contents(tmp_path) == export_files(path, "vasp") | {"CONTCAR": "relaxed"}


@pytest.mark.parametrize("before", [{}, {"KPOINTS": "old path", "POSCAR": "old cell"}])
def test_a_failure_at_the_last_file_leaves_the_folder_as_it_was(path, tmp_path, monkeypatch, before):
    def replace(source, target):
        if source.name == "POSCAR" and source.parent != tmp_path:
            raise OSError(errno.ENOSPC, "No space left on device")
        return source.rename(target)

    for name, text in before.items():
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(WulfricError, match="No space left"):
        export(path, "vasp", tmp_path, force=True)
    assert contents(tmp_path) == before


def test_files_and_folders_in_each_others_place(path, tmp_path):
    (tmp_path / "POSCAR").mkdir()
    (tmp_path / "file").touch()
    for folder, message in [(".", "POSCAR is a folder"), ("file", "file is a file"), ("file/below", "Cannot write")]:
        with pytest.raises(WulfricError, match=message):
            export(path, "vasp", tmp_path / folder, force=True)
    assert sorted(file.name for file in tmp_path.iterdir()) == ["POSCAR", "file"]


@pytest.mark.parametrize(
    ("format", "options", "message"),
    [
        ("abinit", {}, "Unknown format"),
        ("csv", {}, "computed bands"),
        ("vasp", {"mesh": (2, 2, 2)}, "belongs to vasp-hybrid"),
        ("qe", {"sampled": [[0, 0, 0]]}, "BandPath.sample"),
    ],
)
def test_a_refusal_makes_no_folder(path, tmp_path, format, options, message):
    with pytest.raises(WulfricError, match=message):
        export(path, format, tmp_path / "new", **options)
    assert not contents(tmp_path)


@pytest.mark.parametrize("options", [{"cell": "conventional"}, {"path": "GAMMA-X"}])
def test_the_points_of_another_cell_or_path_are_refused(path, options):
    with pytest.raises(WulfricError, match="not those of this path"):
        export_files(path, "qe", sampled=band_path(path.standardized, **options).sample())


@pytest.mark.parametrize("format", CODES)
def test_codes_need_whole_atoms(format):
    with pytest.raises(WulfricError, match="bare lattice"):
        export_files(band_path(lattice.standardize(lattice.FCC(4))), format)
    for species in ({"Fe": 0.5, "Co": 0.5}, {"Fe": 0.9}):
        with pytest.raises(WulfricError, match="mixed or partly occupied"):
            export_files(band_path(standardize(changed(iron(), species={"Fe": species}))), format)


def test_labels_that_are_respelled_stay_distinct(path):
    points = {"A!": (0.1, 0, 0), "A#": (0.2, 0, 0), "A_": (0.3, 0, 0), "Δ₂": (0.4, 0, 0)}
    with pytest.warns(WulfricWarning, match="'A!' as A_2, 'A#' as A_3, 'Δ₂' as DELTA2"):
        files = export_files(band_path(path.standardized, path="A!-A#|A_-Δ₂-A!", points=points), "vasp")
    assert files["KPOINTS"].splitlines()[0] == "A_2-A_3|A_-DELTA2-A_2"


def test_json_holds_everything_exactly():
    sheet = changed(graphene(), kinds=['C"\n', "X"], species={"X": {"B": 0.4, "N": 0.5}}, magmoms=[1, 0])
    standardized = standardize(rewritten(sheet, np.random.default_rng(0)))
    path = band_path(standardized, cell="input", path='Δ"#-K|M-GAMMA', points={'Δ"#': (0, 0, 0)})
    sampled = path.sample(count=11)
    data = json.loads(export_files(path, "json", sampled=sampled)["kpath.json"])

    crystal = Crystal(**{key: data[key] for key in ("cell", "positions", "kinds", "pbc", "magmoms", "species")})
    np.testing.assert_equal(vars(crystal), vars(standardized.input))
    assert (data["basis"], data["variant"]) == ("input", "HEX2D")
    assert data["branches"] == [['Δ"#', "K"], ["M", "GAMMA"]]
    assert data["kpoints"] == sampled.kpoints.tolist() and data["distances"] == sampled.distances.tolist()
    assert [data["kpoints"][index] for index, _ in data["labels"]] == [data["points"][x] for _, x in data["labels"]]


def test_json_of_a_bare_lattice():
    data = json.loads(export_files(band_path(lattice.standardize(lattice.CUB(2))), "json")["kpath.json"])
    assert data["reciprocal_cell"] == pytest.approx(np.pi * np.eye(3))
    assert data["points"]["R"] == [0.5, 0.5, 0.5] and "positions" not in data


def bands(spins):
    kpoints = np.array([[0, 0, 0], [0.25, 0, 0], [0.5, 0, 0], [0, 0.5, 0.5], [0, 0.5, 0.25], [0, 0.5, 0]])
    labels = ((0, "GAMMA"), (2, "X'"), (3, '=A1,"b"\r'), (5, "Δ"))
    return Bands(np.arange(spins * 12.0).reshape(spins, 6, 2) - 3.5, kpoints, 2 * np.pi * np.eye(3), labels)


@pytest.mark.parametrize("spins", [[""], ["up", "down"]])
def test_csv_has_a_row_for_each_spin_and_point(spins):
    rows = list(csv.DictReader(io.StringIO(bands_csv(bands(len(spins))), newline="")))
    columns = {name: [row[name] for row in rows] for name in rows[0]}
    assert list(map(float, columns["distance (1/angstrom)"])) == [0, 0.25, 0.5, 0.5, 0.75, 1] * len(spins)
    assert columns["label"] == ["GAMMA", "", "X'", '\'=A1,"b"\r', "", "Δ"] * len(spins)
    assert columns["branch"] == list("111222") * len(spins)
    assert list(map(float, columns["k3"])) == [0, 0, 0, 0.5, 0.25, 0] * len(spins)
    assert columns["spin"] == np.repeat(spins, 6).tolist()
    assert list(map(float, columns["band 1 (eV)"])) == np.arange(-3.5, 12 * len(spins) - 4, 2).tolist()


@pytest.mark.parametrize(
    ("fermi", "electrons", "expected"),
    [(1.25, 2, (1.25, 0.5)), (None, 2, (None, 0.5)), (0.25, 1, (0.25, None)), (None, None, (None, None))],
)
def test_csv_has_what_aligns_it(fermi, electrons, expected):
    energies = np.array([[[0, 3], [0.5, 2], [-1, 4.0]]])
    kpoints, labels = np.outer([0, 0.25, 0.5], [1, 0, 0]), ((0, "GAMMA"), (2, "X"))
    rows = csv.DictReader(io.StringIO(bands_csv(Bands(energies, kpoints, np.eye(3), labels, fermi, electrons))))
    ((level, edge),) = {(row["Fermi level (eV)"], row["valence edge (eV)"]) for row in rows}
    assert (float(level) if level else None, float(edge) if edge else None) == expected


def test_bands_are_not_overwritten_either(tmp_path):
    (file,) = export_bands(bands(1), tmp_path)
    with pytest.raises(WulfricError, match=r"bands.csv.*--force"):
        export_bands(bands(2), tmp_path)
    export_bands(bands(2), tmp_path, force=True)
    assert file.read_bytes().decode() == bands_csv(bands(2))


def test_text_never_starts_a_formula():
    for text in ["=1+1", "+1", "-x", "@SUM(A1)", " =1", "\tx", "\r=1"]:
        assert csv_text_cell(text) == "'" + text
    for text in ["", "Si", "a=b", "X'"]:
        assert csv_text_cell(text) == text


def test_the_import_is_light():
    code = "import sys, aiida_wulfric.formats.exports; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"aiida", "ase", "gemmi", "matplotlib", "phonopy", "scipy"} & set(loaded)
