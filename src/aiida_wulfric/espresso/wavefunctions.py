"""Reads the wavefunctions that pw.x saves, a file for each k-point and spin: as HDF5, or as Fortran records."""

import contextlib
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath

import numpy as np
from aiida import orm

from aiida_wulfric.electrons.unfolding.spectral import PlaneWaves
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.espresso.saved import SAVE_FOLDER, states_stem


@contextlib.contextmanager
def remote_states(folder: orm.RemoteData, spins: int) -> Iterator[Callable[[int, int], PlaneWaves]]:
    """A function that fetches the states of a spin and a k-point. This machine holds one such file at a time."""
    saved = PurePosixPath(folder.get_remote_path(), SAVE_FOLDER)
    with folder.get_authinfo().get_transport() as transport, tempfile.TemporaryDirectory() as scratch:
        names = set(transport.listdir(str(saved))) if transport.isdir(str(saved)) else set()

        def read(spin: int, index: int) -> PlaneWaves:
            stem = states_stem(spin, spins, index)
            name = next((stem + suffix for suffix in (".hdf5", ".dat") if stem + suffix in names), None)
            if name is None:
                raise WulfricError(f"The wavefunctions {stem} are not in {saved}.")
            copy = Path(scratch, "states").with_suffix(PurePosixPath(name).suffix)
            transport.getfile(str(saved / name), str(copy))
            return read_states(copy)

        yield read


def read_states(file: Path) -> PlaneWaves:
    """The states in a file ``wfc….hdf5`` or ``wfc….dat``."""
    try:
        return _from_hdf5(file) if file.suffix == ".hdf5" else _from_records(file)
    except (OSError, ValueError, TypeError, KeyError) as error:
        raise WulfricError(f"A file of wavefunctions is damaged: {' '.join(str(error).split())}") from None


def _from_hdf5(file: Path) -> PlaneWaves:
    import h5py

    with h5py.File(file, "r", locking=False) as content:
        indices = content["MillerIndices"]
        reciprocal = np.array([indices.attrs[name] for name in ("bg1", "bg2", "bg3")])
        coefficients = content["evc"][()].view(np.complex128)
        kpoint = content.attrs["xk"] @ np.linalg.inv(reciprocal)
        return PlaneWaves(kpoint, indices[()], coefficients.reshape(len(coefficients), -1, len(indices)))


def _from_records(file: Path) -> PlaneWaves:
    from scipy.io import FortranFile

    with FortranFile(file) as records:
        _, kpoint, *_ = records.read_record("i4", "3f8", "i4", "i4", "f8")  # index, k, spin, Γ only, scale
        _, waves, components, bands = records.read_ints("i4")
        reciprocal = records.read_reals("f8").reshape(3, 3)
        indices = records.read_ints("i4").reshape(waves, 3)
        coefficients = np.empty((bands, components, waves), dtype=np.complex128)
        for band in coefficients:
            band[:] = records.read_record("c16").reshape(components, waves)
    return PlaneWaves(kpoint @ np.linalg.inv(reciprocal), indices, coefficients)
