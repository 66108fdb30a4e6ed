"""Small CIFs for the tests."""

from aiida_wulfric.formats.structures import parse_crystal

CUBE = (5.64, 5.64, 5.64, 90, 90, 90)
HEXAGONAL = (3.21, 3.21, 5.21, 90, 90, 120)
SALT = "Na 0 0 0\nCl 0.5 0.5 0.5"


def cif(sites, group="P 1", cell=CUBE, more="", columns="", name="test"):
    tags = ("length_a", "length_b", "length_c", "angle_alpha", "angle_beta", "angle_gamma")
    lines = [f"data_{name}", *(f"_cell_{tag} {value}" for tag, value in zip(tags, cell, strict=True))]
    lines += [f"_symmetry_space_group_name_H-M '{group}'" if group else "", more, "loop_"]
    lines += [f"_atom_site_{tag}" for tag in f"label fract_x fract_y fract_z {columns}".split()]
    return "\n".join([*lines, sites, ""])


def operations(*triplets):
    return "\n".join(["loop_", "_symmetry_equiv_pos_as_xyz", *(f"'{triplet}'" for triplet in triplets)])


def read(text, **options):
    return parse_crystal(text.encode(), "test.cif", **options)
