"""Spectral weights from the wavefunctions of a job of pw.x, which stay in its folder and are never stored."""

import numpy as np
from aiida import orm
from aiida.engine import calcfunction

from aiida_wulfric.electrons.unfolding.spectral import spectral_weights
from aiida_wulfric.espresso.wavefunctions import remote_states
from aiida_wulfric.nodes.unfolding import folding_of, with_folding


@calcfunction
def unfold_states(
    bands: orm.BandsData, folder: orm.RemoteData, folded_kpoints: orm.KpointsData, kpoints: orm.KpointsData
) -> dict[str, orm.Data]:
    """A supercell's bands along its host's path, and their spectral weights in every direction.

    :param bands: the energies at the folded k-points.
    :param folder: that of the job that computed them.
    :param folded_kpoints: from ``wulfric.host_path``.
    :param kpoints: the path, from there too.
    """
    folded, computed = folding_of(folded_kpoints), bands.get_bands()
    energies = computed.reshape(-1, *computed.shape[-2:])
    with remote_states(folder, len(energies)) as read:
        weights = spectral_weights(folded, energies, read)
    along_path = orm.BandsData()
    along_path.set_kpointsdata(kpoints)
    along_path.set_bands(np.take(computed, folded.rows[:, 0], axis=-2), units=bands.units)
    unfolding = with_folding(orm.ArrayData({"energies": energies, "spectral_weights": weights}), folded)
    return {"band_structure": along_path, "unfolding": unfolding}
