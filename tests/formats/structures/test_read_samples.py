"""One antiferromagnet in every format that we parse: whole, under any name, and damaged at random."""

import gzip
import random
import re
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest

from aiida_wulfric.errors import WulfricError, WulfricWarning
from aiida_wulfric.formats.structures import is_structure_file, parse_contents, read_contents

pytestmark = pytest.mark.filterwarnings("ignore::aiida_wulfric.errors.WulfricWarning")

FOLDER = Path(__file__).parent / "samples"
NAMES = sorted(file.name for file in FOLDER.iterdir())
IRONS = [name for name in NAMES if name != "wyckoff.in"]
ODD = "0 -1 2 0.5 1e308 -1e308 1e-320 1e999 nan 2000000000 *** ' \" ; / ( , = ! # ² ٣ X < > & [ - : * 1/0 x"
WORDS = [*ODD.split(), "", "\n", "9" * 5000, "9" * 400 + ".0"]


@pytest.mark.parametrize("name", IRONS)
@pytest.mark.parametrize("is_renamed", [False, True])
def test_every_format_gives_the_same_crystal(name, is_renamed):
    crystal = parse_contents((FOLDER / name).read_bytes(), "result" if is_renamed else name).crystal
    assert (crystal.kinds, crystal.composition) == (("Fe1", "Fe2"), {"Fe": 2})
    assert crystal.cell == pytest.approx(3 * np.eye(3), abs=1e-6)
    assert crystal.positions == pytest.approx(np.array([[0, 0, 0], [0.5, 0.5, 0.5]]), abs=1e-6)
    if not name.endswith((".win", ".wout")):
        assert (crystal.magmoms.tolist(), crystal.species["Fe2"].mass) == ([2, -2], 57)


@pytest.mark.parametrize("name", IRONS)
def test_the_user_can_name_the_elements(name):
    assert read_contents(FOLDER / name, elements="Cs,Cl").crystal.composition == {"Cs": 1, "Cl": 1}


@pytest.mark.parametrize("name", ["iron.abi", "scf.in", "iron.xyz"])
def test_a_terminals_colour_codes_do_not_hide_the_cell(name):
    text = re.sub("acell|ibrav|LATTICE", lambda word: f"\x1b[01;31m\x1b[K{word[0]}\x1b[m", (FOLDER / name).read_text())
    assert parse_contents(text.encode(), name).crystal.cell == pytest.approx(3 * np.eye(3))


def test_a_folder_stands_for_outputs_but_not_for_other_logs(tmp_path):
    assert all(map(is_structure_file, FOLDER.iterdir()))
    shutil.copy(FOLDER / "data-file-schema.xml", tmp_path / "pwscf.xml")
    shutil.copy(FOLDER / "vasprun.xml", tmp_path / "vasprun.xml-001")
    (tmp_path / "scf.out.gz").write_bytes(gzip.compress((FOLDER / "relax.out").read_bytes()))
    for name in ("slurm-1.out", "broken.out.gz", "pom.xml", "band.yaml", "OUTCAR.yaml"):
        (tmp_path / name).write_text("Job 1 has started.\n")
    found = {file.name for file in tmp_path.iterdir() if is_structure_file(file)}
    assert found == {"pwscf.xml", "vasprun.xml-001", "scf.out.gz"}


def test_none_needs_ases_readers_or_another_process():
    code = (
        "import subprocess, sys; from aiida_wulfric import read_crystal; del subprocess.Popen;"
        "list(map(read_crystal, sys.argv[1:])); print({'ase.io', 'aiida'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-Wignore", "-c", code, *FOLDER.iterdir()], text=True) == "set()\n"


@pytest.mark.parametrize("name", ["vasprun.xml", "data-file-schema.xml"])
def test_xml_entities_are_not_expanded(name):
    text = (FOLDER / name).read_text().replace("?>", '?><!DOCTYPE a [<!ENTITY b "Fe">]>').replace("Fe<", "&b;<")
    with pytest.raises(WulfricError, match="entities"):
        parse_contents(text.encode(), name)


def damaged(text, rng):
    """Cut short, with lines lost or doubled, or with odd words."""
    if (sort := rng.randrange(6)) == 0:
        return text[: rng.randrange(len(text))]
    pieces = text.splitlines(keepends=True) if sort == 1 else re.split(r"""([\s=,:"'()<>]+)""", text)
    for _ in range(rng.randint(1, 3)):
        pieces[rng.randrange(len(pieces))] = rng.choice(["", *pieces] if sort <= 2 else WORDS)
    return "".join(pieces)


@pytest.mark.parametrize("name", NAMES)
def test_a_damaged_file_gives_a_crystal_or_a_one_line_refusal(name, rounds=250):
    text, rng = (FOLDER / name).read_text(), random.Random(name)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", WulfricWarning)
        for _ in range(rounds):
            try:
                assert parse_contents(damaged(text, rng).encode(), name).crystal.kinds
            except WulfricError as error:
                assert re.fullmatch(rf"{name}: .{{10,600}}", str(error))
