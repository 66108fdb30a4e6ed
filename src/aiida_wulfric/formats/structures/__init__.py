"""Structure files. gemmi and ASE are imported only when a file needs them."""

from aiida_wulfric.formats.structures.content import read_bytes
from aiida_wulfric.formats.structures.detection import is_structure_file
from aiida_wulfric.formats.structures.reading import parse_contents, parse_crystal, read_contents, read_crystal
from aiida_wulfric.formats.structures.source import Contents
from aiida_wulfric.formats.structures.writing import poscar_text, write_crystal

__all__ = [
    "Contents",
    "is_structure_file",
    "parse_contents",
    "parse_crystal",
    "poscar_text",
    "read_bytes",
    "read_contents",
    "read_crystal",
    "write_crystal",
]
