"""Tight-binding models with a crystal's symmetry, whose bands are known everywhere."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from aiida_wulfric import Bands, Crystal, band_path, standardize
from aiida_wulfric.electrons.edges.samples import Energies
from aiida_wulfric.electrons.edges.search import Search
from aiida_wulfric.electrons.edges.zone import Zone

PAULI = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
HEXAGONAL = np.array([[1, 0, 0], [-0.5, 0.75**0.5, 0], [0, 0, 1.6]])
FCC = (1 - np.eye(3)) / 2


@dataclass
class Model:
    """A crystal, and its energies by spin, k-point and band as a function of fractional k-points."""

    crystal: Crystal
    energies: Callable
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

    def search(self, path=None, mesh="default"):
        """The search at its end."""
        search = Search.start(path or self.path(), self.zone(), self.mesh() if mesh == "default" else mesh)
        while not search.is_over:
            search = search.after(Energies(search.kpoints, self.energies(search.kpoints)))
        return search

    def searched(self, path=None, mesh="default"):
        """The bands along the path, with the gap of the zone."""
        search = self.search(path, mesh)
        return replace(search.path, zone_gap=search.gap())

    def quantities(self, kpoints):
        """By k-point: the valence level upside down, the conduction level, and the gap between them."""
        energies = self.energies(np.atleast_2d(kpoints))
        filled = self.electrons if self.spinors or len(energies) == 2 else self.electrons // 2
        valence, conduction = np.sort(np.hstack(list(energies)))[:, filled - 1 : filled + 1].T
        return np.column_stack([-valence, conduction, conduction - valence])

    def true_gaps(self):
        """The gap and the direct gap: from a dense mesh with no symmetry, and ever finer ones around its minima."""
        kpoints, counts = self.grid({3: 0.1, 2: 0.03, 1: 0.01}[sum(self.crystal.pbc)])
        around = np.array(list(itertools.product(*[(0, -1, 1) if each else [0] for each in self.crystal.pbc])))
        least = []
        for quantity, column in enumerate(self.quantities(kpoints).T):
            cube = column.reshape(counts)
            minima = np.flatnonzero(cube <= np.min([np.roll(cube, shift, (0, 1, 2)) for shift in around], axis=0))
            centres = kpoints[minima[np.unique(column[minima].round(7), return_index=True)[1][:4]]]
            for step in 0.6 * 0.7 ** np.arange(16):
                tried = centres[:, None] + step * around / counts
                values = self.quantities(tried.reshape(-1, 3))[:, quantity].reshape(len(centres), -1)
                centres = tried[np.arange(len(centres)), values.argmin(axis=1)]
            least.append(values.min())
        return max(least[0] + least[1], 0), least[2]


def hopping_energies(onsite, cells, hoppings):
    """The bands of H(k) = onsite + Σ (hopping · exp(2πi k·cell) + its conjugate)."""

    def energies(kpoints):
        half = np.tensordot(np.exp(2j * np.pi * kpoints @ np.transpose(cells)), hoppings, 1)
        return np.linalg.eigvalsh(onsite + half + half.conj().transpose(0, 2, 1))[None]

    return energies


_PAIRS = (  # cell, positions, kinds, periodic axes
    (5.5 * FCC, [[0, 0, 0], [0.25] * 3], ["Ga", "As"], "xyz"),
    (5.2 * FCC, [[0, 0, 0], [0.5] * 3], ["Pb", "S"], "xyz"),
    (3.6 * np.eye(3), [[0, 0, 0], [0.5] * 3], ["Cs", "Cl"], "xyz"),
    (3.4 * HEXAGONAL * [1, 1, 0.8], [[0, 0, 0], [1 / 3, 2 / 3, 0.5]], ["W", "C"], "xyz"),
    (3.2 * HEXAGONAL * [1, 1, 3], [[0, 0, 0.5], [1 / 3, 2 / 3, 0.55]], ["B", "N"], "xy"),
    (np.diag([3.6, 3.6, 15]), [[0, 0, 0.5], [0.5, 0.5, 0.56]], ["Fe", "Se"], "xy"),
    (np.diag([3.5, 14, 14]), [[0, 0.5, 0.5], [0.5, 0.58, 0.5]], ["B", "N"], "x"),
)
_SKELETONS = (
    *_PAIRS[:6],
    (5.4 * FCC, [[0, 0, 0], [0.25] * 3], ["Si"] * 2, "xyz"),
    (4.4 * (0.5 - np.eye(3)) * [1, 1, 1.3], [[0, 0, 0]], ["In"], "xyz"),
    (4.0 * (np.eye(3) + 0.15), [[0.23] * 3, [0.77] * 3], ["As"] * 2, "xyz"),
    ([[3.4, 0, 0], [0, 4.1, 0], [-0.9, 0, 4.6]], [[0.1, 0.25, 0.2], [0.9, 0.75, 0.8]], ["P"] * 2, "xyz"),
    (np.diag([3.3, 3.6, 14]), [[0, 0, 0.5]], ["C"], "xyz"),  # a sheet that is taken for a crystal
)


def sp_model(seed):
    """Two atoms with s and p orbitals (Slater and Koster), at times with spin, spin-orbit coupling or both."""
    random = np.random.default_rng(seed)
    spin = random.choice(["none", "collinear", "spin-orbit", "magnetic spin-orbit"])
    moments = [[0, 0, 1], [0, 0, 0]] if spin == "magnetic spin-orbit" else None
    crystal = _strained(*_PAIRS[seed % len(_PAIRS)], moments, random)

    cells, hoppings = _slater_koster(crystal, random)
    onsite = np.diag(np.repeat(random.normal([-2, 2, -8, -1], 1.5), [1, 3, 1, 3]))
    cation, exchange = np.diag(np.repeat([1.0, 0], 4)), random.uniform(0.1, 0.6)
    if "orbit" in spin:
        onsite = np.kron(onsite, np.eye(2)) + _spin_orbit(random.uniform(0.02, 0.25, 2))
        onsites = [onsite + np.kron(exchange * cation, PAULI[2]) * (moments is not None)]
        cation, hoppings = np.kron(cation, np.eye(2)), np.kron(hoppings, np.eye(2))
    else:
        onsites = [onsite + sign * exchange * cation for sign in ((1, -1) if spin == "collinear" else (0,))]

    def model(shift):
        channels = [hopping_energies(each + shift * cation, cells, hoppings) for each in onsites]
        return Model(crystal, lambda k: np.concatenate([each(k) for each in channels]), 8, "orbit" in spin, not moments)

    return _narrowly_gapped(model, random.uniform(0.05, 1))


def rippled_model(seed):
    """Two s orbitals on each atom, with hoppings of either sign out to far neighbours. Its edges can lie anywhere."""
    random = np.random.default_rng(seed)
    crystal = _strained(*_SKELETONS[seed % len(_SKELETONS)], None, random)
    cells, bonds = _bonds(crystal, 3)
    lengths, kinds = np.linalg.norm(bonds, axis=3), np.unique(crystal.kinds, return_inverse=True)[1]
    ratios = (lengths / lengths[lengths > 0].min())[:, :, None, :, None]  # by cell, atom, orbital, atom and orbital
    amplitudes, phases = random.normal(size=(2, 2, 2, 2, 2))[:, kinds][:, :, :, kinds]
    envelope = np.where(ratios > 0, np.clip((3 - ratios) / 2, 0, 1) ** 2, 0)
    size = 2 * len(kinds)
    hoppings = (0.5 * amplitudes * envelope * np.cos(4 * ratios + 3 * phases)).reshape(-1, size, size)
    used, upper = np.abs(hoppings).sum(axis=(1, 2)) > 0, np.diag([0.0, 1] * len(kinds))

    def model(shift):
        return Model(crystal, hopping_energies(shift * upper, cells[used], hoppings[used]), size)

    return _narrowly_gapped(model, random.uniform(0.03, 0.6))


def _strained(cell, positions, kinds, pbc, moments, random):
    """One in four is left as it is. The others are stretched along the axes, along their diagonal, or anyhow."""
    noise = random.normal(size=(3, 3)) * 0.015
    strains = [0 * noise, np.diag(np.diag(noise)), noise[0, 0] * (1 - np.eye(3)), noise + noise.T]
    periodic = np.array([axis in pbc for axis in "xyz"])
    strained = cell @ (np.eye(3) + strains[random.integers(4)] * np.outer(periodic, periodic))
    return Crystal(strained, positions, kinds, pbc, moments)


def _narrowly_gapped(model, wanted):
    """The model whose upper orbitals are shifted so far that its path shows about this gap."""
    kpoints, low, high = model(0).path().kpoints, -4, 28
    while high - low > 0.05:
        middle = (low + high) / 2
        is_wider = model(middle).quantities(kpoints).min(axis=0)[:2].sum() > wanted
        low, high = (low, middle) if is_wider else (middle, high)
    return model(high)


def _bonds(crystal, reach):
    """The cells out to a reach, and the vectors by cell, first atom and second atom."""
    steps = [range(-reach, reach + 1) if periodic else [0] for periodic in crystal.pbc]
    cells = np.array(list(itertools.product(*steps)))
    return cells, (cells[:, None, None] + crystal.positions - crystal.positions[:, None]) @ crystal.cell


def _slater_koster(crystal, random):
    integrals = random.normal([-1.4, 1.8, 2.4, -0.7], 0.9, (2, 2, 4))  # ssσ, spσ, ppσ and ppπ in eV, by the two atoms
    integrals[1, 0, [0, 2, 3]] = integrals[0, 1, [0, 2, 3]]
    cells, bonds = _bonds(crystal, 2)
    lengths = np.linalg.norm(bonds, axis=3)
    shortest, hoppings = lengths[lengths > 0].min(), np.zeros((len(cells), 2, 4, 2, 4))
    for cell, first, second in np.argwhere((lengths > 0) & (lengths < 2.1 * shortest)):
        length = lengths[cell, first, second]
        direction, ratio = bonds[cell, first, second] / length, length / shortest
        (ss, sp, pp_sigma, pp_pi), block = integrals[first, second], hoppings[cell, first, :, second]
        block[0] = ss, *(sp * direction)
        block[1:, 0] = -integrals[second, first, 1] * direction
        block[1:, 1:] = (pp_sigma - pp_pi) * np.outer(direction, direction) + pp_pi * np.eye(3)
        block *= (2.1 - ratio) / 1.1 / ratio / 2  # each bond is met from both ends
    used = np.abs(hoppings).sum(axis=(1, 2, 3, 4)) > 0
    return cells[used], hoppings[used].reshape(-1, 8, 8)


def _spin_orbit(strengths):
    """L·σ on the p orbitals of each atom."""
    momentum = np.zeros((3, 4, 4), dtype=complex)
    momentum[:, 1:, 1:] = -1j * np.cross(np.eye(3)[:, None], np.eye(3))
    return np.kron(np.diag(strengths), sum(map(np.kron, momentum, PAULI)))
