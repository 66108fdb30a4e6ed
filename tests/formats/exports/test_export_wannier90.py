"""Wannier90 interpolates a made-up band along the exported path, and reports the points that it took."""

import itertools
import subprocess

import numpy as np
import pytest

from aiida_wulfric import WulfricError, WulfricWarning, band_path, standardize
from aiida_wulfric.formats.exports import export, export_files

from crystals import gallium_arsenide, graphene, iron, silicon

GRID = list(itertools.product((0, 0.5), repeat=3))


@pytest.fixture
def run(require, tmp_path):
    def run(program, *arguments):
        done = subprocess.run(
            [require(program), *arguments, "wannier90"], cwd=tmp_path, capture_output=True, timeout=60
        )
        assert done.returncode == 0 and not list(tmp_path.glob("*.werr")), done.stdout + done.stderr

    return run


@pytest.fixture
def interpolate(run, tmp_path):
    """The labels, their indices and the points of Wannier90's band structure."""

    def interpolate(path, **options):
        win = export(path, "wannier90", tmp_path, **options)[0]
        grid = "".join("{} {} {}\n".format(*point) for point in GRID)
        model = "num_wann = 1\nnum_iter = 0\nuse_bloch_phases = true\nmp_grid = 2 2 2\n"
        win.write_text(f"{win.read_text()}{model}begin kpoints\n{grid}end kpoints\n")
        run("wannier90.x", "-pp")
        count, *pairs = nnkp_block(tmp_path, "nnkpts")
        overlaps = "".join(f"{pair}\n1 0\n" for pair in pairs)
        win.with_suffix(".mmn").write_text(f"a point-like orbital\n1 8 {count}\n{overlaps}")
        win.with_suffix(".eig").write_text("".join(f"1 {k} {sum(point)}\n" for k, point in enumerate(GRID, 1)))
        run("wannier90.x")
        rows = [line.split() for line in (tmp_path / "wannier90_band.labelinfo.dat").read_text().splitlines()]
        points = np.loadtxt(tmp_path / "wannier90_band.kpt", skiprows=1)[:, :3]
        return [row[0] for row in rows], [int(row[1]) - 1 for row in rows], points

    return interpolate


def nnkp_block(folder, name):
    return (folder / "wannier90.nnkp").read_text().split(f"begin {name}\n")[1].split("end")[0].splitlines()


@pytest.mark.parametrize(
    ("crystal", "options"),
    [(silicon, {}), (gallium_arsenide, {"time_reversal": False}), (graphene, {"cell": "input"})],
)
def test_wannier90_follows_the_path(interpolate, tmp_path, crystal, options):
    path = band_path(standardize(crystal()), **options)
    labels, indices, points = interpolate(path)
    sampled = path.sample()
    assert np.loadtxt(nnkp_block(tmp_path, "real_lattice")) == pytest.approx(path.cell, abs=1e-6)
    assert labels == [label for _, label in sampled.labels]
    assert points[indices] == pytest.approx(np.array([path.points[label] for label in labels]), abs=1e-6)
    assert (np.diff(indices) == 1).sum() == len(path.branches) - 1
    assert len(points) == pytest.approx(len(sampled.kpoints), rel=0.05)


def test_empty_and_short_segments(interpolate):
    path = band_path(standardize(silicon()), path="L-L-GAMMA-X-X|GAMMA-P", points={"P": (0.002, 0, 0)})
    labels, indices, points = interpolate(path)
    assert labels == ["L", "GAMMA", "X", "X", "GAMMA", "P"]
    assert points[indices] == pytest.approx(np.array([path.points[label] for label in labels]), abs=1e-6)


def test_a_path_of_no_length_is_refused():
    with pytest.raises(WulfricError, match="no length"):
        export_files(band_path(standardize(silicon()), path="X-X"), "wannier90")


def test_labels_are_no_keywords_comments_or_quotes(interpolate):
    words = ["spin", "end", "num_wann=4", "'a", "2*b/#!", "kpoint_path", "x" * 300]
    points = {word: (0.05 * number, 0.1, -0.2) for number, word in enumerate(words)}
    path = band_path(standardize(silicon()), path="-".join([*words, "X"]), points=points)
    with pytest.warns(WulfricWarning, match="cannot hold every label"):
        labels, indices, found = interpolate(path)
    assert labels == ["SPIN", "END", "NUM_WANN_4", "'A", "2_B___", "KPOINT_PATH", "X" * 16, "X"]
    assert found[indices[:-1]] == pytest.approx(np.array(list(points.values())), abs=1e-6)


def test_postw90_takes_exactly_the_sampled_points(interpolate, run, tmp_path):
    path = band_path(standardize(iron(magmoms=[2, -2])))
    sampled = path.sample(count=41)
    interpolate(path, sampled=sampled, explicit=True)
    run("postw90.x")
    cartesian = np.loadtxt(tmp_path / "wannier90_geninterp.dat")[:, 1:4]
    assert cartesian @ path.cell.T / (2 * np.pi) == pytest.approx(sampled.kpoints, abs=1e-7)
    report = (tmp_path / "wannier90.wout").read_text()
    assert "| Fe   1   0.00000   0.00000   0.00000" in report and "| Fe   1   0.50000   0.50000   0.50000" in report
    assert "! Fe2 has a moment of -2 Bohr magnetons." in (tmp_path / "wannier90.win").read_text()


def test_vector_moments_make_spinors(run, tmp_path):
    win = export(band_path(standardize(iron(magmoms=[[0, 0, 2]] * 2))), "wannier90", tmp_path)[0]
    grid = "".join("{} {} {}\n".format(*point) for point in GRID)
    model = "num_wann = 2\nmp_grid = 2 2 2\nbegin projections\nFe: s\nend projections\n"
    win.write_text(f"{win.read_text()}{model}begin kpoints\n{grid}end kpoints\n")
    run("wannier90.x", "-pp")
    assert int(nnkp_block(tmp_path, "spinor_projections")[0]) == 2
