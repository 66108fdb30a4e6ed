"""VASP's XDATCAR: a POSCAR's header, then the positions of each step. A cell that varies repeats the header."""

import itertools
import re
from collections.abc import Iterator

from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures.poscar import crystal_in_lines
from aiida_wulfric.formats.structures.source import Line, Source, filled_lines, frame_index

_STEP = re.compile(r"^ *+[a-z]++ ++configuration.*", re.M | re.I)
_OLD_STEP = re.compile(r"^ *+(?:direct.*)?(?=\n *+[-.\d]++ ++[-.\d])", re.M | re.I)  # VASP 5.2 leaves a blank line
_SCALE = re.compile(r"^ *+[-+.\de]++ *+\n(?=\s*+[-+.\de]++ ++[-+.\d])", re.M | re.I)  # a lone number, then a vector


def read_xdatcar(source: Source) -> Crystal:
    """The crystal of the last whole step, or of the one that the user chose."""
    text = source.text
    starts = [step.start() for step in _STEP.finditer(text)]
    if len(starts) < 2 and len(old_starts := [step.start() for step in _OLD_STEP.finditer(text)]) > len(starts):
        starts = old_starts
    if not starts:
        raise WulfricError("The XDATCAR has no step: no line reads 'Direct configuration='. Read the CONTCAR.")
    if source.block is not None:
        return _crystal(source, starts, frame_index(source.block, len(starts)))
    if len(starts) == 1:
        return _crystal(source, starts, 0)

    try:
        crystal, which = _crystal(source, starts, len(starts) - 1), "the last is read"
    except WulfricError:
        crystal = _crystal(source, starts, len(starts) - 2)
        which = "the last is cut short or damaged, so the one before it is read"
    source.doubts.append(
        f"There are {len(starts)} steps, and {which}. An XDATCAR does not tell whether the run converged. "
        "For another step, pass --block with its number (block= in Python)."
    )
    return crystal


def _crystal(source: Source, starts: list[int], step: int) -> Crystal:
    """One of the steps that start at these places in the text, with the last header before it."""
    text = source.text
    start, stop = [*starts, len(text)][step : step + 2]
    earlier = set(starts[:step])  # the number of atoms before a blank line and a position is no scale
    if not (scales := [scale.start() for scale in _SCALE.finditer(text, 0, start) if scale.end() not in earlier]):
        raise WulfricError("The XDATCAR has no cell before its positions, as in VASP 4. Read the CONTCAR.")
    if stop == len(text) and _ends_within_a_number(text):
        raise WulfricError("The file ends within a position. It may have been cut short.")
    header = _lines(text, scales[-1], next(each for each in starts if each > scales[-1]))
    mode = text[start:stop].partition("\n")[0]
    lines = itertools.chain(header, [Line(0, mode.split() or ["Direct"])], _lines(text, start + len(mode), stop))
    return crystal_in_lines(text.partition("\n")[0], lines, source)


def _ends_within_a_number(text: str) -> bool:
    """VASP ends every line, and gives every coordinate the same number of decimals."""
    last_position = re.search(r"\.(\d+)[ -]+\d*\.(\d+)[ -]+\d*\.?(\d*)\Z", text[-100:])
    return bool(last_position and len(last_position[1]) == len(last_position[2]) > len(last_position[3]))


def _lines(text: str, start: int, stop: int) -> Iterator[Line]:
    """The lines of a piece of the text, with their numbers in all of it."""
    spaced = re.sub(r"(?<=\d)-(?=\d*\.)", " -", text[start:stop])  # a minus sign can fill the space between columns
    return filled_lines("\n" * text.count("\n", 0, start) + spaced)
