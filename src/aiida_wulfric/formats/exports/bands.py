"""Computed bands as tables: their energies, their weights and their density of states."""

import bisect
import csv
import io
import os
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats
from aiida_wulfric.electrons.bands import Bands
from aiida_wulfric.electrons.dos import Dos
from aiida_wulfric.electrons.projections import Projections
from aiida_wulfric.errors import WulfricError, WulfricWarning
from aiida_wulfric.formats.exports.folder import write_files
from aiida_wulfric.formats.exports.spreadsheet import csv_text_cell

_PLACE = ("distance (1/angstrom)", "label", "branch", "k1", "k2", "k3", "spin")
_REFERENCES = ("Fermi level (eV)", "valence edge (eV)")


def bands_csv(bands: Bands) -> str:
    """A row for each spin and k-point, and a column for each band. The energies are as computed, with no shift."""
    if not isinstance(bands, Bands):
        raise WulfricError(f"The csv format takes computed bands, not a {type(bands).__name__}.")
    energy_columns = (f"band {number} (eV)" for number in range(1, bands.energies.shape[2] + 1))
    references = _references(bands)
    rows = (
        [*place, *(f"{energy:z.8f}" for energy in bands.energies[index]), *references]
        for index, place in _places(bands).items()
    )
    return _table([*_PLACE, *energy_columns, *_REFERENCES], rows)


def weights_csv(bands: Bands) -> str:
    """A row for each state, with its spectral weight if it is unfolded, and its weight on each shell and orbital."""
    columns = _by_orbital(bands.projections)
    if bands.spectral_weights is not None:
        columns = {"spectral weight": bands.spectral_weights} | columns
    weights = np.stack(list(columns.values()), axis=-1)
    rows = (
        [*place, band + 1, f"{energy:z.8f}", *(f"{weight:z.6f}" for weight in weights[index][band].tolist())]
        for index, place in _places(bands).items()
        for band, energy in enumerate(bands.energies[index].tolist())
    )
    return _table([*_PLACE, "band", "energy (eV)", *columns], rows)


def dos_csv(dos: Dos) -> str:
    """A row for each spin and energy, in states per eV and cell: the total, and the part on each shell."""
    columns = {"total": dos.total} | _by_orbital(dos.projections)
    rows = (
        [f"{energy:z.4f}", spin, *(f"{density:z.6f}" for density in densities)]
        for spin, table in zip(_spins(len(dos.total)), np.stack(list(columns.values()), axis=-1), strict=True)
        for energy, densities in zip(dos.energies.tolist(), table.tolist(), strict=True)
    )
    return _table(["energy (eV)", "spin", *columns], rows)


def export_bands(
    bands: Bands, directory: str | os.PathLike[str], *, force: bool = False, dos: Dos | None = None
) -> list[Path]:
    """Write ``bands.csv`` into a folder, with ``weights.csv`` and ``dos.csv`` if there are such.

    Only ``force`` replaces a file.
    """
    files = {"bands.csv": bands_csv(bands)}
    if bands.projections is not None or bands.spectral_weights is not None:
        files["weights.csv"] = weights_csv(bands)
    if dos is not None:
        files["dos.csv"] = dos_csv(dos)
    written = write_files(files, directory, force)
    if others := [name for name in ("weights.csv", "dos.csv") if name not in files and Path(directory, name).exists()]:
        message = f"{Path(directory)} still holds {' and '.join(others)} from an earlier export, not of these bands."
        warnings.warn(message, WulfricWarning, stacklevel=2)
    return written


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    table = csv.writer(text)
    table.writerow(map(csv_text_cell, header))
    table.writerows(rows)
    return text.getvalue()


def _spins(count: int) -> tuple[str, ...]:
    return ("up", "down") if count == 2 else ("",)


def _places(bands: Bands) -> dict[tuple[int, int], list[object]]:
    """The first cells of a row, by the indices of its spin and k-point."""
    labels, breaks = dict(bands.labels), bands.breaks
    return {
        (spin, index): [
            f"{bands.distances[index]:.8f}",
            csv_text_cell(labels.get(index, "")),
            bisect.bisect_right(breaks, index) + 1,
            *(f"{value:z.10f}" for value in kpoint),
            name,
        ]
        for spin, name in enumerate(_spins(len(bands.energies)))
        for index, kpoint in enumerate(bands.kpoints)
    }


def _references(bands: Bands) -> list[str]:
    """The Fermi level and the valence edge, each empty if there is none."""
    try:
        edge = bands.gap.valence_maximum
    except WulfricError:
        edge = None
    return ["" if energy is None else f"{energy:z.8f}" for energy in (bands.fermi_energy, edge and edge.energy)]


def _by_orbital(projections: Projections | None) -> dict[str, Floats]:
    """The sum of each element's shell, and then each orbital by itself, under names that choose them."""
    if projections is None:
        return {}
    names = dict.fromkeys([*projections.shells, *(orbital.name for orbital in projections.orbitals)])
    return {name: projections.of(name) for name in names}
