"""The crystals that the benchmarks run on."""

import json
from pathlib import Path

import moyopy
import numpy as np

from aiida_wulfric import Crystal, standardize

FCC = np.array([[0, 0, 0], [0, 0.5, 0.5], [0.5, 0, 0.5], [0.5, 0.5, 0]])


def silicon(repeats: int, vacancy: bool = False) -> Crystal:
    """A cube of 8 × repeats³ atoms, less one for a vacancy."""
    cells = np.indices([repeats] * 3).reshape(3, -1).T
    positions = ((cells[:, None] + np.vstack([FCC, FCC + 0.25])) / repeats).reshape(-1, 3)[int(vacancy) :]
    return Crystal(5.431 * repeats * np.eye(3), positions, ["Si"] * len(positions))


def noisy_silicon(repeats: int, noise: float) -> Crystal:
    """The cube with normal noise of this width in Å on each coordinate of its atoms and its vectors."""
    rng, cube = np.random.default_rng(0), silicon(repeats)
    moves = rng.normal(0, noise, cube.positions.shape) @ np.linalg.inv(cube.cell)
    return Crystal(cube.cell + rng.normal(0, noise, (3, 3)), cube.positions + moves, cube.kinds)


def from_lines(file: Path) -> list[Crystal]:
    """Crystals from a file with one JSON object on each line: cell, positions and kinds."""
    rows = map(json.loads, file.read_text().splitlines())
    return [Crystal(row["cell"], row["positions"], row["kinds"]) for row in rows]


def generated(count: int, largest: int = 48) -> list[Crystal]:
    """Primitive cells of up to ``largest`` atoms on general positions, from one space group after another."""
    rng, crystals = np.random.default_rng(0), []
    while len(crystals) < count:
        operations = moyopy.operations_from_number(len(crystals) % 230 + 1, primitive=True)
        rotations, translations = np.array(operations.rotations), np.array(operations.translations)
        elements = ["Si", "O", "Mg"][: largest // len(rotations)]
        positions = np.vstack([rotations @ rng.random(3) + translations for _ in elements]) % 1
        cell = np.eye(3) + rng.uniform(-0.2, 0.2, (3, 3))
        cell = np.linalg.cholesky((rotations.transpose(0, 2, 1) @ cell @ cell.T @ rotations).mean(axis=0))
        cell *= (20 * len(positions) / np.linalg.det(cell)) ** (1 / 3)
        apart = positions[:, None] - positions
        if (np.linalg.norm((apart - apart.round()) @ cell, axis=2) < 0.8).sum() == len(positions):
            crystals.append(standardize(Crystal(cell, positions, np.repeat(elements, len(rotations)))).primitive)
    return crystals
