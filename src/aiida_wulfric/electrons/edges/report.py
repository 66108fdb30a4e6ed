"""A gap as rows of a report."""

import shlex
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import reciprocal
from aiida_wulfric.electrons.bands import Bands
from aiida_wulfric.electrons.gap import BandEdge, Gap

_WORTH_SAYING = 1e-3  # eV: a difference that three decimals show
_WORTH_A_PATH = 0.01  # eV: one that a plot shows


def gap_rows(bands: Bands) -> dict[str, str]:
    """The gap, the masses at its edges, and the arguments that would bring an edge onto the path."""
    gap = bands.gap
    lines = [str(gap)]
    if gap.scope == "path":
        lines.append("on the path only: the rest of the zone was not searched")
    elif _path_error(gap) > _WORTH_SAYING:
        lines.append(f"in the whole zone; the path's k-points show {gap.path_gap:.3f} eV")
    if gap.unconverged:
        lines.append("the search of the zone has not converged")
    rows = {"Gap": "\n".join(lines)}
    for name, edge in (("Holes", gap.valence_maximum), ("Electrons", gap.conduction_minimum)):
        if edge is not None and gap.converged:
            rows[name] = _carriers(edge if bands.spectral_weights is None else replace(edge, valleys=None))
    if arguments := showing_arguments(bands):
        rows["To see it"] = shlex.join(arguments)
    return rows


def showing_arguments(bands: Bands) -> list[str]:
    """``--path`` and ``--point`` for a path from Γ through each missed edge, and on to the nearest label."""
    edges = _named_edges(bands.gap)
    is_stepped_over = _path_error(bands.gap) > _WORTH_A_PATH  # as a cone is that lies between two k-points
    missed = [name for name, edge in edges.items() if not edge.is_on_path or (is_stepped_over and edge.label is None)]
    if not missed or bands.spectral_weights is not None:  # an unfolded path is the host's, and an edge the supercell's
        return []
    branches, points = [], []
    for name, edge in edges.items():
        if name not in missed:
            branches.append(_own_segment(edge, bands))
        else:
            branches.append(["GAMMA", name, *_onward(edge, bands)])
            points += ["--point", f"{name}={','.join(f'{round(x, 5) + 0:g}' for x in edge.kpoint)}"]
    return ["--path", "|".join("-".join(branch) for branch in branches if branch), *points]


def _path_error(gap: Gap) -> float:
    return 0.0 if gap.path_gap is None else gap.path_gap - gap.gap


def _named_edges(gap: Gap) -> dict[str, BandEdge]:
    top, bottom = gap.valence_maximum, gap.conduction_minimum
    if top is None or bottom is None:
        return dict(zip(("TOUCH",) if len(gap.closing) == 1 else ("VBM", "CBM"), gap.closing, strict=False))
    return {"EDGE": top} if gap.is_direct else {"VBM": top, "CBM": bottom}


def _own_segment(edge: BandEdge, bands: Bands) -> Sequence[str]:
    """The labels at the ends of a segment that holds an edge. Γ needs none, since the other branch starts there."""
    if edge.segment or edge.label in (None, "GAMMA"):
        return edge.segment or ()
    return ("GAMMA", str(edge.label))


def _onward(edge: BandEdge, bands: Bands) -> list[str]:
    """The labelled point that is nearest to an edge, other than Γ."""
    offsets = {label: bands.kpoints[index] - edge.kpoint for index, label in bands.labels if label != "GAMMA"}
    distances = {label: np.linalg.norm(offset @ reciprocal(bands.cell)) for label, offset in offsets.items()}
    return sorted(distances, key=lambda label: float(distances[label]))[:1]


def _carriers(edge: BandEdge) -> str:
    valleys = "" if edge.valleys is None else f"{edge.valleys} valley{'s' * (edge.valleys > 1)}, "
    if edge.effective_masses is None or edge.mass_axes is None:
        return f"{valleys}no masses: the bands are degenerate there, or no parabola"
    lines = [f"{valleys}with masses in electron masses along Cartesian axes:"]
    for mass, axis in zip(edge.effective_masses, edge.mass_axes, strict=True):
        size = "flat" if mass is None else f"{mass:#.3g}".rstrip(".")
        lines.append(f"{size:>7} along ({', '.join(f'{round(x, 2) + 0:5.2f}' for x in axis)})")
    return "\n".join(lines)
