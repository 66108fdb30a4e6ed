"""The analysis of a supercell that is to be unfolded: its host, the host's path, and the k-points to compute."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

from aiida_wulfric.analysis.options import Options
from aiida_wulfric.analysis.run import Analysis, find_cells
from aiida_wulfric.crystallography.cells.results import Standardized
from aiida_wulfric.crystallography.crystal.hubbard import Term
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.crystallography.paths.path import band_path
from aiida_wulfric.crystallography.paths.sampling import DISTANCE
from aiida_wulfric.electrons.unfolding.directions import Folding, folding
from aiida_wulfric.electrons.unfolding.host import find_host
from aiida_wulfric.errors import WulfricError

OF_HOST = ("path", "points", "like", "like_options", "complete")  # the options that name something of the host


@dataclass(frozen=True, eq=False)
class Unfolding:
    """The analysis of a host, and how its path folds into a supercell's zone."""

    host: Analysis
    folding: Folding


def supercell_options(options: Options) -> Options:
    """The options for the supercell's own analysis. It is computed as it is given."""
    defaults = {field.name: field.default for field in fields(Options) if field.name in OF_HOST}
    return replace(options, cell="input", **defaults)  # type: ignore[arg-type]


def analyse_unfolding(crystal: Crystal, options: Options, hubbard: Sequence[Term] | None = None) -> Unfolding:
    """The options of the path hold for the host's primitive cell. ``like`` names the host, or else it is found."""
    if options.cell == "conventional":
        raise WulfricError("Unfolding computes the cell as it is given, so it cannot go with the conventional cell.")
    options = replace(options, cell="primitive")
    supercell = find_cells(crystal, supercell_options(options), hubbard).standardized
    of_host = replace(options, pbc=None, magnetic_moments=None)

    def standardized(host: Crystal, symprec: float) -> Standardized:
        return find_cells(host, replace(of_host, symprec=symprec)).standardized

    host = find_host(supercell, standardized)
    path = band_path(host.standardized, options.cell, options.path, options.points, options.with_time_reversal)
    sampled = path.sample(options.reference_distance or DISTANCE, count=options.number_of_kpoints)
    analysis = Analysis(
        replace(of_host, symprec=host.standardized.symprec), host.standardized, None, None, path, sampled
    )
    return Unfolding(analysis, folding(analysis.sampled.kpoints, host, supercell, options.with_time_reversal))
