"""Crystals for the tests: well-known ones, and one for any space group from spglib's database."""

import functools

import numpy as np
import spglib
from ase.geometry import cellpar_to_cell

from aiida_wulfric import Crystal, lattice

FCC_SITES = np.array([[0, 0, 0], [0, 0.5, 0.5], [0.5, 0, 0.5], [0.5, 0.5, 0]])


def silicon():
    return Crystal(5.431 * np.eye(3), [*FCC_SITES, *FCC_SITES + 0.25], ["Si"] * 8)


def aluminium():
    return Crystal(lattice.FCC(4.05), [[0, 0, 0]], ["Al"])


def gallium_arsenide():
    return Crystal(lattice.FCC(5.653), [[0, 0, 0], [0.25, 0.25, 0.25]], ["Ga", "As"])


def zinc_oxide():
    positions = [[1 / 3, 2 / 3, 0], [2 / 3, 1 / 3, 0.5], [1 / 3, 2 / 3, 0.382], [2 / 3, 1 / 3, 0.882]]
    return Crystal(lattice.HEX(3.25, 5.207), positions, ["Zn", "Zn", "O", "O"])


def iron(kinds=("Fe", "Fe"), magmoms=None):
    return Crystal(2.833509 * np.eye(3), [[0, 0, 0], [0.5, 0.5, 0.5]], kinds, magmoms=magmoms)


def nickel_oxide(moment=2.0):
    """The type-II antiferromagnet, in twice the cubic cell: (111) planes of nickel alternate."""
    cubic = Crystal(4.17 * np.eye(3), [*FCC_SITES, *(FCC_SITES + 0.5) % 1], ["Ni"] * 4 + ["O"] * 4)
    big = supercell(cubic, 2 * np.eye(3, dtype=int))
    signs = np.cos(2 * np.pi * big.positions.sum(axis=1)).round() * (np.array(big.kinds) == "Ni")
    return changed(big, magmoms=np.multiply.outer(signs, moment))


def manganese_fluoride(magmoms):
    u = 0.305
    fluorine = [[u, u, 0], [-u, -u, 0], [0.5 + u, 0.5 - u, 0.5], [0.5 - u, 0.5 + u, 0.5]]
    kinds = ["Mn"] * 2 + ["F"] * 4
    return Crystal(lattice.TET(4.873, 3.31), [[0, 0, 0], [0.5, 0.5, 0.5], *fluorine], kinds, magmoms=magmoms)


def manganese_telluride():
    """An altermagnet whose two spins are degenerate all along the conventions' paths."""
    positions = [[0, 0, 0], [0, 0, 0.5], [1 / 3, 2 / 3, 0.25], [2 / 3, 1 / 3, 0.75]]
    return Crystal(lattice.HEX(4.148, 6.711), positions, ["Mn", "Mn", "Te", "Te"], magmoms=[5, -5, 0, 0])


def graphene(vacuum=15.0):
    """In a cell of 60°, where K is not (1/3, 1/3), with its third vector along −z."""
    cell = [[2.1217113285639, 1.224970606689764, 0], [2.1217113285639, -1.224970606689764, 0], [0, 0, -vacuum]]
    return Crystal(cell, [[0, 0, 0], [0.33333333, 0.33333333, 0]], ["C", "C"], pbc="xy")


def molybdenum_chloride():
    """A relaxed layered crystal, whose noise hides its threefold axis."""
    cell = [[0, 6.260814, 0.007832], [-5.422831, 3.130407, 0.003916], [0, 0, 6.307389]]
    positions = [
        [0.148065, 0.999913, 0.277579],
        [0.499843, 0.648557, 0.721695],
        [0.851935, 0.000087, 0.722421],
        [0.852063, 0.648113, 0.277949],
        [0.147937, 0.351887, 0.722050],
        [0.500157, 0.351443, 0.278308],
        [0.166623, 0.666720, 0.500071],
        [0.833377, 0.333280, 0.499928],
    ]
    return Crystal(cell, positions, ["Cl"] * 6 + ["Mo"] * 2)


def changed(crystal, **fields):
    return Crystal(**vars(crystal) | fields)


def strained(crystal, stretch):
    """By a factor along each Cartesian axis, or by a matrix."""
    return changed(crystal, cell=crystal.cell @ (np.diag(stretch) if np.ndim(stretch) == 1 else stretch))


def for_spglib(crystal):
    return crystal.cell, crystal.positions, np.unique(crystal.kinds, return_inverse=True)[1]


def supercell(crystal, matrix):
    back, cells = np.linalg.inv(matrix), round(abs(np.linalg.det(matrix)))
    points = np.indices([min(cells, 12)] * 3).reshape(3, -1).T @ back
    shifts = np.unique(np.rint(points * cells).astype(int) % cells, axis=0) / cells
    return changed(
        crystal,
        cell=matrix @ crystal.cell,
        positions=(crystal.positions @ back + shifts[:, None]).reshape(-1, 3) % 1,
        kinds=crystal.kinds * cells,
        magmoms=None if crystal.magmoms is None else np.concatenate([crystal.magmoms] * cells),
    )


def random_rotation(rng):
    matrix = np.linalg.qr(rng.normal(size=(3, 3)))[0]
    return matrix * np.linalg.det(matrix)


def rewritten(crystal, rng, cells=1):
    """The same crystal in another basis of either hand, orientation, origin and order of the sites."""
    periodic = np.array(crystal.pbc)
    matrix = np.zeros((3, 3))
    while round(abs(np.linalg.det(matrix))) != cells:
        matrix = np.where(np.outer(periodic, periodic), rng.integers(-2, 3, (3, 3)), np.diag(rng.choice([-1, 1], 3)))
    axes, turn = rng.permutation(3), random_rotation(rng)
    big = supercell(crystal, matrix[axes])
    order = rng.permutation(len(big.kinds))
    moments = None if big.magmoms is None else big.magmoms[order]
    return changed(
        big,
        cell=big.cell @ turn,
        positions=(big.positions[order] + rng.random(3)) % 1,
        kinds=[big.kinds[site] for site in order],
        pbc=periodic[axes],
        magmoms=moments @ turn if np.ndim(moments) == 2 else moments,
    )


@functools.cache
def _hall_numbers():
    return {spglib.get_spacegroup_type(hall).number: hall for hall in range(530, 0, -1)}


def in_group(number, rng, shape=None):
    """Orbits of general positions that have exactly this group, on a random lattice or on one of this shape."""
    operations = spglib.get_symmetry_from_database(_hall_numbers()[number])
    rotations, translations = operations["rotations"], operations["translations"]
    if shape is None:
        cell = cellpar_to_cell([*rng.uniform(5, 13, 3), *rng.uniform(65, 115, 3)])
        cell = np.linalg.cholesky((rotations.transpose(0, 2, 1) @ cell @ cell.T @ rotations).mean(axis=0))
    else:
        cell = cellpar_to_cell(shape)
    for attempt in range(200):
        elements = ["Mg", "O", "Si"][: 3 if len(rotations) < 12 else 1 + (len(rotations) < 48 or attempt > 5)]
        positions = np.vstack([rotations @ rng.random(3) + translations for _ in elements]) % 1
        apart = positions[:: len(rotations), None] - positions
        if (np.linalg.norm((apart - apart.round()) @ cell, axis=2) < 0.55).sum() > len(elements):
            continue
        crystal = Crystal(cell, positions, np.repeat(elements, len(rotations)))
        if spglib.get_symmetry_dataset(for_spglib(crystal), 0.02).number == number:
            return crystal
    assert shape is None, f"no crystal of group {number} fits {shape}"
    return in_group(number, rng)


def noisy(crystal, rng, noise, cell_noise=0.0):
    """The crystal with normal noise of these widths in Å on each coordinate of its atoms and of its cell."""
    moves = rng.normal(0, noise, crystal.positions.shape) @ np.linalg.inv(crystal.cell)
    return changed(crystal, cell=crystal.cell + rng.normal(0, cell_noise, (3, 3)), positions=crystal.positions + moves)
