"""Standardized cells and the high-symmetry k-paths that belong to them."""

from aiida_wulfric import lattice
from aiida_wulfric.crystallography.cells.results import Standardized, StandardizedLattice
from aiida_wulfric.crystallography.cells.sameness import same_crystal
from aiida_wulfric.crystallography.cells.scan import tolerance_scan
from aiida_wulfric.crystallography.cells.standardization import standardize
from aiida_wulfric.crystallography.crystal.species import Species
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.crystallography.paths.path import BandPath, band_path
from aiida_wulfric.crystallography.paths.sampling import SampledPath
from aiida_wulfric.crystallography.paths.zone import Polytope, brillouin_zone, wigner_seitz_cell
from aiida_wulfric.electrons.bands import Bands
from aiida_wulfric.electrons.dos import Dos
from aiida_wulfric.errors import WulfricError, WulfricWarning
from aiida_wulfric.formats.structures import read_crystal, write_crystal

__version__ = "0.2.0"  # AiiDA and the build read it here

__all__ = [
    "BandPath",
    "Bands",
    "Crystal",
    "Dos",
    "Polytope",
    "SampledPath",
    "Species",
    "Standardized",
    "StandardizedLattice",
    "WulfricError",
    "WulfricWarning",
    "band_path",
    "brillouin_zone",
    "lattice",
    "read_crystal",
    "same_crystal",
    "standardize",
    "tolerance_scan",
    "wigner_seitz_cell",
    "write_crystal",
]
