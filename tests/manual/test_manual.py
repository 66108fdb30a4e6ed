"""The lattice manual says what the code does."""

import inspect
import math
import re
import runpy
from pathlib import Path

import numpy as np
import pytest

from aiida_wulfric import Crystal, WulfricError, lattice, standardize
from aiida_wulfric.crystallography.conventions import hpkot, planar, sc
from aiida_wulfric.crystallography.crystal.geometry import Parameters
from aiida_wulfric.manual import lattice_summary
from aiida_wulfric.manual.entries import ENTRIES, SPACE, primitive_vectors
from aiida_wulfric.manual.formulas import formulas

FOLDER = Path(__file__).parents[2] / "docs" / "lattices"
SHAPE = Parameters(3.1, 4.3, 5.9, 1.2, 1.8, 1.4)
VALUES = dict(zip("abcαβγ", SHAPE, strict=True))
VARIANTS = [variant for module in (sc, hpkot, planar) for each in module.VARIANTS.values() for variant in each]


@pytest.fixture(scope="module")
def generator():
    return runpy.run_path(str(FOLDER / "generate.py"))


def value(formula, known):
    """A printed formula, read from left to right as a person would."""
    text = re.sub(r"(sin|cos|tan)(²?) (\w|\([^()]*\))", r"\1(\3)\2", formula).replace("−", "-").replace("²", "**2")
    text = re.sub(r"(?<=[\w)]) (?=[\w(√])", "*", text).replace("√3", "√(3)").replace("√", "sqrt")
    return eval(text, vars(math) | known)


def test_the_pages_are_not_stale(generator):
    written = {file.name: file.read_text(encoding="utf-8") for file in FOLDER.glob("*.md")}
    assert written == generator["pages"](), "Run python docs/lattices/generate.py"


def test_the_pictures_are_those_that_the_pages_show_and_are_small(generator):
    files = list((FOLDER / "pictures").iterdir())
    shown = set(re.findall(r'src="pictures/(.*?)"', "".join(generator["pages"]().values())))
    assert {file.name for file in files} == shown == set(generator["pictures"]())
    assert sum(file.stat().st_size for file in files) < 1.2e6


@pytest.mark.parametrize("variant", VARIANTS, ids=lambda variant: variant.name)
def test_printed_formulas_give_the_tables_points(variant):
    table, known = formulas(variant), dict(VALUES)
    for letter, formula in table.parameters.items():
        known[letter] = value(formula, known)
    printed = {label: pytest.approx([value(x, known) for x in point]) for label, point in table.points.items()}
    assert printed == {label: list(point) for label, point in variant.points(SHAPE).items()}


@pytest.mark.parametrize("name", SPACE)
def test_printed_cells_are_the_constructors(name):
    constructor = getattr(lattice, name)
    arguments = SHAPE._asdict() | {angle: math.degrees(getattr(SHAPE, angle)) for angle in Parameters._fields[3:]}
    cell = constructor(*(arguments[key] for key in inspect.signature(constructor).parameters))
    for printed, actual in (
        (primitive_vectors(name), cell),
        (SPACE[name].conventional, sc.TO_CONVENTIONAL[name] @ cell),
    ):
        assert np.allclose([[value(x, VALUES) for x in row] for row in printed], actual)


@pytest.mark.parametrize(("name", "case"), [(name, case) for name, entry in SPACE.items() for case in entry.edge_cases])
def test_edge_cases_fall_to_the_lattice_named(name, case):
    assert lattice.standardize(getattr(lattice, name)(*case.instance)).lattice == case.lattice


def test_a_crystal_is_never_tri2b():
    assert standardize(Crystal(lattice.example("tri2b"), [[0, 0, 0]], ["H"])).variant == "TRI2a"


def test_a_summary_has_the_published_table():
    page = lattice_summary("Orci")
    assert "GAMMA-X-L-T-W-R-X_1-Z-GAMMA-Y-S-W|L_1-Y|Y_1-Z" in page
    assert "δ = (b² − a²) / (4 c²)" in page
    assert re.search(r"L_2 +1/2 − δ +1/2 \+ δ +−μ", page)


def test_a_lattice_shows_every_variation_and_an_example_its_own():
    assert re.findall(r"Variation +(\w+)", lattice_summary("bct")) == ["BCT1", "BCT2"]
    assert re.findall(r"Variation +(\w+)", lattice_summary("TRI2B")) == ["TRI2b"]
    assert all("Path" in lattice_summary(name) for name in (*ENTRIES, *lattice.EXAMPLES))


@pytest.mark.parametrize("name", ["cubic", "", "orci1", None])
def test_an_unknown_name_gets_the_known_ones(name):
    with pytest.raises(WulfricError, match=r"orci.*hex2d.*mclc5"):
        lattice_summary(name)
