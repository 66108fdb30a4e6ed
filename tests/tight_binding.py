"""Tight-binding models with a crystal's symmetry, whose bands are known everywhere."""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from aiida_wulfric import Bands, Crystal, band_path, standardize
from aiida_wulfric.electrons.edges.samples import Energies
from aiida_wulfric.electrons.edges.search import Search
from aiida_wulfric.electrons.edges.zone import Zone


@dataclass
class Model:
    """A crystal, and its energies by spin, k-point and band as a function of fractional k-points."""

    crystal: Crystal
    energies: object
    electrons: int
    spinors: bool = False
    time_reversal: bool = True

    def path(self, distance=0.1, **options):
        sampled = band_path(standardize(self.crystal), cell="input", **options).sample(distance)
        energies = self.energies(sampled.kpoints)
        return Bands(energies, sampled.kpoints, self.crystal.cell, sampled.labels, None, self.electrons, self.spinors)

    def zone(self):
        return Zone.of(self.crystal, self.time_reversal)

    def grid(self, distance):
        lengths = np.linalg.norm(2 * np.pi * np.linalg.inv(self.crystal.cell), axis=0)
        counts = np.where(self.crystal.pbc, np.ceil(lengths / distance), 1).astype(int)
        return np.indices(counts).reshape(3, -1).T / counts, counts

    def mesh(self, distance=0.3):
        """As a self-consistent run gives it: reduced by symmetry."""
        zone, (kpoints, _) = self.zone(), self.grid(distance)
        kpoints = kpoints[zone.distinct(zone.points(kpoints))]
        return Energies(kpoints, self.energies(kpoints))

    def searched(self, path=None, mesh="default"):
        """The search at its end."""
        search = Search.start(path or self.path(), self.zone(), self.mesh() if mesh == "default" else mesh)
        while not search.is_over:
            search = search.after(Energies(search.kpoints, self.energies(search.kpoints)))
        return search

    def quantities(self, kpoints):
        energies = self.energies(np.atleast_2d(kpoints))
        filled = self.electrons if self.spinors or len(energies) == 2 else self.electrons // 2
        valence, conduction = np.sort(np.hstack(list(energies)))[:, filled - 1 : filled + 1].T
        return np.column_stack([-valence, conduction, conduction - valence])

    def true_gaps(self):
        """The gap and the direct gap: from a dense mesh with no symmetry, and a simplex from its minima."""
        periodic = np.flatnonzero(self.crystal.pbc)
        kpoints, counts = self.grid({3: 0.09, 2: 0.03, 1: 0.01}[len(periodic)])
        values, axes, least = self.quantities(kpoints), np.eye(3)[periodic], []
        for quantity, column in enumerate(values.T):
            cube = column.reshape(counts)
            shifted = [np.roll(cube, shift, (0, 1, 2)) for shift in itertools.product((-1, 0, 1), repeat=3)]
            minima = np.flatnonzero(cube <= np.min(shifted, axis=0))
            starts = minima[np.unique(column[minima].round(7), return_index=True)[1][:4]]
            simplex = np.vstack([np.zeros(len(periodic)), np.diag(0.5 / counts[periodic])])
            options = {"initial_simplex": simplex, "xatol": 1e-3, "fatol": 1e-4}
            found = (
                minimize(
                    lambda x, k=kpoints[start], q=quantity: self.quantities(k + x @ axes)[0, q],
                    simplex[0],
                    method="Nelder-Mead",
                    options=options,
                )
                for start in starts
            )
            least.append(min(each.fun for each in found))
        return least[0] + least[1], least[2]


def hopping_energies(onsite, cells, hoppings):
    """The bands of H(k) = onsite + Σ (hopping · exp(2πi k·cell) + its conjugate)."""

    def energies(kpoints):
        half = np.tensordot(np.exp(2j * np.pi * kpoints @ np.transpose(cells)), hoppings, 1)
        return np.linalg.eigvalsh(onsite + half + half.conj().transpose(0, 2, 1))[None]

    return energies


_HEXAGONAL = np.array([[1, 0, 0], [-0.5, 0.75**0.5, 0], [0, 0, 1.6]])
_FCC = (1 - np.eye(3)) / 2
_SKELETONS = {  # cell, positions, kinds, periodic axes
    "zinc blende": (5.5 * _FCC, [[0, 0, 0], [0.25] * 3], "Ga As", "xyz"),
    "rock salt": (5.2 * _FCC, [[0, 0, 0], [0.5] * 3], "Pb S", "xyz"),
    "caesium chloride": (3.6 * np.eye(3), [[0, 0, 0], [0.5] * 3], "Cs Cl", "xyz"),
    "tungsten carbide": (3.4 * _HEXAGONAL * [1, 1, 0.8], [[0, 0, 0], [1 / 3, 2 / 3, 0.5]], "W C", "xyz"),
    "honeycomb": (3.2 * _HEXAGONAL * [1, 1, 3], [[0, 0, 0.5], [1 / 3, 2 / 3, 0.55]], "B N", "xy"),
    "checkerboard": (np.diag([3.6, 3.6, 15]), [[0, 0, 0.5], [0.5, 0.5, 0.56]], "Fe Se", "xy"),
    "zigzag": (np.diag([3.5, 14, 14]), [[0, 0.5, 0.5], [0.5, 0.58, 0.5]], "B N", "x"),
}
_PAULI = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


def random_model(seed):
    """Two atoms with s and p orbitals (Slater and Koster), often strained, at times with spin or spin-orbit coupling.

    The empty bands are shifted rigidly, so that most models have a small gap, and some a small overlap.
    """
    random = np.random.default_rng(seed)
    cell, positions, kinds, pbc = list(_SKELETONS.values())[seed % len(_SKELETONS)]
    strain = random.normal(size=(3, 3)) * 0.015
    strain = [0 * strain, np.diag(np.diag(strain)), strain[0, 0] * (1 - np.eye(3)), strain + strain.T][
        random.integers(4)
    ]
    periodic = np.array([axis in pbc for axis in "xyz"])
    cell = cell @ (np.eye(3) + strain * np.outer(periodic, periodic))
    spin = random.choice(["none", "none", "collinear", "spin-orbit", "magnetic spin-orbit"])
    moments = [[0, 0, 1], [0, 0, 0]] if spin == "magnetic spin-orbit" else None
    crystal = Crystal(cell, positions, kinds.split(), pbc, moments)

    cells, hoppings = _slater_koster(crystal, random)
    onsite = np.diag(np.repeat(random.normal([-4, 2, -8, -1], 1.5), [1, 3, 1, 3]))
    exchange = np.diag(np.repeat([random.uniform(0.1, 0.6), 0], 4))
    if "orbit" in spin:
        onsite = np.kron(onsite, np.eye(2)) + _spin_orbit(random.uniform(0.02, 0.25, 2))
        onsite += np.kron(exchange, _PAULI[2]) * (moments is not None)
        channels = [hopping_energies(onsite, cells, np.kron(hoppings, np.eye(2)))]
    else:
        signs = (1, -1) if spin == "collinear" else (0,)
        channels = [hopping_energies(onsite + sign * exchange, cells, hoppings) for sign in signs]
    filled = 8 if "orbit" in spin else 4

    def energies(kpoints, shift=0.0):
        levels = np.concatenate([channel(kpoints) for channel in channels])
        return levels + shift * (np.arange(levels.shape[2]) >= filled)

    model = Model(crystal, energies, 8, "orbit" in spin, moments is None)
    levels = energies(model.path().kpoints)
    shift = max(random.uniform(0.1, 1.2) - (levels[..., filled].min() - levels[..., filled - 1].max()), 0)
    model.energies = lambda kpoints: energies(kpoints, shift)
    return model


def _slater_koster(crystal, random):
    cells = np.array(list(itertools.product(*[range(-2, 3) if periodic else [0] for periodic in crystal.pbc])))
    integrals = random.normal([-1.4, 1.8, 2.4, -0.7], 0.5, (2, 2, 4))  # ssσ, spσ, ppσ and ppπ in eV, by the two atoms
    integrals[1, 0, [0, 2, 3]] = integrals[0, 1, [0, 2, 3]]
    bonds = (cells[:, None, None] + crystal.positions - crystal.positions[:, None]) @ crystal.cell
    lengths = np.linalg.norm(bonds, axis=3)
    shortest, hoppings = lengths[lengths > 0].min(), np.zeros((len(cells), 2, 4, 2, 4))
    for cell, first, second in np.argwhere((lengths > 0) & (lengths < 2.1 * shortest)):
        direction, ratio = (
            bonds[cell, first, second] / lengths[cell, first, second],
            lengths[cell, first, second] / shortest,
        )
        (ss, sp, pp_sigma, pp_pi), block = integrals[first, second], hoppings[cell, first, :, second]
        block[0] = ss, *(sp * direction)
        block[1:, 0] = -integrals[second, first, 1] * direction
        block[1:, 1:] = (pp_sigma - pp_pi) * np.outer(direction, direction) + pp_pi * np.eye(3)
        block *= (2.1 - ratio) / 1.1 / ratio**2 / 2  # each bond is met from both ends
    used = np.abs(hoppings).sum(axis=(1, 2, 3, 4)) > 0
    return cells[used], hoppings[used].reshape(-1, 8, 8)


def _spin_orbit(strengths):
    """L·σ on the p orbitals of each atom."""
    momentum = np.zeros((3, 4, 4), dtype=complex)
    momentum[:, 1:, 1:] = -1j * np.cross(np.eye(3)[:, None], np.eye(3))
    return np.kron(np.diag(strengths), sum(map(np.kron, momentum, _PAULI)))
