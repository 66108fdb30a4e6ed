"""XDATCAR, with a fixed cell and with one that varies."""

import re

import numpy as np
import pytest

from aiida_wulfric.errors import WulfricError, WulfricWarning
from aiida_wulfric.formats.structures import parse_crystal

pytestmark = pytest.mark.filterwarnings("error::aiida_wulfric.errors.WulfricWarning")


def header(a):
    vectors = "".join(f" {x:12.6f}{y:12.6f}{z:12.6f}\n" for x, y, z in a * np.eye(3))
    return f"unknown system\n           1\n{vectors}   Cs   Cl\n     1     1\n"


def step(number):
    return (
        f"Direct configuration={number:6}\n  0.00000000  0.00000000  0.00000000\n" + f"  0.5{number}000000" * 3 + "\n"
    )


FIXED = header(4) + step(1) + step(2) + step(3)
VARYING = header(4) + step(1) + header(4.1) + step(2) + header(4.2) + step(3)


def read(text, **options):
    crystal = parse_crystal(text.encode(), "XDATCAR", **options)
    assert crystal.kinds == ("Cs", "Cl")
    return crystal.cell[0, 0], crystal.positions[1, 2]


@pytest.mark.parametrize(
    ("text", "a"),
    [
        (FIXED, 4),
        (FIXED.rstrip(), 4),
        (VARYING, 4.2),
        (VARYING.replace("unknown system", ""), 4.2),
        (VARYING.replace("unknown system", "12"), 4.2),
        (VARYING.replace("\n", "\n\n"), 4.2),
        (header(4) + step(1) + header(4.1) + step(2) + step(3), 4.1),
        (header(4) + "".join(step(n)[step(n).index("\n") :] for n in (1, 2, 3)), 4),
    ],
    ids=["fixed", "no last line end", "varying", "no title", "numeric title", "blank lines", "joined", "VASP 5.2"],
)
def test_the_last_step_is_read(text, a):
    with pytest.warns(WulfricWarning, match="3 steps, and the last is read"):
        assert read(text) == (a, 0.53)


def test_a_step_can_be_chosen():
    assert [read(VARYING, block=number) for number in (1, 2, -1)] == [(4, 0.51), (4.1, 0.52), (4.2, 0.53)]


@pytest.mark.parametrize("missing", [3, 8, 20, 37, 80])
def test_a_run_that_was_stopped_gives_its_last_whole_step(missing):
    with pytest.warns(WulfricWarning, match="cut short"):
        assert read(VARYING[:-missing]) == (4.1, 0.52)


def test_columns_that_touch():
    assert read(header(4) + step(1).replace("  0.51", "-10.51")) == (4, -10.51)


@pytest.mark.parametrize(
    ("text", "cause"),
    [(header(4), "no step"), (step(1), "no cell"), (header(4) + step(1).replace("0.51", "****"), "Line 10")],
)
def test_refusals(text, cause):
    with pytest.raises(WulfricError, match=cause):
        read(text)


def test_one_element_with_blank_lines_between_the_steps():
    text = re.sub("Direct.*", " ", FIXED.replace("Cs   Cl\n     1     1", "Cs\n     2"))
    with pytest.warns(WulfricWarning, match="3 steps"):
        assert parse_crystal(text.encode(), "XDATCAR").positions[1, 2] == 0.53
