"""What became of each input of a batch. The failure of one is that input's alone."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from aiida import orm
from aiida.common.exceptions import LockedProfileError
from sqlalchemy.exc import InterfaceError, OperationalError

from aiida_wulfric.analysis.run import Analysis
from aiida_wulfric.errors import WulfricError, WulfricWarning
from aiida_wulfric.espresso.used import SETTING_NOTES
from aiida_wulfric.nodes.results import outputs_of
from aiida_wulfric.nodes.structures import crystal_of
from aiida_wulfric.workflows.batches.ledger import Entry
from aiida_wulfric.workflows.batches.sources import Item

_OUT_OF_REACH = (LockedProfileError, OperationalError, InterfaceError)  # the database, for every further input too


@dataclass(frozen=True)
class Outcome:
    """What became of one input."""

    name: str
    status: str  # "new", "known" (stored by an earlier run), "submitted", "failed", or "ready" in a dry run
    process: int | None = None  # the PK of its analysis or bands, or of the work chain that will make them
    variant: str | None = None
    space_group: int | None = None
    path: str | None = None
    gap: float | None = None
    message: str = ""  # why it failed, or the warnings about it
    structure: int | None = None  # the PK of a structure that was handed to a work chain
    notes: str = ""  # those of its analysis, and on what was changed in its settings
    formula: str | None = None  # of the primitive cell
    is_direct: bool | None = None
    doubts: Mapping[str, str] = field(default_factory=dict, hash=False)
    gap_scope: str | None = None  # "zone", or "path" if no other k-points were looked at


def reason_for(error: Exception) -> str:
    """One line on why an input failed. An error of the database is no input's, and is raised again."""
    if isinstance(error, _OUT_OF_REACH):
        raise error
    if isinstance(error, WulfricError):
        return str(error)
    return f"Unexpected {type(error).__name__}: {' '.join(str(error).split())}"


def attempted(item: Item, attempt: Callable[[Item], Outcome]) -> Outcome:
    """The outcome with its warnings, or the failure."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", WulfricWarning)
        try:
            outcome = attempt(item)
        except Exception as error:
            return Outcome(item.name, "failed", message=reason_for(error).removeprefix(f"{Path(item.name).name}: "))
    said = dict.fromkeys(str(each.message) for each in caught if each.category is WulfricWarning)
    return replace(outcome, message=" ".join(said))


def from_ledger(outcome: Outcome, entry: Entry) -> Outcome:
    """The outcome of an input that another batch has done, or is doing."""
    if not entry.is_done:
        return replace(outcome, status="submitted", process=entry.pk)
    return of_process(replace(outcome, status="known"), orm.load_node(entry.pk))


def of_process(outcome: Outcome, process: orm.Node) -> Outcome:
    """The outcome of a stored analysis or run of bands that has ended well."""
    setting_notes = process.base.extras.get(SETTING_NOTES, [])
    return described(replace(outcome, process=process.pk), outputs_of(process), setting_notes)


def described(outcome: Outcome, outputs: Mapping[str, Any], setting_notes: Sequence[str] = ()) -> Outcome:
    """The outcome with what the outputs hold. Unfolded bands have the symmetry and the path of their host."""
    record, gap = outputs.get("host_parameters", outputs["parameters"]), dict(outputs.get("band_gap", {}))
    keys = ["variant", "spacegroup_number", "path_text", "notes"]
    variant, space_group, path, notes = record.base.attributes.get_many(keys)
    return replace(
        outcome,
        formula=crystal_of(outputs["primitive_structure"]).formula,
        variant=variant,
        space_group=space_group,
        path=path,
        notes=" ".join([*notes, *setting_notes]),
        gap=gap.get("gap"),
        is_direct=gap.get("is_direct"),
        gap_scope=gap.get("scope", "path") if gap else None,
        doubts=dict(outputs.get("doubts", {})),
    )


def foreseen(name: str, analysis: Analysis, setting_notes: Sequence[str] = ()) -> Outcome:
    """The outcome of an input that has passed the checks of a dry run."""
    found = analysis.standardized
    return Outcome(
        name,
        "ready",
        formula=found.primitive.formula,
        variant=found.variant,
        space_group=found.space_group,
        path=analysis.path.text,
        notes=" ".join([*analysis.notes, *setting_notes]),
    )
