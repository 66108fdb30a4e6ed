"""The data blocks of a CIF that hold a structure."""

import functools
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, cast

from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures.cif.block import Block, Column
from aiida_wulfric.formats.structures.cif.lenient import lenient_blocks
from aiida_wulfric.formats.structures.source import frame_index, listed, quoted

if TYPE_CHECKING:
    import gemmi

BLOCK_OPTION = "--block NAME (block= in Python)"
POSITION_TAGS = ("_atom_site_fract_x", "_atom_site_cartn_x")

_MAX_TAGS = 500_000
_CIF_2 = "#\\#CIF_2"
_SPACED_OPERATION = re.compile(r"\n *+(\d++ ++)?[-+xyz\d/]++, ++[-+xyz\d]")  # x, y, z with no quotes


def structure_blocks(text: str) -> list[Block]:
    """The blocks that list sites."""
    if not (blocks := [block for block in _blocks(text) if block.tags.keys() & POSITION_TAGS]):
        raise WulfricError("The CIF lists no sites: no data block has _atom_site_fract_x.")
    return blocks


def chosen_block(blocks: list[Block], choice: str) -> Block:
    """The block that the user chose by name or number."""
    wanted = choice.lower()
    named = [block for block in blocks if block.name.lower() in (wanted, wanted.removeprefix("data_"))]
    if len(named) == 1:
        return named[0]
    if re.fullmatch(r"-?\d+", wanted) and not named:
        return blocks[frame_index(wanted, len(blocks))]
    raise WulfricError(
        f"{len(named) or 'No'} data blocks with a structure are named {quoted(choice)}. The file has "
        f"{listed(block.name for block in blocks)}: pass {BLOCK_OPTION} with one of them, or with its number."
    )


def _blocks(text: str) -> list[Block]:
    """gemmi reads sound CIF 1.1. It would take the items of a list, or the parts of an operation, for values."""
    import gemmi

    if text.lower().count("data_") + text.count("\n_") + text.count(" _") > _MAX_TAGS:
        raise WulfricError(f"The CIF has over {_MAX_TAGS:,} tags. Save the one structure in a file of its own.")
    # Other characters occur only in names and remarks, and gemmi takes them only between quotes.
    text = text.replace("\N{EM DASH}", "-").encode("ascii", "replace").decode() + "\n"
    if text.lstrip().startswith(_CIF_2) or _SPACED_OPERATION.search(text):
        return lenient_blocks(text)
    try:
        document = gemmi.cif.read_string(text, check_level=0)  # level 0 lets repeated tags and names pass
    except (ValueError, RuntimeError):
        return lenient_blocks(text)
    return [Block(block.name, _columns(block)) for block in document]


def _columns(block: "gemmi.cif.Block") -> Iterator[tuple[str, Column]]:
    for item in block:
        pair = cast(tuple[str, str] | None, item.pair)
        for tag in pair[:1] if pair else item.loop.tags if item.loop else ():
            yield tag, functools.partial(_values, block, tag)


def _values(block: "gemmi.cif.Block", tag: str) -> Iterator[str]:
    from gemmi.cif import as_string

    return map(as_string, block.find_values(tag))
