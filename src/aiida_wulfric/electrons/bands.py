"""A computed band structure as plain data, and its gap."""

import functools
import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats, reciprocal
from aiida_wulfric.electrons.gap import SAME_ENERGY, SMALLEST_GAP, BandEdge, Gap
from aiida_wulfric.electrons.projections import Projections
from aiida_wulfric.errors import WulfricError

__all__ = ["SMALLEST_GAP", "BandEdge", "Bands", "Gap"]

EMPTY_SHOWN = 7.0  # eV above the conduction edge: as far as a plot goes, and so as far as bands are computed
_SMEARED = 0.3  # eV: how far the usual smearing can put the Fermi level outside a gap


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
    zone_gap: Gap | None = None  # if the whole zone was searched
    doubts: Mapping[str, str] = field(default_factory=dict)  # about the run: a sentence for each name
    projections: Projections | None = None  # by spin, k-point, band and orbital
    spectral_weights: Floats | None = None  # of unfolded bands, like `energies`: each state's share in the host's k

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

    @property
    def gap(self) -> Gap:
        """The gap of the whole zone where that is known, and otherwise the path's. Its ``scope`` says which."""
        return self.zone_gap or self.gap_on_path

    @functools.cached_property
    def gap_on_path(self) -> Gap:
        """The gap that these k-points show."""
        if (filled := self.filled_levels) is None:
            return Gap(path_gap=0.0)
        levels = levels_of(self.energies)
        if not 0 < filled < levels.shape[1]:
            raise WulfricError(f"All {self.energies.shape[2]} bands are filled, or none is. Compute more bands.")
        valence, conduction = levels[:, filled - 1], levels[:, filled]
        gap, direct = float(conduction.min() - valence.max()), conduction - valence
        if gap < SMALLEST_GAP:
            return Gap(path_gap=0.0)
        is_direct = bool(direct.min() < gap + SAME_ENERGY)
        top, bottom = (_first_least(direct),) * 2 if is_direct else (_first_least(-valence), _first_least(conduction))
        highest, lowest = (
            self.edge_at(index, energy, spin_of(energy, self.energies[:, index]))
            for index, energy in ((top, float(valence[top])), (bottom, float(conduction[bottom])))
        )
        return Gap(gap, is_direct, float(direct.min()), highest, lowest, path_gap=gap)

    @property
    def filled_levels(self) -> int | None:
        """How many levels of both spins are filled at every k-point, or ``None`` if no one number can be.

        Electrons are counted where they are known: with smearing, a Fermi level may lie anywhere near the gap.
        """
        if self.electrons is not None:
            count = self.electrons / (1 if self.spinors or len(self.energies) == 2 else 2)
            return round(count) if abs(count - round(count)) < 1e-6 else None
        if self.fermi_energy is None:
            raise WulfricError("A gap needs the number of electrons or the Fermi energy, and neither is known.")
        counts = (levels_of(self.energies) <= self.fermi_energy + SAME_ENERGY).sum(axis=1)
        return int(counts[0]) if (counts == counts[0]).all() else None

    @property
    def notes(self) -> tuple[str, ...]:
        """The doubts about the run, and those about its gap."""
        return (*self.doubts.values(), *self._gap_notes())

    @property
    def zero(self) -> float:
        """The energy to measure from: the valence edge, or else the Fermi level, or else 0."""
        try:
            edge = self.gap.valence_maximum
        except WulfricError:
            edge = None
        return edge.energy if edge else self.fermi_energy or 0.0

    def edge_at(self, position: float, energy: float, spin: int) -> BandEdge:
        """An edge on the path: at the index of a k-point, or between two."""
        segment = fraction = None
        for (start, first), (stop, last) in itertools.pairwise(self.labels):
            if start < position < stop:
                segment, fraction = (first, last), (position - start) / (stop - start)
        kpoint = tuple(float(np.interp(position, range(len(column)), column)) for column in self.kpoints.T)
        label = next((label for index, label in self.labels if index == position), None)
        return BandEdge(energy, round(position), kpoint, spin, label, segment, fraction)

    def weights(self, orbitals: str) -> Floats:
        """Each state's weight on orbitals such as ``Si``, ``Si:p`` or ``Si:px``, by spin, k-point and band."""
        if self.projections is None:
            raise WulfricError(
                "These bands have no weights of orbitals. A run of `bands --projections` has them: "
                "give the run itself, and not its band_structure."
            )
        return self.projections.of(orbitals)

    def _gap_notes(self) -> Iterator[str]:
        gap = self.gap
        if gap.unconverged:
            yield f"The search for the band edges has not converged, so the gap may be smaller: {gap.unconverged}"
        if gap.valence_maximum is None or gap.conduction_minimum is None or self.fermi_energy is None:
            return
        outside = max(gap.valence_maximum.energy - self.fermi_energy, self.fermi_energy - gap.conduction_minimum.energy)
        if outside >= _SMEARED:
            cause = "The mesh" if gap.converged else "The crystal may be a metal off the path, or the mesh"
            yield (
                f"The Fermi level lies {outside:.2f} eV outside this gap. "
                f"{cause} is too coarse, or the magnetization was fixed."
            )


def levels_of(energies: Floats) -> Floats:
    """The energies of both spins together, by k-point and in rising order."""
    return np.sort(np.concatenate(list(energies), axis=1), axis=1)


def spin_of(energy: float, energies: Floats) -> int:
    """The spin that has this level, among the energies of one k-point by spin and band."""
    return int(np.abs(energies - energy).min(axis=1).argmin())


def _first_least(energies: Floats) -> int:
    """The first of the k-points that share the least energy, so that noise does not choose among them."""
    return int(np.argmax(energies < energies.min() + SAME_ENERGY / 10))
