"""The input, the output and the XML file of real runs of pw.x tell of one crystal."""

import shutil
import subprocess

import numpy as np
import pytest

from aiida_wulfric.formats.structures import read_contents

pytestmark = pytest.mark.filterwarnings("ignore::aiida_wulfric.errors.WulfricWarning")

IRON = """ibrav=8, A=2.9, B=3, C=3.1, nat=2, ntyp=2, starting_magnetization=0.5, -0.5, {system} /
&electrons conv_thr=5 /
ATOMIC_SPECIES
Fe1 55.845 Fe.pz-nd-rrkjus.UPF
Fe2 57 Fe.pz-nd-rrkjus.UPF
ATOMIC_POSITIONS crystal
Fe2 0 0 0
Fe1 0.5 0.5 0.5
"""
HYDROGEN = "{system} /\n&electrons /\n&ions /\n&cell press_conv_thr=50 /\nATOMIC_SPECIES\nH 1 H.pz-vbc.UPF\n{sites}\n"


@pytest.fixture
def old_pw_command(missing):
    return [shutil.which("pw.x", path="/usr/bin") or missing("Debian's pw.x is not installed")]


@pytest.fixture
def run(tmp_path, debian_pseudos):
    """Runs pw.x, and reads its input, its output and its XML file."""
    pseudos = debian_pseudos("Fe.pz-nd-rrkjus.UPF", "H.pz-vbc.UPF")

    def files_of(command, text, control="", ecutwfc=14):
        start = f"&control pseudo_dir='{pseudos}', {control} /\n&system occupations='smearing', degauss=0.1, "
        (tmp_path / "pw.in").write_text(f"{start}ecutwfc={ecutwfc}, {text}K_POINTS automatic\n1 1 1 1 1 1\n")
        (tmp_path / "pw.out").write_bytes(subprocess.check_output([*command, "-in", "pw.in"], cwd=tmp_path))
        return [read_contents(tmp_path / name) for name in ("pw.in", "pw.out", "pwscf.save/data-file-schema.xml")]

    return files_of


def assert_alike(one, other):
    assert (one.kinds, one.species) == (other.kinds, other.species)
    assert one.cell == pytest.approx(other.cell, abs=1e-5)
    assert one.positions == pytest.approx(other.positions, abs=1e-5)


def test_kinds_masses_moments_and_onsite_terms(run, pw_command):
    card = "HUBBARD (ortho-atomic)\nU Fe1-3d 4.1\nJ0 Fe1-3d 0.5\nU Fe2-3d 3\n"
    given, output, xml = run(pw_command, IRON.format(system="nspin=2") + card)
    for crystal, hubbard in (given, output, xml):
        assert_alike(crystal, given.crystal)
        assert np.sign(crystal.magmoms).tolist() == [-1, 1]
        assert hubbard.projectors == "ortho-atomic"
        terms = sorted((term.site, term.manifold, term.type, term.value) for term in hubbard.terms)
        assert terms == [(0, "3d", "U", 3), (1, "3d", "J0", 0.5), (1, "3d", "U", 4.1)]
    assert output.crystal.magmoms == pytest.approx(xml.crystal.magmoms, abs=1e-4)


def test_the_neighbours_of_intersite_terms_are_those_of_pw(run, pw_command):
    card = "HUBBARD ortho-atomic\nV Fe2-3d Fe2-3d 1 1 4\nV Fe2-3d Fe1-3d 1 4 0.3\n"
    given, output, xml = run(pw_command, IRON.format(system="nspin=2") + card)
    assert given.hubbard == xml.hubbard
    assert set(given.hubbard.terms) < set(output.hubbard.terms)  # pw.x adds the bonds of the same length
    positions, cell = output.crystal.positions, output.crystal.cell
    bonds = [(positions[t.neighbour] + t.translation - positions[t.site]) @ cell for t in output.hubbard.terms[1:]]
    assert np.abs(bonds) == pytest.approx(np.tile([1.45, 1.5, 1.55], (16, 1)), abs=1e-5)


def test_vector_moments(run, pw_command):
    files = run(pw_command, IRON.format(system="noncolin=.true., angle1=2*90, angle2=2*30"))
    along = np.array([3**0.5 / 2, 0.5, 0])
    for crystal, _ in files:
        directions = crystal.magmoms / np.linalg.norm(crystal.magmoms, axis=1)[:, None]
        assert directions == pytest.approx(np.array([-along, along]), abs=0.1)
    assert files[1].crystal.magmoms == pytest.approx(files[2].crystal.magmoms, abs=1e-4)


def test_the_hubbard_terms_of_version_6(run, old_pw_command):
    system = "nspin=2, lda_plus_u=.true., Hubbard_U(2)=4.1, U_projection_type='ortho-atomic'"
    given, output, xml = run(old_pw_command, IRON.format(system=system))
    assert given.hubbard == output.hubbard == xml.hubbard == ([(0, "3d", 0, "3d", 4.1, (0, 0, 0), "U")], "ortho-atomic")


def test_a_relaxed_cell(run, pw_command):
    text = HYDROGEN.format(system="ibrav=6, A=1.7, C=2, nat=1, ntyp=1", sites="ATOMIC_POSITIONS alat\nH 0.1 0 0")
    given, output, xml = run(pw_command, text, "calculation='vc-relax', etot_conv_thr=0.01")
    assert_alike(output.crystal, xml.crystal)
    assert np.abs(output.crystal.cell - given.crystal.cell).max() > 0.02


@pytest.mark.parametrize(
    ("group", "sites"),
    [
        ("227, origin_choice=2", "H 8a\nH 32e 0.26"),
        ("155, rhombohedral=.false., cosAB=0.6", "H 9d 0.2\nH 0.1 0.3 0.2"),
        ("15, uniqueb=.true., cosAC=-0.2", "H 4e 0.1\nH 0.1 0.3 0.2"),
        ("40", "H 4b 0.1 0.2\nH 0.1 0.3 0.2"),
    ],
    ids=range(4),
)
def test_wyckoff_positions_are_those_of_pw(group, sites, run, pw_command):
    system = f"space_group={group}, A=9, B=10, C=11, nat=2, ntyp=1, nosym=.true."
    text = HYDROGEN.format(system=system, sites=f"ATOMIC_POSITIONS crystal_sg\n{sites}")
    (ours, _), (theirs, _), _ = run(pw_command, text, "nstep=0", ecutwfc=2)
    assert (ours.cell, ours.kinds) == (pytest.approx(theirs.cell, abs=1e-4), theirs.kinds)
    offsets = ours.positions[:, None] - theirs.positions
    assert np.abs(offsets - offsets.round()).max(axis=2).min(axis=0).max() < 1e-5
