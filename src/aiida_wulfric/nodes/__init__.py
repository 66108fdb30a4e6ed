"""Between AiiDA's nodes and the package's plain data."""

import importlib
from typing import TYPE_CHECKING, Any

from aiida_wulfric.nodes.kpoints import kpoints_of
from aiida_wulfric.nodes.orbitals import dos_of
from aiida_wulfric.nodes.results import bands_of, path_of
from aiida_wulfric.nodes.structures import crystal_of, structure_of

if TYPE_CHECKING:
    from aiida_wulfric.espresso import family_of, local_pw_code, upf_files

__all__ = [
    "bands_of",
    "crystal_of",
    "dos_of",
    "family_of",
    "kpoints_of",
    "local_pw_code",
    "path_of",
    "structure_of",
    "upf_files",
]


def __getattr__(name: str) -> Any:
    """Three names of ``espresso`` are public here too. That package builds on this one, so it is loaded on demand."""
    if name in __all__:
        return getattr(importlib.import_module("aiida_wulfric.espresso"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
