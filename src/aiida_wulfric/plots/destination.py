"""Where a picture goes, and the format that its name asks for."""

import os
from pathlib import Path
from typing import TypeAlias

from aiida_wulfric.errors import WulfricError
from aiida_wulfric.writable import check_writable

Output: TypeAlias = str | os.PathLike[str]

EXTENSIONS = (".png", ".svg", ".pdf", ".html")


def check_output(path: Output, force: bool = False) -> Path:
    """The path of a picture, refused unless one can be written there."""
    if not isinstance(path, str | os.PathLike):
        raise WulfricError(f"The output must be the name of a file, not a {type(path).__name__}.")
    file = Path(path)
    if file.suffix.lower() not in EXTENSIONS:
        raise WulfricError(f"Cannot tell the format of {str(file)!r}. End its name in one of {', '.join(EXTENSIONS)}.")
    check_writable(file, force)
    return file


def needs_plotly(file: Path | None, interactive: bool) -> bool:
    """Whether the picture is an interactive one. A file's extension says so by itself."""
    if file is None:
        return interactive
    is_html = file.suffix.lower() == ".html"
    if interactive and not is_html:
        raise WulfricError(f"An interactive picture is written as .html, not as {file.suffix}.")
    return is_html
