"""KpointsData from a sampled path."""

from aiida import orm

from aiida_wulfric.crystallography.paths.path import BandPath
from aiida_wulfric.crystallography.paths.sampling import SampledPath


def kpoints_of(path: BandPath, sampled: SampledPath | None = None) -> orm.KpointsData:
    """An unstored node with the points and labels of a path, and the cell that they belong to."""
    sampled = sampled or path.sample()
    kpoints = orm.KpointsData()
    kpoints.set_cell(path.cell.tolist(), pbc=(path.crystal or path.standardized).pbc)
    kpoints.set_kpoints(sampled.kpoints, labels=list(sampled.labels))
    return kpoints
