"""The analysis of a supercell that is to be unfolded: its host, the host's path, and the k-points to compute."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from aiida_wulfric.analysis.options import Options
from aiida_wulfric.analysis.run import Analysis, Cells, find_cells, reference_cells, with_path
from aiida_wulfric.crystallography.cells.results import Standardized, from_primitive
from aiida_wulfric.crystallography.crystal.hubbard import Term
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.electrons.unfolding.directions import Folding, folding
from aiida_wulfric.electrons.unfolding.host import find_host
from aiida_wulfric.electrons.unfolding.named import named_host
from aiida_wulfric.errors import WulfricError

# The options that say something of the host or its path. The others hold for the supercell too.
OF_HOST = ("path", "points", "reference_distance", "number_of_kpoints", "complete", "like", "like_options")


@dataclass(frozen=True, eq=False)
class Unfolding:
    """The analysis of a host's primitive cell, and how its path folds into a supercell's zone."""

    host: Analysis
    folding: Folding


def check_unfolded_cell(cell: str | None) -> None:
    """Refuse the choice of a cell that cannot go with unfolding."""
    if cell == "conventional":
        raise WulfricError("Unfolding computes the cell as it is given, so it cannot go with the conventional cell.")


def analyse_unfolding(crystal: Crystal, options: Options, hubbard: Sequence[Term] | None = None) -> Unfolding:
    """The options of the path hold for the host's primitive cell. ``like`` names the host, or else it is found."""
    check_unfolded_cell(options.cell)
    reference = reference_cells(options)
    options = replace(options, cell="primitive", like=None, like_options=None)
    supercell = find_cells(crystal, options, hubbard).standardized
    options = replace(options, pbc=None, magnetic_moments=None)

    def standardized(host: Crystal, symprec: float) -> Standardized:
        return find_cells(host, replace(options, symprec=symprec)).standardized

    if reference is None:
        host = find_host(supercell, standardized)
    else:
        host = named_host(supercell.input, reference.standardized)
    cells = from_primitive(host.standardized)
    moments = None if cells.primitive.magmoms is None else cells.primitive.magmoms.tolist()
    analysis = with_path(Cells(replace(options, symprec=cells.symprec, magnetic_moments=moments), cells, None, None))
    return Unfolding(analysis, folding(analysis.sampled.kpoints, host, supercell, options.with_time_reversal))
