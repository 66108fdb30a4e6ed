"""Weights of orbitals and densities of states, from a real pw.x and projwfc.x."""

import csv
import shutil
from pathlib import Path

import numpy as np
import pytest
from aiida_quantumespresso.common.types import SpinType

from aiida_wulfric import Crystal, WulfricError, standardize
from aiida_wulfric.espresso import local_pw_code
from aiida_wulfric.espresso.saved import has_states
from aiida_wulfric.nodes import bands_of, dos_of

import crystals
from runs import finished, jobs

SILICON = standardize(crystals.silicon()).primitive


@pytest.fixture(scope="module")
def silicon(builder_for):
    """Its path runs along y, and its four k-points are Γ, two between, and X."""
    options = {"path": "G-X", "reference_distance": 0.4, "projections": True, "dos": True, "dos_distance": 0.35}
    return finished(builder_for(SILICON, **options))


def test_silicons_lowest_band_is_s_and_its_top_is_p(silicon):
    bands = bands_of(silicon)
    assert bands.weights("Si").shape == bands.energies.shape
    assert bands.weights("Si:s")[0, 0, :4] == pytest.approx([1, 0, 0, 0], abs=0.02)
    assert bands.weights("Si:p")[0, 0, :4] == pytest.approx([0, 1, 1, 1], abs=0.05)


def test_the_p_orbital_along_the_path_has_its_own_band(silicon):
    bands = bands_of(silicon)
    assert np.abs(bands.kpoints[1] @ np.linalg.inv(bands.cell).T).argmax() == 1
    x, y, z = (bands.weights(f"Si:p{axis}")[0, 1, 1:4] for axis in "xyz")
    assert y[0] > 0.5 and y[1:].max() < 1e-3
    assert x == pytest.approx([0, 0.48, 0.48], abs=0.02) == z


def test_silicons_filled_states_hold_eight_electrons_and_its_gap_none(silicon):
    dos, gap = dos_of(silicon), bands_of(silicon).gap
    top, bottom = gap.valence_maximum.energy, gap.conduction_minimum.energy
    filled, step = dos.energies < top + 0.02, dos.energies[1] - dos.energies[0]
    assert dos.total[0, filled].sum() * step == pytest.approx(8, abs=1e-3)
    assert dos.weights("Si")[0, filled].sum() * step == pytest.approx(8, abs=0.15)
    assert not dos.total[0, ~filled & (dos.energies < bottom - 0.05)].any()
    assert dos.total[0, np.abs(dos.energies - top + 0.2).argmin()] > 0


def test_they_are_shown_drawn_and_exported(silicon, cli):
    assert "Cartesian axes of the computed cell" in cli("show", silicon.pk).stdout
    cli("plot", silicon.pk, "--kind", "bands", "--orbitals=Si:s,Si:px", "--orbitals=Si:py", "--dos", "-o", "bands.html")
    assert all(f'"name":"Si:{name}"' in Path("bands.html").read_text() for name in ("s", "px", "py"))
    cli("export", silicon.pk, "--format", "csv", "-o", "tables")
    rows = list(csv.DictReader(Path("tables/weights.csv").read_text().splitlines()))
    assert [float(row["Si:3py"]) for row in rows] == pytest.approx(bands_of(silicon).weights("Si:py").ravel(), abs=1e-6)
    assert Path("tables/dos.csv").read_text().startswith("energy (eV),spin,total,Si:s,Si:p")

    plain = silicon.outputs.band_structure.pk
    warned = cli("export", plain, "--format", "csv", "-o", "tables", "--force", "--path", "G-L").stderr
    assert "still holds weights.csv and dos.csv" in warned
    assert "whatever --path may say" in warned


def test_a_run_that_is_named_warns_of_the_settings_that_it_does_not_pass_on(silicon, cli):
    Path("mesh.yaml").write_text("scf: {kpoints_distance: 0.7}")
    same = ["--pseudo-family", silicon.inputs.pseudo_family.value, "--overrides", "mesh.yaml", "--dry-run"]
    assert cli("bands", silicon.pk, *same).stderr == ""
    result = cli("bands", silicon.pk, *same, "--cutoff", 20)
    assert "which had others (cutoffs: 12 Ry" in result.stderr
    assert "20 Ry for the wave functions" in result.stdout
    assert "at most 0.7 /Å" in result.stdout


def test_each_spin_of_an_antiferromagnet_sits_on_its_own_kind(builder_for, old_pw_code):
    """With the old projwfc.x."""
    crystal = Crystal(
        2.9 * np.eye(3), [[0, 0, 0], [0.5, 0.5, 0.5]], ["Hup", "Hdown"], species={"Hup": "H", "Hdown": "H"}
    )
    options = {"magnetic_moments": [1, -1], "path": "G-X", "mesh": 1.2, "code": old_pw_code}
    run = finished(builder_for(crystal, projections=True, **options))
    assert bands_of(run).weights("Hup")[:, 0, 0] == pytest.approx([0.8, 0.2], abs=0.1)
    assert bands_of(run).weights("Hdown:s")[:, 0, 0] == pytest.approx([0.2, 0.8], abs=0.1)

    path_job = jobs(run)[1]
    assert has_states(path_job.caller)
    Path(path_job.get_remote_workdir(), "out", "aiida.save", "wfcdw2.dat").unlink()
    assert not has_states(path_job.caller)


def test_spin_orbit_coupling_sorts_the_top_of_silicon_by_j(builder_for, debian_pseudos):
    options = {"folder": debian_pseudos("Si_r.upf"), "path": "G-L", "spin_type": SpinType.SPIN_ORBIT, "mesh": 1.0}
    bands = bands_of(finished(builder_for(SILICON, projections=True, **options)))
    assert bands.energies[0, 0, 7] - bands.energies[0, 0, 2] == pytest.approx(0.048, abs=0.006)
    assert not bands.gap.is_metal
    assert bands.weights("Si:p1/2")[0, 0, 2:8] == pytest.approx([1, 1, 0, 0, 0, 0], abs=0.06)
    assert bands.weights("Si:p3/2")[0, 0, 2:8] == pytest.approx([0, 0, 1, 1, 1, 1], abs=0.06)


def test_a_pseudopotential_without_orbitals_is_refused(builder_for, debian_pseudos):
    crystal = Crystal(3 * np.eye(3), [[0, 0, 0]], ["H"])
    with pytest.raises(WulfricError, match="no atomic wavefunctions"):
        builder_for(crystal, folder=debian_pseudos("H.coulomb-ae.UPF"), dos=True)


def test_a_missing_projwfc_is_said_at_once_and_can_be_named(builder_for, require, tmp_path):
    code = local_pw_code(shutil.copy(require("true"), f"{tmp_path}/pw.x"))
    code.is_hidden = True
    with pytest.raises(WulfricError, match=r"no program .*projwfc\.x.*--projwfc"):
        builder_for(SILICON, code=code, projections=True)
    named = builder_for(SILICON, code=code, projections=True, projwfc_code="/usr/bin/projwfc.x")
    assert str(named.projwfc_code.filepath_executable) == "/usr/bin/projwfc.x"
