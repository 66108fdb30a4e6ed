"""One stored result, as a table shows it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

FOLDER = "wulfric_folder"  # the extra of a structure with the folder in which a batch found its file
STATES = ("finished", "running", "failed", "killed")


@dataclass(frozen=True)
class Row:
    """An analysis or a run of bands. What it has not found, or not yet, is ``None``."""

    pk: int | None
    file: str | None  # the label of its input structure, which is the file's name if it was read from one
    state: str  # one of STATES
    kind: str = "bands"  # or "analysis"
    folder: str | None = None
    formula: str | None = None  # of the primitive cell
    space_group: int | None = None
    layer_group: int | None = None
    variant: str | None = None
    gap: float | None = None  # in eV, and 0 for a metal
    is_direct: bool | None = None
    gap_scope: str | None = None  # "zone", or "path" if no other k-points were looked at
    gap_converged: bool | None = None  # whether the search of the zone came to its end
    doubts: Mapping[str, str] = field(default_factory=dict)
    is_unfolded: bool = False  # the groups and the variant are then those of its host

    def as_dict(self) -> dict[str, Any]:
        """The row as plain values."""
        return dict(vars(self))
