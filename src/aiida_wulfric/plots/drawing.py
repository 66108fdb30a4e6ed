"""Describes a picture once, and hands it to the library that suits the output."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from aiida_wulfric import lattice
from aiida_wulfric.crystallography.cells.results import StandardizedLattice
from aiida_wulfric.crystallography.cells.standardization import standardize
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.crystallography.paths.path import BandPath, band_path
from aiida_wulfric.crystallography.paths.zone import Periodic
from aiida_wulfric.electrons.bands import Bands
from aiida_wulfric.electrons.dos import Dos
from aiida_wulfric.errors import WulfricError, check_choice
from aiida_wulfric.plots.destination import Output, check_output, needs_plotly
from aiida_wulfric.plots.diagram import Diagram, band_diagram
from aiida_wulfric.plots.real_space import cells_scene, wigner_seitz_scene
from aiida_wulfric.plots.reciprocal_space import zone_scene
from aiida_wulfric.plots.scene import Scene
from aiida_wulfric.writable import write

_SCENES = {"zone": zone_scene, "cells": cells_scene, "wigner-seitz": wigner_seitz_scene}
KINDS = tuple(_SCENES)


def plot(
    subject: Periodic | str,
    kind: str = "zone",
    output: Output | None = None,
    *,
    interactive: bool = False,
    force: bool = False,
) -> Any:
    """The figure of a Brillouin zone with its path, of the two standard cells, or of the Wigner–Seitz cell.

    :param subject: a bare cell, the name of an example, a ``Crystal``, or the result of ``standardize`` or
        ``band_path``. What is not standardized yet is, with the default options.
    :param kind: ``"zone"``, ``"cells"`` or ``"wigner-seitz"``.
    :param output: a file to write: ``.png``, ``.svg`` or ``.pdf`` with Matplotlib, ``.html`` with Plotly.
    :param interactive: without an output, return Plotly's figure and not Matplotlib's.
    :param force: overwrite the output if it exists.
    """
    check_choice("kind", kind, KINDS)
    file = None if output is None else check_output(output, force)
    draw = _with_plotly if needs_plotly(file, interactive) else _with_matplotlib
    return draw(_SCENES[kind](_path_of(subject)), file)


def plot_bands(
    bands: Bands,
    output: Output | None = None,
    *,
    compare: Bands | Sequence[Bands] | None = None,
    window: tuple[float, float] | None = None,
    orbitals: str | Sequence[str] | None = None,
    dos: Dos | None = None,
    interactive: bool = False,
    force: bool = False,
) -> Any:
    """The figure of a band structure, with zero at the valence edge or else at the Fermi level.

    :param output: a file to write: ``.png``, ``.svg`` or ``.pdf`` with Matplotlib, ``.html`` with Plotly.
    :param compare: one or more results on the same path, each dashed, under its ``name`` and from its own zero.
    :param window: the lowest and the highest energy shown, in eV from that zero.
    :param orbitals: those to colour, such as ``"Si:s,Si:p"``. By default the few that matter near the gap, if the
        bands have weights; ``()`` for none.
    :param dos: a density of states to draw beside the bands.
    :param interactive: without an output, return Plotly's figure and not Matplotlib's.
    :param force: overwrite the output if it exists.
    """
    file = None if output is None else check_output(output, force)
    draw = _with_plotly if needs_plotly(file, interactive) else _with_matplotlib
    return draw(band_diagram(bands, compare, window, orbitals, dos), file)


def _path_of(subject: Periodic | str) -> BandPath:
    if isinstance(subject, BandPath):
        return subject
    if isinstance(subject, StandardizedLattice):
        return band_path(subject)
    if isinstance(subject, Crystal):
        return band_path(standardize(subject))
    if isinstance(subject, str):
        return band_path(lattice.standardize(lattice.example(subject)))
    if not isinstance(subject, Sequence) and not hasattr(subject, "__array__"):
        raise WulfricError(
            f"plot takes a cell, an example's name, a Crystal or a result, not a {type(subject).__name__}. "
            "Use read_crystal for a file, nodes.path_of for a node and plot_bands for bands."
        )
    return band_path(lattice.standardize(subject))


def _with_matplotlib(picture: Scene | Diagram, file: Path | None) -> Any:
    from aiida_wulfric.plots import static

    figure = static.draw_scene(picture) if isinstance(picture, Scene) else static.draw_bands(picture)
    if file:
        write(file, static.encoded(figure, file.suffix[1:].lower()))
    return figure


def _with_plotly(picture: Scene | Diagram, file: Path | None) -> Any:
    from aiida_wulfric.plots import interactive

    figure = interactive.draw_scene(picture) if isinstance(picture, Scene) else interactive.draw_bands(picture)
    if file:
        write(file, interactive.encoded(figure))
    return figure
