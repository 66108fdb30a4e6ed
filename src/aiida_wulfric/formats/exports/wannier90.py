"""The part of Wannier90's input that holds the cell, the atoms and the path."""

import math
from collections.abc import Iterable, Iterator

from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.crystallography.paths.sampling import SampledPath
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.exports.atom_types import AtomType, moments, site_types
from aiida_wulfric.formats.exports.text import TABLE_LABEL, file_text, row

_NEGLIGIBLE = 1e-4  # of the path's length: to resolve a shorter segment would take over 10,000 points


def wannier90_files(crystal: Crystal, sampled: SampledPath, explicit: bool) -> dict[str, str]:
    """``wannier90.win``, and for explicit points the list that postw90.x interpolates at."""
    sites = site_types(crystal)
    atoms = (f"{each.name:3} {row(position)}" for each, position in zip(sites, crystal.positions, strict=True))
    win = file_text(
        "! Add num_wann, the projections, mp_grid and the kpoints of the nscf run, which must have this cell.",
        *_moment_comments(sites),
        *_spin(crystal),
        *_block("unit_cell_cart", ["ang", *map(row, crystal.cell)]),
        *_block("atoms_frac", atoms),
        "",
        *_path(sampled),
        *(["", "geninterp = true"] if explicit else []),
    )
    return {"wannier90.win": win} | ({"wannier90_geninterp.kpt": _listed_points(sampled)} if explicit else {})


def _block(name: str, lines: Iterable[str]) -> list[str]:
    return ["", f"begin {name}", *lines, f"end {name}"]


def _moment_comments(sites: list[AtomType]) -> Iterator[str]:
    for each in dict.fromkeys(sites):
        if each.moment.any():
            yield f"! {each.name} has a moment of {' '.join(f'{value:zg}' for value in each.moment)} Bohr magnetons."


def _spin(crystal: Crystal) -> Iterator[str]:
    if (magmoms := moments(crystal)) is not None:
        yield "spinors = true" if magmoms.ndim == 2 else "! Run once with spin = up, and once with spin = down."


def _path(sampled: SampledPath) -> list[str]:
    """Wannier90 takes the number of steps in the first segment, and divides by its length to space the others."""
    total = sampled.distances[-1]
    if not total:
        raise WulfricError("Wannier90 cannot sample a path of no length. Give a path with two different points.")
    lengths = [sampled.distances[stop - 1] - sampled.distances[start] for start, stop in sampled.segments]
    resolved = [length for length in lengths if length >= min(_NEGLIGIBLE * total, max(lengths))]
    spacing = min(total / sum(stop - start - 1 for start, stop in sampled.segments), *resolved)

    labels = dict(sampled.labels)
    lines = [
        "  ".join(f"{_word(labels[index]):7} {row(sampled.kpoints[index], 10)}" for index in (start, stop - 1))
        for start, stop in sampled.segments
    ]
    first = lengths.index(resolved[0])
    return [
        "bands_plot = true",
        f"bands_num_points = {math.ceil(round(lengths[first] / spacing, 6))}",
        *(f"! Left out, as the first segment must have a length: {' '.join(line.split())}" for line in lines[:first]),
        *_block("kpoint_path", lines[first:]),
    ]


def _word(label: str) -> str:
    """A user's label is quoted, or one such as ``spin`` would be taken for a keyword at the start of a line."""
    return label if TABLE_LABEL.fullmatch(label) else f'"{label}"'


def _listed_points(sampled: SampledPath) -> str:
    labels = dict(sampled.labels)
    points = (
        f"{index + 1:6} {row(kpoint)}" + (f" ! {labels[index]}" if index in labels else "")
        for index, kpoint in enumerate(sampled.kpoints)
    )
    return file_text("The points of the path", "crystal", str(len(sampled.kpoints)), *points)
