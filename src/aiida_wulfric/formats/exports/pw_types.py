"""What pw.x takes as its types of atom. The export and the work chain both go by this."""

from collections.abc import Iterable, Mapping

from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.exports.atom_types import site_types

MAX_TYPES = 10  # pw.x's ntypx, from 6.7 to 7.5
# Of the valence electrons. From 7.3 on, one starting_magnetization of ±1 turns all of them into Bohr magnetons.
LARGEST_SHARE = 0.99


def check_type_count(crystal_or_names: Crystal | Iterable[str]) -> None:
    """Refuse more types of atom than pw.x takes: those of a crystal, or those with these names."""
    if isinstance(crystal_or_names, Crystal):
        crystal_or_names = (each.name for each in site_types(crystal_or_names))
    if (count := len(set(crystal_or_names))) > MAX_TYPES:
        raise WulfricError(
            f"The structure needs {count} types of atom, one for each kind, moment and Hubbard U, and pw.x takes "
            f"at most {MAX_TYPES}. Merge some kinds, or round the moments."
        )


def magnetization_shares(moments: Mapping[str, float], valences: Mapping[str, float]) -> dict[str, float]:
    """Each type's ``starting_magnetization``, which every version of pw.x takes as a share of its electrons.

    :param moments: by type, in Bohr magnetons: with its sign if collinear, or else the size.
    :param valences: by type, the number of valence electrons.
    """
    return {name: max(-LARGEST_SHARE, min(LARGEST_SHARE, moment / valences[name])) for name, moment in moments.items()}
