"""A structure from its file, with the file in the provenance."""

import warnings

from aiida import orm
from aiida.engine import calcfunction

from aiida_wulfric.crystallography.crystal.hubbard import Hubbard
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.errors import WulfricWarning
from aiida_wulfric.formats.structures import parse_contents
from aiida_wulfric.nodes.structures import hubbard_structure_of, structure_of


@calcfunction
def read_structure(file: orm.SinglefileData, options: orm.Dict | None = None) -> dict[str, orm.Data]:
    """The ``structure`` in a file, and its ``magnetic_moments`` if the file has any.

    Of a file with Hubbard terms, the structure is aiida-quantumespresso's ``HubbardStructureData``.

    :param file: a CIF, a POSCAR, a pw.x input or another structure file.
    :param options: the keywords of ``read_crystal``: ``format``, ``block``, ``elements`` and ``pbc``.
    """
    keywords = options.get_dict() if options else {}
    return reading_outputs(*parse_contents(file.get_content("rb"), file.filename, **keywords))


def reading_outputs(crystal: Crystal, hubbard: Hubbard | None = None) -> dict[str, orm.Data]:
    """The outputs of ``read_structure`` for what it has read."""
    outputs: dict[str, orm.Data] = {"structure": _structure(crystal, hubbard)}
    if crystal.magmoms is not None:
        outputs["magnetic_moments"] = orm.List(crystal.magmoms.tolist())
    return outputs


def _structure(crystal: Crystal, hubbard: Hubbard | None) -> orm.StructureData:
    if hubbard is not None:
        try:
            return hubbard_structure_of(crystal, hubbard)
        except ImportError:
            warnings.warn(
                "The structure is stored without its Hubbard terms. To keep them, install aiida-wulfric[qe].",
                WulfricWarning,
                stacklevel=2,
            )
    return structure_of(crystal)
