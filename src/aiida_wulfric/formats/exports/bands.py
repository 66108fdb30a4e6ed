"""Computed bands as a table."""

import bisect
import csv
import io
import os
from pathlib import Path

from aiida_wulfric.electrons.bands import Bands
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.exports.folder import write_files
from aiida_wulfric.formats.exports.spreadsheet import csv_text_cell


def bands_csv(bands: Bands) -> str:
    """A row for each spin and k-point, and a column for each band. The energies are as computed, with no shift."""
    if not isinstance(bands, Bands):
        raise WulfricError(f"The csv format takes computed bands, not a {type(bands).__name__}.")
    spins, _, count = bands.energies.shape
    labels, breaks = dict(bands.labels), bands.breaks
    text = io.StringIO()
    table = csv.writer(text)
    energy_columns = (f"band {number} (eV)" for number in range(1, count + 1))
    table.writerow(["distance (1/angstrom)", "label", "branch", "k1", "k2", "k3", "spin", *energy_columns])
    for spin, energies in zip(("up", "down") if spins == 2 else ("",), bands.energies, strict=True):
        for index, levels in enumerate(energies):
            table.writerow(
                [
                    f"{bands.distances[index]:.8f}",
                    csv_text_cell(labels.get(index, "")),
                    bisect.bisect_right(breaks, index) + 1,
                    *(f"{value:z.10f}" for value in bands.kpoints[index]),
                    spin,
                    *(f"{value:z.8f}" for value in levels),
                ]
            )
    return text.getvalue()


def export_bands(bands: Bands, directory: str | os.PathLike[str], *, force: bool = False) -> list[Path]:
    """Write ``bands.csv`` into a folder. Only ``force`` replaces a file."""
    return write_files({"bands.csv": bands_csv(bands)}, directory, force)
