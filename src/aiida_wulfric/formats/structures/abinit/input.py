"""The input of ABINIT."""

from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures import runs
from aiida_wulfric.formats.structures.abinit import structure
from aiida_wulfric.formats.structures.abinit.variables import Variables
from aiida_wulfric.formats.structures.atom_types import typed_crystal
from aiida_wulfric.formats.structures.source import MOMENTS_OPTION, Source, quoted

_GEOMETRY = ("acell", "rprim", "angdeg", "scalecart", "natom", "typat", "znucl", "xred", "xcart", "xangst")
# With these, ABINIT builds the structure itself, or takes it from another file.
_UNREAD = ("spgroup", "natrd", "nobj", "vacnum", "supercell_latt", "structure", "xyzfile")
_FROM_EARLIER = ("getcell", "getxred", "getxcart")


def read_abinit_input(source: Source) -> Crystal:
    """The crystal of the last data set, or of the one that the user chose."""
    variables = Variables(source.text)
    spellings = [word for name in _GEOMETRY for word in variables.spellings(name)]
    series = [word for word in spellings if not word.isalnum()]
    if unread := [*series, *(word for name in _UNREAD for word in variables.spellings(name))]:
        raise WulfricError(
            f"{quoted(unread[0])} is not read from an input. Read the run's output, which has the result."
        )
    data_sets = variables.data_sets()
    variables.data_set = data_sets[runs.chosen_step(source, len(data_sets))]
    if source.block is None and data_sets[1:] and not all(map(str.isalpha, spellings)):
        source.doubts.append(runs.LAST_OF_MANY.format(count=len(data_sets)))

    if data_sets[1:] and (taken := [name for name in _FROM_EARLIER if variables.array(name, 1, [0]).any()]):
        source.doubts.append(
            f"With {taken[0]}, this data set takes the structure that another ends with, and not the one that is read. "
            "Read the run's output."
        )
    if "include" in variables:
        source.doubts.append("Included files are not opened. If one holds a part of the structure, read the output.")

    sites, cell = structure.site_types(variables), structure.stated_cell(variables)
    moments = structure.starting_moments(variables, len(sites))
    if moments is None and variables.spellings("spinat"):
        source.doubts.append(f"spinat is ignored, as this data set has none or no spin. Pass {MOMENTS_OPTION}.")
    source.doubts.extend(structure.unread(variables))
    return typed_crystal(source, cell, structure.stated_positions(variables, cell, len(sites)), sites, moments)
