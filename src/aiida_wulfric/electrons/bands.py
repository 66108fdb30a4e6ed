"""A computed band structure as plain data, and its gap."""

import functools
import itertools
from dataclasses import dataclass

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats, reciprocal
from aiida_wulfric.errors import WulfricError

SMALLEST_GAP = 5e-3  # eV: degenerate levels, such as graphene's at K, come out up to this far apart
_SMEARED = 0.3  # eV: how far the usual smearing can put the Fermi level outside a gap
_SAME_ENERGY = 1e-4  # eV: levels at equivalent k-points agree this well


@dataclass(frozen=True)
class BandEdge:
    """The top of the filled bands or the bottom of the empty ones."""

    energy: float  # eV
    index: int  # of the k-point
    kpoint: tuple[float, ...]
    spin: int  # 0 for up, and for bands without spin; 1 for down
    label: str | None  # if it lies on a labelled point
    segment: tuple[str, str] | None  # if it lies between two
    fraction: float | None  # of the way along that segment

    @property
    def place(self) -> str:
        """Where on the path, such as ``GAMMA`` or ``0.84 of GAMMA-X``."""
        if self.segment:
            return f"{self.fraction:.2f} of {'-'.join(self.segment)}"
        return self.label or f"k-point {self.index + 1}"


@dataclass(frozen=True)
class Gap:
    """The gap along the path, in eV. A metal has a gap of zero, and no edges."""

    gap: float = 0.0
    is_direct: bool | None = None
    direct_gap: float | None = None  # the least at a single k-point
    valence_maximum: BandEdge | None = None
    conduction_minimum: BandEdge | None = None

    @property
    def is_metal(self) -> bool:
        """Whether the filled and the empty bands overlap or touch."""
        return self.valence_maximum is None

    def __str__(self) -> str:
        if self.valence_maximum is None or self.conduction_minimum is None:
            return "none: a metal or a semimetal"
        if self.is_direct:
            return f"{self.gap:.3f} eV, direct, at {self.valence_maximum.place}"
        return f"{self.gap:.3f} eV, indirect, from {self.valence_maximum.place} to {self.conduction_minimum.place}"


@dataclass(frozen=True, eq=False, repr=False)
class Bands:
    """Energies along a path. As in AiiDA, two labelled points in a row are a break."""

    energies: Floats  # eV, by spin (one or two), k-point and band
    kpoints: Floats  # fractional
    cell: Floats
    labels: tuple[tuple[int, str], ...]
    fermi_energy: float | None = None
    electrons: float | None = None
    spinors: bool = False  # whether a band without a spin index holds one electron and not two
    name: str = ""

    def __repr__(self) -> str:
        return "<Bands: {} spins, {} k-points, {} bands>".format(*self.energies.shape)

    @property
    def breaks(self) -> tuple[int, ...]:
        """The index of the first k-point after each break."""
        return tuple(after for (before, _), (after, _) in itertools.pairwise(self.labels) if after == before + 1)

    @functools.cached_property
    def distances(self) -> Floats:
        """The length of the path up to each k-point, in 1/Å with 2π. A break adds none."""
        steps = np.linalg.norm(np.diff(self.kpoints, axis=0, prepend=self.kpoints[:1]) @ reciprocal(self.cell), axis=1)
        steps[list(self.breaks)] = 0
        return np.cumsum(steps)

    @functools.cached_property
    def gap(self) -> Gap:
        """The gap, found by counting electrons: with smearing, a Fermi level may lie anywhere near it."""
        levels = np.sort(np.concatenate(self.energies, axis=1), axis=1)
        filled = self._filled_levels(levels)
        if filled is None:
            return Gap()
        if not 0 < filled < levels.shape[1]:
            raise WulfricError(f"All {self.energies.shape[2]} bands are filled, or none is. Compute more bands.")
        valence, conduction = levels[:, filled - 1], levels[:, filled]
        gap, direct = float(conduction.min() - valence.max()), conduction - valence
        if gap < SMALLEST_GAP:
            return Gap()
        is_direct = bool(direct.min() < gap + _SAME_ENERGY)
        top, bottom = (_first_least(direct),) * 2 if is_direct else (_first_least(-valence), _first_least(conduction))
        edges = self._edge(top, float(valence[top])), self._edge(bottom, float(conduction[bottom]))
        return Gap(gap, is_direct, float(direct.min()), *edges)

    @property
    def notes(self) -> tuple[str, ...]:
        """A doubt about a gap that the Fermi level, which knows the whole zone, is far from."""
        top, bottom = self.gap.valence_maximum, self.gap.conduction_minimum
        if top is None or bottom is None or self.fermi_energy is None:
            return ()
        outside = max(top.energy - self.fermi_energy, self.fermi_energy - bottom.energy)
        if outside < _SMEARED:
            return ()
        return (
            f"The Fermi level lies {outside:.2f} eV outside this gap. The crystal may be a metal off the path, "
            "or the mesh is too coarse, or the magnetization was fixed.",
        )

    @property
    def zero(self) -> float:
        """The energy to measure from: the valence edge, or else the Fermi level, or else 0."""
        try:
            edge = self.gap.valence_maximum
        except WulfricError:
            edge = None
        return edge.energy if edge else self.fermi_energy or 0.0

    def _filled_levels(self, levels: Floats) -> int | None:
        """How many levels are filled at every k-point, or ``None`` if no one number can be."""
        if self.electrons is not None:
            count = self.electrons / (1 if self.spinors or len(self.energies) == 2 else 2)
            return round(count) if abs(count - round(count)) < 1e-6 else None
        if self.fermi_energy is None:
            raise WulfricError("A gap needs the number of electrons or the Fermi energy, and neither is known.")
        counts = (levels <= self.fermi_energy + _SAME_ENERGY).sum(axis=1)
        return int(counts[0]) if (counts == counts[0]).all() else None

    def _edge(self, index: int, energy: float) -> BandEdge:
        spin = int(np.abs(self.energies[:, index] - energy).min(axis=1).argmin())
        segment = fraction = None
        for (start, first), (stop, last) in itertools.pairwise(self.labels):
            if start < index < stop:
                segment, fraction = (first, last), (index - start) / (stop - start)
        kpoint = tuple(self.kpoints[index].tolist())
        return BandEdge(energy, index, kpoint, spin, dict(self.labels).get(index), segment, fraction)


def _first_least(energies: Floats) -> int:
    """The first of the k-points that share the least energy, so that noise does not choose among them."""
    return int(np.argmax(energies < energies.min() + _SAME_ENERGY / 10))
