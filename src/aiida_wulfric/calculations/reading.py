"""A structure from its file, with the file in the provenance."""

from aiida import orm
from aiida.engine import calcfunction

from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.formats.structures import parse_crystal
from aiida_wulfric.nodes.structures import structure_of


@calcfunction
def read_structure(file: orm.SinglefileData, options: orm.Dict | None = None) -> dict[str, orm.Data]:
    """The ``structure`` in a file, and its ``magnetic_moments`` if the file has any.

    :param file: a CIF, a POSCAR, a pw.x input or another structure file.
    :param options: the keywords of ``read_crystal``: ``format``, ``block``, ``elements`` and ``pbc``.
    """
    return reading_outputs(
        parse_crystal(file.get_content("rb"), file.filename, **(options.get_dict() if options else {}))
    )


def reading_outputs(crystal: Crystal) -> dict[str, orm.Data]:
    """The outputs of ``read_structure`` for what it has read."""
    outputs: dict[str, orm.Data] = {"structure": structure_of(crystal)}
    if crystal.magmoms is not None:
        outputs["magnetic_moments"] = orm.List(crystal.magmoms.tolist())
    return outputs
