"""From a path to bytes, and from bytes to text, however the file was saved."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import zlib
from pathlib import Path
from typing import Any

from aiida_wulfric.errors import WulfricError
from aiida_wulfric.limits import MAX_FILE_BYTES

_LIMIT = f"the limit of {MAX_FILE_BYTES // 2**20} MiB. Save the one structure in a file of its own."
_MARKS = (  # UTF-32's little-endian mark starts with UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What word processors, web pages and old systems put in place of plain characters.
_PLAIN = {
    "\n": ["\r\n", "\r"],
    " ": "\t\v\f\xa0\u2009\u202f\u3000",
    "-": "\u2010\u2011\u2013\u2212",
    "'": "\u2018\u2019",
    '"': "\u201c\u201d",
    "": "\x1a\u200b\ufeff",
}
_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]{0,20}[mK]")  # a terminal's, as grep leaves around what it found


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """The content of a file as it is stored, refused if it is past the size limit."""
    if not isinstance(path, str | os.PathLike):
        raise WulfricError(f"A structure file is given by its path, not by a {type(path).__name__}.")
    file = Path(path)
    try:
        if file.is_dir():
            raise WulfricError(f"{path} is a folder. Name a structure file in it.")
        if (size := file.stat().st_size) <= MAX_FILE_BYTES:
            with file.open("rb") as stream:
                content = stream.read(size or MAX_FILE_BYTES + 1)  # a pipe has no size
            size = len(content)
    except WulfricError:
        raise
    except FileNotFoundError:
        raise WulfricError(f"{path}: There is no such file.") from None
    except (OSError, ValueError) as error:
        raise WulfricError(f"{path}: Cannot read it: {getattr(error, 'strerror', error)}.") from None
    if size > MAX_FILE_BYTES:
        raise WulfricError(f"{path}: The file is larger than {_LIMIT}")
    return content


def first_lines(file: Path, size: int) -> str:
    """The text in the first so many bytes of a file, unpacked if its name says so. Empty if it cannot be read."""
    opener: Any = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}.get(file.suffix.lower(), open)
    try:
        with opener(file, "rb") as stream:
            return plain_text(stream.read(size))
    except (OSError, ValueError, EOFError, zlib.error, lzma.LZMAError):
        return ""


def unpacked(content: bytes) -> bytes:
    """The content without its gzip, bzip2 or xz compression, if it has one."""
    if len(content) > MAX_FILE_BYTES:
        raise WulfricError(f"The file is larger than {_LIMIT}")
    stream: io.BufferedIOBase
    if content.startswith(b"\x1f\x8b"):
        stream = gzip.GzipFile(fileobj=io.BytesIO(content))
    elif content.startswith(b"BZh") and content[4:10] == b"1AY&SY":
        stream = bz2.BZ2File(io.BytesIO(content))
    elif content.startswith(b"\xfd7zXZ\0"):
        stream = lzma.LZMAFile(io.BytesIO(content))  # noqa: SIM115
    elif content.startswith(b"PK\x03\x04"):
        raise WulfricError("This is a zip archive. Unpack it, and name the structure file in it.")
    else:
        return content
    try:
        with stream:
            content = stream.read(MAX_FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error, lzma.LZMAError, MemoryError):
        raise WulfricError("The compressed file is damaged or cut short. Copy it again.") from None
    if len(content) > MAX_FILE_BYTES:
        raise WulfricError(f"Once unpacked, the file is larger than {_LIMIT}")
    return content


def plain_text(content: bytes) -> str:
    """The content as text, with Unix line ends and plain spaces, quotes and minus signs."""
    text = _COLOUR_CODE.sub("", _decoded(content).rstrip("\0"))
    for plain, others in _PLAIN.items():
        for other in others:
            text = text.replace(other, plain)
    return text


def _decoded(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return content.decode(encoding, "replace")
    start = content[:200]
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros):  # UTF-16 with no mark: every other byte of ASCII is zero
            return content.decode(encoding, "replace")
    try:
        return content.decode()
    except UnicodeDecodeError:  # only comments lie outside ASCII, so the code page hardly matters
        return content.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
