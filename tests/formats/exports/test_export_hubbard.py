"""Hubbard terms in the exports. pw.x computes with the card, and pymatgen reads VASP's tags."""

import itertools
import json
import re
import subprocess

import numpy as np
import pytest
from pymatgen.io.vasp import Incar

from aiida_wulfric import Crystal, WulfricError, WulfricWarning, band_path, lattice, standardize
from aiida_wulfric.analysis.options import Options
from aiida_wulfric.analysis.run import analyse
from aiida_wulfric.crystallography.crystal.hubbard import Hubbard, Term
from aiida_wulfric.formats.exports import export_files

from crystals import iron, manganese_fluoride, rewritten, silicon

pytestmark = pytest.mark.filterwarnings("error:Hubbard terms are not written", "ignore:The cell is left-handed")

SILICON_BOND = 5.431 * 3**0.5 / 4


def onsite(site, value, manifold="3d", type="U"):
    return Term(site, manifold, site, manifold, value, (0, 0, 0), type)


def bonds(crystal, length, value, manifold="3p"):
    """A V from every site to each of its neighbours at this distance."""
    cells = np.array(list(itertools.product(range(-6, 7), repeat=3)))
    terms = []
    for site, neighbour in itertools.product(range(len(crystal.kinds)), repeat=2):
        vectors = (crystal.positions[neighbour] + cells - crystal.positions[site]) @ crystal.cell
        for cell in cells[np.isclose(np.linalg.norm(vectors, axis=1), length)].tolist():
            terms.append(Term(site, manifold, neighbour, manifold, value, tuple(cell), "V"))
    return terms


def exported(crystal, terms, format, cell="primitive"):
    return export_files(analyse(crystal, Options(cell=cell), terms).path, format, hubbard=terms)


def card(files):
    return files["pw.in"].split("HUBBARD ")[1].splitlines()


@pytest.fixture
def scf(pw_command, debian_pseudos, tmp_path):
    """pw.x's output for silicon's exported cell and card, on a mesh that any basis gives alike."""
    folder = debian_pseudos("Si.pz-vbc.UPF")

    def scf(text):
        text = text.replace("'bands'", f"'scf', pseudo_dir = '{folder}'").replace("Si.UPF", "Si.pz-vbc.UPF")
        text = text.replace("ibrav = 0", "ibrav = 0, ecutwfc = 8")
        text = re.sub(r"K_POINTS[^!]*", "K_POINTS automatic\n2 2 2 0 0 0\n", text)
        run = subprocess.run(pw_command, input=text, cwd=tmp_path, capture_output=True, text=True, timeout=120)
        assert "JOB DONE" in run.stdout, run.stdout + run.stderr
        return run.stdout

    return scf


def energy(output):
    return float(re.search(r"^! +total energy += +(\S+)", output, re.M)[1])


def test_pw_gives_one_energy_for_the_terms_of_a_scrambled_supercell_and_for_a_card_written_by_hand(scf):
    crystal = rewritten(standardize(silicon()).primitive, np.random.default_rng(3), cells=2)
    terms = [*(onsite(site, 2.0, "3p") for site in range(4)), *bonds(crystal, SILICON_BOND, 1.5)]
    assert len(terms) == 4 + 16
    ours = energy(scf(exported(crystal, terms, "qe")["pw.in"]))

    plain = Crystal(lattice.FCC(5.431), [[0, 0, 0], [0.25, 0.25, 0.25]], ["Si", "Si"])
    text = export_files(band_path(standardize(plain), cell="input"), "qe")["pw.in"]
    neighbours = ["1 2", "1 12", "1 24", "1 28", "2 1", "2 29", "2 33", "2 45"]
    by_hand = "".join(f"V Si-3p Si-3p {pair} 1.5\n" for pair in neighbours)
    assert ours == pytest.approx(energy(scf(f"{text}!\nHUBBARD ortho-atomic\nU Si-3p 2\n{by_hand}")), abs=1e-4)
    assert ours != pytest.approx(energy(scf(f"{text}!\nHUBBARD ortho-atomic\nU Si-3p 2\n")), abs=0.01)


@pytest.mark.parametrize("cell", ["primitive", "conventional", "input"])
def test_every_bond_keeps_its_length_in_any_cell(cell):
    scattered = standardize(silicon()).primitive
    crystal = Crystal(scattered.cell, scattered.positions + np.array([[0, 0, 0], [3, -2, 0]]), scattered.kinds)
    files = exported(crystal, bonds(crystal, SILICON_BOND, 1.5), "qe", cell)
    vectors, positions = (
        np.array(
            re.findall(r"-?\d+\.\d+", re.search(rf"{name}.*?\n([^!]*?)\n(ATOMIC_POS|!)", files["pw.in"])[1]), float
        )
        for name in ("CELL_PARAMETERS", "ATOMIC_POSITIONS")
    )
    vectors, positions = vectors.reshape(3, 3), positions.reshape(-1, 3)
    others = [cell for cell in itertools.product((-1, 0, 1), repeat=3) if any(cell)]
    numbered = np.concatenate([positions + cell for cell in [(0, 0, 0), *others]]) @ vectors
    pairs = np.array([line.split()[3:5] for line in card(files)[1:]], dtype=int) - 1
    assert len(pairs) == 4 * len(positions)
    assert np.linalg.norm(numbered[pairs[:, 0]] - numbered[pairs[:, 1]], axis=1) == pytest.approx(SILICON_BOND)


def test_a_neighbour_beyond_the_reach_of_pw_gets_a_warning():
    crystal = Crystal(np.diag([3, 4, 5]), [[0, 0, 0]], ["Fe"])
    far = Term(0, "3d", 0, "3d", 0.1, (2, 0, 0), "V")
    with pytest.warns(WulfricWarning, match=r"\(V on 3d\): they reach beyond"):
        assert card(exported(crystal, [onsite(0, 4.0), far], "qe")) == ["(ortho-atomic)", "U Fe-3d 4"]


def test_each_type_of_an_antiferromagnet_gets_the_terms_of_its_kind():
    path = band_path(standardize(manganese_fluoride([5, -5, 0, 0, 0, 0])))
    hubbard = Hubbard([onsite(0, 4.5, type="Ueff"), onsite(0, 0.7, type="J0")], "atomic")
    lines = card(export_files(path, "qe", hubbard=hubbard))
    assert lines == ["(atomic)", "U Mn1-3d 4.5", "J0 Mn1-3d 0.7", "U Mn2-3d 4.5", "J0 Mn2-3d 0.7"]


def test_sites_with_different_terms_are_types_and_species_of_their_own():
    terms = [onsite(0, 4.0), onsite(1, 5.0)]
    assert card(exported(iron(), terms, "qe"))[1:] == ["U Fe1-3d 4", "U Fe2-3d 5"]
    files = exported(iron(), terms, "vasp")
    assert files["POSCAR"].splitlines()[5:7] == ["Fe Fe", "1 1"]
    assert Incar.from_str(files["INCAR.hubbard"])["LDAUU"] == [4, 5]
    with pytest.raises(WulfricError, match="Standardize with the terms"):
        export_files(band_path(standardize(iron())), "qe", hubbard=terms)


def test_a_u_that_only_one_site_of_a_type_has_stays_on_it():
    terms = [onsite(0, 4.0), Term(0, "3d", 1, "3d", 0.5, (0, 0, 0), "V")]
    lines = card(exported(iron(), terms, "qe", "input"))
    assert lines[1:] == ["V Fe-3d Fe-3d 1 1 4", "V Fe-3d Fe-3d 1 2 0.5"]


@pytest.mark.parametrize("format", ["vasp", "vasp-hybrid"])
@pytest.mark.parametrize(
    ("terms", "tags"),
    [
        ([onsite(1, 5.3)], (2, [-1, 2, -1], [0, 5.3, 0], [0, 0, 0], 4)),
        ([onsite(3, 6, "4f"), onsite(3, 0.7, "4f", "J"), onsite(1, 4)], (1, [-1, 2, 3], [0, 4, 6], [0, 0, 0.7], 6)),
    ],
)
def test_vasp_gets_a_value_for_each_species_of_the_poscar(format, terms, tags):
    positions = [[0, 0.5, 0.5], [0.5, 0.5, 0.5], [0.5, 0, 0.5], [0, 0, 0], [0.5, 0.5, 0]]
    files = exported(Crystal(3.9 * np.eye(3), positions, ["O", "Fe", "O", "Gd", "O"]), terms, format)
    incar = Incar.from_str(files["INCAR.hubbard"])
    assert files["POSCAR"].splitlines()[5] == "O Fe Gd"
    assert incar["LDAU"] is True
    assert tuple(incar[tag] for tag in ("LDAUTYPE", "LDAUL", "LDAUU", "LDAUJ", "LMAXMIX")) == tags


def test_what_vasp_lacks_is_named_and_the_rest_is_written():
    crystal = iron(["Fe1", "Fe2"])
    terms = [onsite(0, 4), onsite(0, 1, "4s"), onsite(0, 1, type="J0"), Term(0, "3d", 1, "4s", 1, (0, 0, 0), "V")]
    with pytest.warns(WulfricWarning, match=r"\(U on 4s, J0 on 3d, V on 3d and 4s\): VASP has only"):
        assert Incar.from_str(exported(crystal, terms, "vasp")["INCAR.hubbard"])["LDAUU"] == [4, 0]


@pytest.mark.parametrize("format", ["wannier90", "phonopy"])
def test_formats_with_no_place_for_terms_say_so(format):
    with pytest.warns(WulfricWarning, match=rf"\(U on 3d\): {format} has no place"):
        exported(iron(), [onsite(0, 4.0)], format)


def test_json_holds_the_terms_of_its_own_sites():
    data = json.loads(exported(iron(), [onsite(1, 4.0)], "json")["kpath.json"])
    term = onsite(0, 4.0)._asdict() | {"translation": [0, 0, 0]}
    assert data["hubbard"] == {"projectors": "ortho-atomic", "terms": [term]}


@pytest.mark.parametrize(
    "hubbard",
    [
        [onsite(2, 4.0)],
        [onsite(0, float("nan"))],
        [onsite(0, 4.0, "3d\nK_POINTS")],
        [onsite(0, 4.0, type="W")],
        [("Fe", "3d", 4.0)],
        4.0,
        Hubbard([onsite(0, 4.0)], "ortho"),
    ],
)
def test_bad_terms_are_refused(hubbard):
    with pytest.raises(WulfricError, match="Hubbard"):
        export_files(band_path(standardize(iron())), "qe", hubbard=hubbard)
