"""The manual's page of options, made from their declarations."""

from aiida_wulfric.analysis.options import CELL_OPTIONS, DECLARATIONS, PATH_OPTIONS
from aiida_wulfric.analysis.run_options import RUN_OPTIONS

_INTRODUCTION = """# Options

These are the inputs of the [calcfunctions and work chains](aiida.md), where each is a node or a plain value, and the
flags of the [commands](command-line.md). The [Python functions](python.md) use the name in brackets, if there is one.
"""


def options_page() -> str:
    """The page as Markdown."""
    lines = [_INTRODUCTION]
    for title, names in (("for the cells", CELL_OPTIONS), ("for the path", PATH_OPTIONS)):
        lines += [f"| {title} | flag | default | means |", "| --- | --- | --- | --- |", *map(_row, names), ""]
    lines += ["| for a run of [bands](bands.md) | flag | means |", "| --- | --- | --- |"]
    lines += [f"| `{name}` | `{declared.flag}` | {declared.help} |" for name, declared in RUN_OPTIONS.items()]
    return "\n".join([*lines, ""])


def _row(name: str) -> str:
    declared = DECLARATIONS[name]
    cells = (
        f"`{name}`" + (f" (`{declared.keyword}`)" if declared.keyword else ""),
        f"`{declared.flag}`" if declared.flag else "",
        "" if declared.default is None else f"`{declared.default}`",
        declared.help.replace("|", "\\|"),
    )
    return f"| {' | '.join(cells)} |"
