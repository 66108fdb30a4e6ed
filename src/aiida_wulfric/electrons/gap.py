"""A gap and its edges as plain data, and as the record that is stored."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any, Literal, TypeVar

SMALLEST_GAP = 5e-3  # eV: degenerate levels, such as graphene's at K, come out up to this far apart
SAME_ENERGY = 1e-4  # eV: levels at equivalent k-points agree this well


@dataclass(frozen=True)
class BandEdge:
    """The top of the filled bands or the bottom of the empty ones."""

    energy: float  # eV
    index: int | None  # of the path's nearest k-point, unless it lies off the path
    kpoint: tuple[float, ...]  # fractional
    spin: int  # 0 for up, and for bands without spin; 1 for down
    label: str | None = None  # if it lies on a labelled point
    segment: tuple[str, str] | None = None  # if it lies between two
    fraction: float | None = None  # of the way along that segment
    near: str | None = None  # off the path: the nearest labelled point
    effective_masses: tuple[float | None, ...] | None = None  # in electron masses, heaviest first; None where flat
    mass_axes: tuple[tuple[float, ...], ...] | None = None  # a Cartesian unit vector for each mass
    valleys: int | None = None  # how many such edges the zone has

    @property
    def is_on_path(self) -> bool:
        """Whether the path passes through it."""
        return self.index is not None

    @property
    def place(self) -> str:
        """Where, such as ``GAMMA``, ``0.84 of GAMMA-X`` or ``(0.420, 0.000, 0.420) off the path``."""
        if self.index is None:
            coordinates = ", ".join(f"{round(x, 3) + 0:.3f}" for x in self.kpoint)
            return f"({coordinates}) off the path" + (f" near {self.near}" if self.near else "")
        if self.segment:
            digits = 3 if round(self.fraction or 0, 2) in (0, 1) else 2
            return f"{self.fraction:.{digits}f} of {'-'.join(self.segment)}"
        return self.label or f"k-point {self.index + 1}"


@dataclass(frozen=True)
class Gap:
    """The gap in eV, of the path or of the whole zone. A metal has a gap of zero, and no edges."""

    gap: float = 0.0
    is_direct: bool | None = None
    direct_gap: float | None = None  # the least at a single k-point
    valence_maximum: BandEdge | None = None
    conduction_minimum: BandEdge | None = None
    scope: Literal["path", "zone"] = "path"
    path_gap: float | None = None  # what the path alone shows
    # Of a metal whose path shows a gap: where the bands touch, or the top and the bottom that overlap.
    closing: tuple[BandEdge, ...] = ()
    unconverged: str | None = None  # why the search of the zone ended early, which leaves the gap an upper bound
    folded: bool = False  # of unfolded bands: an edge has no one place on the host's path, so both are the supercell's

    @property
    def is_metal(self) -> bool:
        """Whether the filled and the empty bands overlap or touch."""
        return self.valence_maximum is None

    @property
    def converged(self) -> bool | None:
        """Whether the search of the zone came to its end; ``None`` if there was none."""
        return None if self.scope == "path" else self.unconverged is None

    def __str__(self) -> str:
        if self.closing and self.folded:
            return "none: the bands touch or overlap"
        if len(self.closing) == 1:
            return f"none: the bands touch at {self.closing[0].place}"
        if self.closing:
            return f"none: the bands overlap, from {self.closing[0].place} to {self.closing[1].place}"
        if self.valence_maximum is None or self.conduction_minimum is None:
            return "none: a metal or a semimetal"
        size = f"{'at most ' if self.unconverged else ''}{self.gap:.3f} eV"
        if self.folded:
            return f"{size}, with an edge that has no one place on the host's path"
        if self.is_direct:
            return f"{size}, direct, at {self.valence_maximum.place}"
        return f"{size}, indirect, from {self.valence_maximum.place} to {self.conduction_minimum.place}"


def gap_record(gap: Gap) -> dict[str, Any]:
    """The keys of ``band_gap`` that a gap gives."""
    return asdict(gap) | {
        "is_metal": gap.is_metal,
        "converged": gap.converged,
        "valence_maximum": _edge_record(gap.valence_maximum),
        "conduction_minimum": _edge_record(gap.conduction_minimum),
        "closing": [_edge_record(edge) for edge in gap.closing],
    }


def restored_gap(record: Mapping[str, Any]) -> Gap:
    """The gap that a stored ``band_gap`` holds. One that names no scope is the path's."""
    edges = {name: record[name] and _restored(BandEdge, record[name]) for name in _EDGES}
    closing = [_restored(BandEdge, edge) for edge in record.get("closing", ())]
    return _restored(Gap, {"path_gap": record["gap"], **record, **edges, "closing": closing})


_EDGES = ("valence_maximum", "conduction_minimum")
_Stored = TypeVar("_Stored", BandEdge, Gap)


def _edge_record(edge: BandEdge | None) -> dict[str, Any] | None:
    return None if edge is None else asdict(edge) | {"place": edge.place}


def _restored(kind: type[_Stored], record: Mapping[str, Any]) -> _Stored:
    return kind(**{field.name: _with_tuples(record[field.name]) for field in fields(kind) if field.name in record})


def _with_tuples(value: Any) -> Any:
    return tuple(map(_with_tuples, value)) if isinstance(value, list | tuple) else value
