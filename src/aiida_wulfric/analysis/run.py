"""One analysis: the standardized cells, the path, and its points."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

from aiida_wulfric.analysis.options import Options
from aiida_wulfric.crystallography.cells.hubbard import standardized_with_terms
from aiida_wulfric.crystallography.cells.results import Standardized
from aiida_wulfric.crystallography.cells.scan import looser_tolerance_notes
from aiida_wulfric.crystallography.cells.standardization import standardize
from aiida_wulfric.crystallography.crystal.hubbard import Term
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.crystallography.paths.path import BandPath, band_path
from aiida_wulfric.crystallography.paths.sampling import DISTANCE, SampledPath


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
        looser = looser_tolerance_notes(self.standardized, self.options.mag_symprec, self._standardize)
        return (*self.standardized.notes, *looser)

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
    standardized = functools.partial(
        standardize,
        convention=options.convention,
        symprec=options.symprec,
        orientation=options.orientation,
        angle_tolerance=options.angle_tolerance,
        mag_symprec=options.mag_symprec,
    )
    crystal = with_options(crystal, options)
    if hubbard is None:
        return Cells(options, standardized(crystal), None, None)
    return Cells(options, *standardized_with_terms(crystal, hubbard, standardized), hubbard)


def analyse(crystal: Crystal, options: Options, hubbard: Sequence[Term] | None = None) -> Analysis:
    """The standardized cells of a crystal, its path, and the points on it."""
    cells = find_cells(crystal, options, hubbard)
    path = band_path(cells.standardized, options.cell, options.path, options.points, options.with_time_reversal)
    sampled = path.sample(options.reference_distance or DISTANCE, count=options.number_of_kpoints)
    return Analysis(options, cells.standardized, cells.hubbard, hubbard, path, sampled)
