"""Refuses a file that cannot be written, before the work that would fill it."""

import os
from pathlib import Path

from aiida_wulfric.errors import WulfricError


def check_writable(file: Path, force: bool) -> None:
    """Refuse unless the file can be made, or may be overwritten."""
    try:
        if not file.parent.is_dir():
            raise WulfricError(f"There is no folder {str(file.parent)!r} to write {file.name!r} to.")
        if file.is_dir():
            raise WulfricError(f"{str(file)!r} is a folder. Name a file.")
        if (file.exists() or file.is_symlink()) and not force:
            raise WulfricError(f"{str(file)!r} exists. Use --force (force=True in Python) to overwrite it.")
        if not os.access(file if file.exists() else file.parent, os.W_OK):
            raise WulfricError(f"Cannot write {str(file)!r}: permission denied.")
    except OSError as error:
        raise _unwritable(file, error) from None


def write(file: Path, content: bytes) -> None:
    """Write finished content, so that a failure to make it leaves no file behind."""
    try:
        file.write_bytes(content)
    except OSError as error:
        raise _unwritable(file, error) from None


def _unwritable(file: Path, error: OSError) -> WulfricError:
    return WulfricError(f"Cannot write {str(file)!r}: {error.strerror}.")
