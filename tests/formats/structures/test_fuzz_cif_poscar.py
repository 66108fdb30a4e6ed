"""A damaged CIF, POSCAR or XDATCAR ends in a crystal or in a one-line refusal."""

import random
import re
import warnings

import pytest
from cifs import HEXAGONAL, SALT, cif

from aiida_wulfric.errors import WulfricError, WulfricWarning
from aiida_wulfric.formats.structures import parse_crystal

MAGNETISM = """loop_ _parent_propagation_vector.id _parent_propagation_vector.kxkykz
k1 [0 0 1/2]
_publ_section_title
;
A title
;
loop_ _space_group_symop_magn_operation.xyz
x,y,z,+1
-x,-x+y,z+1/2,-1
loop_ _space_group_symop_magn_centering.xyz
x,y,z,+1
loop_ _atom_site_moment.label _atom_site_moment.crystalaxis _atom_site_moment.Cartn_x
Mn1 [1 0.5(1) 2] ?"""
AXES = "_atom_sites_Cartn_transform.matrix [[5.64 0 0] [0 5.64 0] [0 0 5.64]]\n_atom_sites_Cartn_tran_vector_1 0.5"
MIXED = "M1 0 0 0 '0.8NB + 0.2ZR' 1\nO1 0.5 0.5 0.5 O 1"
HEADER = "FeO\n1\n3.0 0.0 0.0\n0.0 3.0 0.0\n0.0 0.0 3.0\nFe O Fe\n1 1 1\n"
STEP = "Direct configuration= 1\n0.00 0.00 0.00\n0.50 0.50 0.50\n0.50 0.50 0.00\n"
SAMPLES = {
    "magnet.mcif": "#\\#CIF_2.0\n"
    + cif("Mn1 0.1 0.2 0.1 1\nO1 0.4 0.2 0.3 0.9", None, HEXAGONAL, MAGNETISM, "occupancy"),
    "cartesian.cif": cif("Na 0 0 0\nCl 2 2 2", more=AXES).replace("_fract_", "_Cartn_"),
    "mixed.cif": cif(MIXED, more="_chemical_formula_sum 'NB0.8 ZR0.2 O'", columns="type_symbol occupancy"),
    "blocks.cif": cif(SALT, name="one") + cif(SALT, name="two"),
    "POSCAR": HEADER + STEP.replace("Direct", "Cartesian"),
    "XDATCAR": HEADER + STEP + STEP + HEADER + STEP,
}
ODD = '0 -1 2 1e308 1e-320 1e999 nan 2000000000 ? . \' " """ [ ] { ; / ( , # ² X D loop_ data_ _a 1/0 x 9x .. + 0.0Fe'
WORDS = [*ODD.split(), "", "\n", "\n;", "\n\n", "9" * 5000]


def damaged(text, rng):
    pieces = re.split(r"""([\s,"'\[\]+]+)""", text)
    for _ in range(rng.randint(1, 3)):
        pieces[rng.randrange(len(pieces))] = rng.choice(rng.choice([WORDS, pieces]))
    lines = "".join(pieces).splitlines(keepends=True)
    if lines and rng.random() < 0.3:
        lines[rng.randrange(len(lines))] = rng.choice(["", rng.choice(lines)])
    text = "".join(lines)
    return text[: rng.randint(0, len(text))] if rng.random() < 0.15 else text


@pytest.mark.parametrize("name", SAMPLES)
def test_damaged_files(name, count=150):
    rng, refused = random.Random(name), 0
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", WulfricWarning)
        warnings.simplefilter("ignore", DeprecationWarning)
        assert parse_crystal(SAMPLES[name].encode(), name).kinds
        for text in (damaged(SAMPLES[name], rng) for _ in range(count)):
            try:
                parse_crystal(text.encode(), name)
            except WulfricError as error:
                assert re.fullmatch(rf"{name}: .{{10,600}}", str(error)), text
                refused += 1
    assert 0 < refused < count
