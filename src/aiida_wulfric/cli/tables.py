"""Rows of results, for a terminal and for a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

from aiida_wulfric.formats.exports import csv_text_cell

if TYPE_CHECKING:
    from aiida_wulfric.nodes.listing import Row

_HEADINGS = ("PK", "File", "Formula", "Space group", "Variant", "State", "Gap/eV", "Direct", "Doubts")


def results_table(rows: "Sequence[Row]") -> str:
    """A line for each row. Files get their folder where two have one name, as POSCARs do."""
    places = {(row.folder, row.file) for row in rows if row.folder}
    with_folders = len({file for _, file in places}) < len(places)
    cells = [_HEADINGS, *(_cells(row, with_folders) for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ["  ".join(map(str.ljust, line, widths)).rstrip() for line in cells]
    if any(map(_is_path_only, rows)):
        lines.append("* Along the path only. The gap of the whole zone may be smaller.")
    if any(row.doubts for row in rows):
        lines.append("`aiida-wulfric show PK` explains the doubts.")
    return "\n".join(lines)


def csv_text(columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> str:
    """These columns of the rows, under their names. Of doubts, only the names are given."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(columns)
    writer.writerows([_csv_cell(row[name]) for name in columns] for row in rows)
    return text.getvalue().encode(errors="replace").decode()  # a file's name need not be valid text


def _csv_cell(value: Any) -> Any:
    if isinstance(value, dict):
        value = " ".join(value)
    return csv_text_cell(value) if isinstance(value, str) else value


def _cells(row: "Row", with_folder: bool) -> tuple[str, ...]:
    file = str(PurePath(row.folder, row.file)) if with_folder and row.folder and row.file else row.file or ""
    group = f"layer {row.layer_group}" if row.layer_group else str(row.space_group or "")
    return (
        str(row.pk or ""),
        file if file.isprintable() else ascii(file),
        row.formula or "",
        f"{group} (host)" if row.is_unfolded else group,
        row.variant or "",
        row.state,
        _gap_text(row),
        {True: "direct", False: "indirect", None: ""}[row.is_direct],
        ", ".join(row.doubts),
    )


def _gap_text(row: "Row") -> str:
    if not row.gap:
        return "" if row.gap is None else "0 (metal)"
    return f"{'≤ ' if row.gap_converged is False else ''}{row.gap:.3f}{'*' if _is_path_only(row) else ''}"


def _is_path_only(row: "Row") -> bool:
    return bool(row.gap) and row.gap_scope == "path"
