"""Extended XYZ. ASE parses one frame, once its claims about atoms and columns have been checked."""

import io
import itertools
import re
from typing import Any

import numpy as np

from aiida_wulfric.crystallography.crystal.species import ELEMENTS
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures.atoms import crystal_from_atoms
from aiida_wulfric.formats.structures.source import UNNAMED_TYPES, Line, Source, frame_index, quoted
from aiida_wulfric.limits import check_site_count

_MAX_COLUMNS = 1000
_MAX_HEADER = 1_000_000  # characters
_MAX_FRAMES = 200_000
_SPECIES = "species_as_written"  # ASE refuses a species such as Fe1, but not under another name
_KEYS = {key.lower(): key for key in ("Lattice", "Properties", "pbc")}


def read_extxyz(source: Source) -> Crystal:
    """The crystal in an extended XYZ file."""
    from ase.io.extxyz import read_extxyz as read_frames

    frames = _frames(source.text)
    if source.block is None and len(frames) > 1:
        raise WulfricError(
            f"There are {len(frames)} structures. To choose one, pass --block with its number, "
            "or -1 for the last (block= in Python)."
        )
    frame = frames[frame_index(source.block or "1", len(frames))]
    try:
        atoms = next(read_frames(io.StringIO(frame), index=0, properties_parser=_header))
        words = list(map(str, atoms.arrays.get(_SPECIES, ())))
        if len(types := set(words)) > 1 and types == set(map(str, range(1, len(types) + 1))) and not source.elements:
            raise WulfricError(UNNAMED_TYPES)
        if types and all(map(str.isdecimal, types)):
            atoms.arrays.setdefault("type", np.array(words, dtype=int))
        return crystal_from_atoms(atoms, source, [ELEMENTS[int(w)] if w.isdecimal() else w for w in words])
    except WulfricError:
        raise
    except Exception as error:  # ASE's errors have no common type
        raise WulfricError(
            f"The lines do not match the Lattice and Properties of extended XYZ: {quoted(error, 120)}."
        ) from None


def _frames(text: str) -> list[str]:
    """The text of each frame, without blank lines other than its header."""
    lines = enumerate(io.StringIO(text), 1)
    filled = ((number, line) for number, line in lines if not line.isspace())
    frames: list[list[str]] = []
    for number, line in filled:
        if frames and line.lstrip().startswith("VEC"):  # ADF's way to give the cell
            frames[-1].append(line)
            continue
        if frames and line.lstrip().startswith("#"):
            continue
        if not re.fullmatch("[0-9]{1,30}", line.strip()):
            expected = "the number of atoms" + (" of a further structure, or nothing" if frames else "")
            raise Line(number, [line.strip()]).refusal(expected)
        check_site_count(count := int(line))
        header = next(lines, (0, ""))[1]
        rows = (row for _, row in filled)
        sites = list(itertools.islice(rows, count))
        if header.isspace() and sites and "=" in sites[0]:  # a blank line came before the header
            header, *sites = [*sites, *itertools.islice(rows, 1)]
        if len(sites) < count:
            raise WulfricError(f"Too few positions: {len(sites)} for the {count} atoms of line {number}.")
        frames.append([line, header, *sites])
        if len(frames) > _MAX_FRAMES:
            raise WulfricError(f"There are over {_MAX_FRAMES:,} structures. Save one in a file of its own.")
    return ["".join(frame) for frame in frames]


def _header(line: str) -> dict[str, Any]:
    from ase.io.extxyz import key_val_str_to_dict

    if len(line) > _MAX_HEADER:
        raise WulfricError(f"The header line has over {_MAX_HEADER:,} characters.")
    line = re.sub(r"(?i)\b(lattice|properties|pbc)(?= *=)", lambda key: _KEYS[key[0].lower()], line)
    line = re.sub(r"""(?<=pbc=)["[][^]"]*+""", lambda flags: re.sub(r"(\w)\w*", r"\1", flags[0].upper()), line)
    line = re.sub(r"(?<=Lattice=)\[ *(\[[^][]*+\][ ,]*+){3}\]", lambda rows: f'"{re.sub("[][,]", " ", rows[0])}"', line)
    header: dict[str, Any] = key_val_str_to_dict(line)
    fields = str(header.get("Properties", "species:S:1:pos:R:3")).split(":")
    if sum(abs(int(width)) for width in fields[2::3]) > _MAX_COLUMNS:
        raise WulfricError(f"Properties claims over {_MAX_COLUMNS} columns.")
    if not {"pos", "positions"} & set(fields[::3]) or not {"species", "symbols", "Z"} & set(fields[::3]):
        raise WulfricError("Properties must name the species and positions, as in species:S:1:pos:R:3.")
    return header | {"Properties": ":".join(_SPECIES if field == "species" else field for field in fields)}
