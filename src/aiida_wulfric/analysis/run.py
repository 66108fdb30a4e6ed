"""One analysis: the standardized cells, the path, and its points."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aiida_wulfric.analysis.options import Options
from aiida_wulfric.analysis.series import reference_options
from aiida_wulfric.crystallography.cells.hubbard import standardized_with_terms
from aiida_wulfric.crystallography.cells.results import Standardized
from aiida_wulfric.crystallography.cells.scan import looser_tolerance_notes
from aiida_wulfric.crystallography.cells.standardization import standardize
from aiida_wulfric.crystallography.crystal.geometry import inverse
from aiida_wulfric.crystallography.crystal.hubbard import Term
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.crystallography.paths.path import BandPath, band_path
from aiida_wulfric.crystallography.paths.sampling import DISTANCE, SampledPath
from aiida_wulfric.errors import WulfricError


@dataclass(frozen=True, eq=False)
class Cells:
    """A standardized crystal, with the options that led to it."""

    options: Options
    standardized: Standardized
    hubbard: Sequence[Term] | None  # of the primitive cell
    input_hubbard: Sequence[Term] | None

    @functools.cached_property
    def notes(self) -> tuple[str, ...]:
        """All that the user should know. It costs a search for each looser tolerance."""
        if (reference := reference_cells(self.options)) is not None:  # whose symmetry decides the path
            return (*self.standardized.notes, *(f"On the reference: {note}" for note in reference._looser_notes()))
        return (*self.standardized.notes, *self._looser_notes())

    def _looser_notes(self) -> list[str]:
        return looser_tolerance_notes(self.standardized, self.options.mag_symprec, self._standardize)

    def _standardize(self, crystal: Crystal, convention: str, symprec: float, mag_symprec: float) -> Standardized:
        options = Options(convention, symprec, self.options.angle_tolerance, mag_symprec)
        return find_cells(crystal, options, self.input_hubbard).standardized


@dataclass(frozen=True, eq=False)
class Analysis(Cells):
    """The same, with the path and its points."""

    path: BandPath
    sampled: SampledPath

    @functools.cached_property
    def notes(self) -> tuple[str, ...]:
        """All that the user should know. It costs a search for each looser tolerance."""
        return (*super().notes, *self.path.notes)


def with_options(crystal: Crystal, options: Options) -> Crystal:
    """The crystal with the periodicity and the moments that the options give it."""
    if options.pbc is None and options.magnetic_moments is None:
        return crystal
    moments = crystal.magmoms if options.magnetic_moments is None else options.magnetic_moments
    return Crystal(crystal.cell, crystal.positions, crystal.kinds, options.pbc or crystal.pbc, moments, crystal.species)


def find_cells(crystal: Crystal, options: Options, hubbard: Sequence[Term] | None = None) -> Cells:
    """The standardized cells of a crystal, which may have Hubbard terms."""
    reference = reference_cells(options)
    standardized = functools.partial(
        standardize,
        convention=options.convention,
        symprec=options.symprec,
        orientation=options.orientation,
        angle_tolerance=options.angle_tolerance,
        mag_symprec=options.mag_symprec,
        like=None if reference is None else reference.standardized,
    )
    crystal = with_options(crystal, options)
    if hubbard is None:
        return Cells(options, standardized(crystal), None, None)
    found, terms = standardized_with_terms(crystal, hubbard, standardized)
    if terms and not _tiles_input(found):
        raise WulfricError("Hubbard terms follow a reference only from a cell like its own, or a supercell of that.")
    return Cells(options, found, terms, hubbard)


def reference_cells(options: Options) -> Cells | None:
    """The standardized cells of the structure that ``like`` names, if it names one."""
    if options.like is None:
        return None
    try:
        return find_cells(options.like.crystal, reference_options(options), options.like.hubbard)
    except WulfricError as error:
        raise WulfricError(f"The reference is refused. {error}") from None


def _tiles_input(found: Standardized) -> bool:
    """Whether the input's lattice vectors are among the primitive cell's. A reference's cell can be the larger one."""
    vectors = inverse(found.transformation.T)[list(found.input.pbc)]
    return bool(np.allclose(vectors, np.rint(vectors)))


def analyse(crystal: Crystal, options: Options, hubbard: Sequence[Term] | None = None) -> Analysis:
    """The standardized cells of a crystal, its path, and the points on it."""
    return with_path(find_cells(crystal, options, hubbard))


def with_path(cells: Cells) -> Analysis:
    """The cells, with the path and the points that their options ask for."""
    found, options = cells.standardized, cells.options
    path = band_path(
        found, options.cell, options.path, options.points, options.with_time_reversal, complete=bool(options.complete)
    )
    sampled = path.sample(options.reference_distance or DISTANCE, count=options.number_of_kpoints)
    return Analysis(options, found, cells.hubbard, cells.input_hubbard, path, sampled)
