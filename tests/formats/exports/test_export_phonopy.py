"""phonopy's command computes a dispersion from the export, with made-up force constants."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml
from matplotlib.mathtext import MathTextParser
from phonopy import Phonopy
from phonopy.interface.calculator import read_crystal_structure

from aiida_wulfric import Species, WulfricWarning, band_path, standardize
from aiida_wulfric.formats.exports import export, export_files

from crystals import changed, gallium_arsenide, iron, manganese_fluoride

pytestmark = pytest.mark.filterwarnings("ignore:primitive_matrix defaulted")


@pytest.fixture
def dispersion(tmp_path):
    def dispersion(path, result, **options):
        export(path, "phonopy", tmp_path, **options)
        cell = read_crystal_structure(tmp_path / "POSCAR", interface_mode="vasp")[0]
        model = Phonopy(cell, np.eye(3, dtype=int), primitive_matrix="auto")  # which band.conf has to overrule
        model.force_constants = np.multiply.outer(np.eye(len(cell)) - 1 / len(cell), np.eye(3))
        model.save(tmp_path / "phonopy_params.yaml", settings={"force_constants": True})
        command = [Path(sys.executable).with_name("phonopy"), "phonopy_params.yaml", "--config", "band.conf"]
        run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
        assert run.returncode == 0, run.stdout + run.stderr
        found = yaml.safe_load((tmp_path / result).read_text())
        return found, np.array([each["q-position"] for each in found["phonon"]])

    return dispersion


def test_phonopy_follows_the_path_in_the_written_cell(dispersion):
    text = "GAMMA-X-X-W'|SIGMA_1-P'Q|$+++#-L"
    points = {"SIGMA_1": (0.1, 0.1, 0), "P'Q": (0.2, 0, 0), "$+++#": (0.3, 0, 0)}
    path = band_path(standardize(gallium_arsenide()), cell="conventional", path=text, points=points)
    with pytest.warns(WulfricWarning, match="cannot hold every label"):
        band, qpoints = dispersion(path, "band.yaml", sampled=path.sample(1.0))

    assert np.array(band["lattice"]) == pytest.approx(path.cell)
    assert band["labels"] == [
        [r"$\Gamma$", "X"],
        ["X", "X"],
        ["X", r"$\mathrm{W}^\prime$"],
        [r"$\Sigma_{1}$", r"P${}^\prime$Q"],
        ["_____", "L"],
    ]
    for label in np.ravel(band["labels"]):
        assert MathTextParser("path").parse(str(label)).width > 0
    ends = ["GAMMA", "X", "X", "X", "X", "W'", "SIGMA_1", "P'Q", "$+++#", "L"]
    found = qpoints.reshape(5, -1, 3)[:, [0, -1]].reshape(-1, 3)
    assert found == pytest.approx(np.array([path.points[label] for label in ends]), abs=1e-7)


def test_phonopy_takes_exactly_the_sampled_points_and_the_masses(dispersion):
    crystal = changed(gallium_arsenide(), species={"Ga": Species(("Ga",), mass=10.0)})
    path = band_path(standardize(crystal))
    sampled = path.sample(count=30)
    result, qpoints = dispersion(path, "qpoints.yaml", sampled=sampled, explicit=True)
    assert qpoints == pytest.approx(sampled.kpoints, abs=1e-7)
    terahertz = 15.6333 * np.sqrt(0.5 * (1 / 10 + 1 / 74.9216))  # two masses on a spring of 0.5 eV/Å²
    assert result["phonon"][0]["band"][-1]["frequency"] == pytest.approx(terahertz, rel=1e-4)


def test_moments_are_in_the_settings():
    path = band_path(standardize(manganese_fluoride([5, -5, 0, 0, 0, 0])))
    assert "MAGMOM = 5 -5 0 0 0 0" in export_files(path, "phonopy")["band.conf"].splitlines()


def test_kinds_that_phonopy_would_merge_get_a_warning():
    with pytest.warns(WulfricWarning, match="--nosym"):
        export_files(band_path(standardize(iron(["Fe1", "Fe2"]))), "phonopy")


def test_a_placeholder_mass_gets_a_warning():
    crystal = changed(iron(), species={"Fe": Species(("Fe",), mass=1)})
    with pytest.warns(WulfricWarning, match="no isotope"):
        export_files(band_path(standardize(crystal)), "phonopy")
