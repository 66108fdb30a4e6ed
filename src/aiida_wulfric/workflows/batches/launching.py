"""Batches: many structures in this process, or handed to the daemon. Each input is analysed exactly once."""

import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from aiida import engine, orm

from aiida_wulfric.analysis.options import Options
from aiida_wulfric.calculations.analysis import structure_analysis
from aiida_wulfric.calculations.storing import computed, whole_calls
from aiida_wulfric.errors import WulfricError, WulfricWarning
from aiida_wulfric.espresso.failures import failure_reason
from aiida_wulfric.espresso.overrides import checked_overrides
from aiida_wulfric.espresso.sssp import installed_family
from aiida_wulfric.nodes.results import outputs_of
from aiida_wulfric.nodes.values import as_node, as_value
from aiida_wulfric.workflows.batches import ledger
from aiida_wulfric.workflows.batches.sources import Item, Loader, Source, listed
from aiida_wulfric.workflows.batches.workchain import FAILURES, MAX_ACTIVE, BatchWorkChain

CHUNK = 100  # structures for each work chain: its checkpoint holds them all, and is written at every step
Progress = Callable[[list[Item]], Iterable[Item]]


@dataclass(frozen=True)
class Outcome:
    """What became of one input."""

    name: str
    status: str  # "new", "known" (stored by an earlier run), "submitted" or "failed"
    process: int | None = None  # the PK of its analysis or bands, or of the work chain that will make them
    variant: str | None = None
    space_group: int | None = None
    path: str | None = None
    gap: float | None = None
    message: str = ""  # why it failed, or the warnings about it
    structure: int | None = None  # the PK of a structure that was handed to a work chain
    notes: str = ""  # those of its analysis


def run_batch(
    sources: Source | Iterable[Source],
    into: str | orm.Group,
    *,
    read_options: Mapping[str, Any] | None = None,
    progress: Progress = iter,
    **options: Any,
) -> list[Outcome]:
    """Store a ``wulfric.structure_analysis`` for each structure, and collect them in a group.

    :param sources: files, folders, structure nodes, or groups of them.
    :param into: a group or its label. What it already holds for the same input and options is not repeated.
    :param read_options: the keywords of ``read_crystal``.
    :param progress: wraps the list of inputs, as ``tqdm`` does.
    :param options: those of ``wulfric.structure_analysis``.
    """
    nodes, task, items = _option_nodes(options), ledger.task_digest(options), listed(sources)
    group, load = _group(into), Loader(read_options)
    known = ledger.stored_keys(group)

    def analysed(item: Item) -> Outcome:
        loaded, marks = load(item)
        if (key := ledger.digest(loaded.structure.uuid, task)) in known:
            return _stored(item.name, "known", orm.load_node(known[key]))
        call = computed(structure_analysis, **loaded.inputs(nodes))
        with whole_calls():
            stored = loaded.stored(marks)
            node = stored.repeated(call, nodes).store(extras={ledger.EXTRA: ledger.digest(stored.structure.uuid, task)})
            group.add_nodes(node)
            return _described(Outcome(item.name, "new", node.pk), call.outputs)

    return [_attempted(item, analysed) for item in progress(items)]


def submit_batch(
    sources: Source | Iterable[Source],
    into: str | orm.Group,
    *,
    bands: Mapping[str, Any] | None = None,
    max_active: int = MAX_ACTIVE,
    chunk: int = CHUNK,
    launch: Callable[..., orm.ProcessNode] = engine.submit,
    read_options: Mapping[str, Any] | None = None,
    progress: Progress = iter,
    **options: Any,
) -> list[Outcome]:
    """Hand what is neither done nor under way to ``wulfric.batch`` work chains. See ``run_batch`` for the rest.

    :param bands: to compute bands: the ``code``, and keywords for ``BandsWorkChain.get_builder_from_protocol``.
    :param max_active: the most runs of bands at one time, over all the work chains.
    :param chunk: structures for each work chain, unless that would take more than ``max_active`` of them.
    :param launch: starts a work chain and returns its node. By default, the daemon runs it.
    """
    if min(max_active, chunk) < 1:
        raise WulfricError("max_active and chunk must be at least 1.")
    inputs: dict[str, Any] = _option_nodes(options)
    if bands is not None:
        settings = {name: value for name, value in bands.items() if name != "code"}
        _check_settings(settings)
        inputs["bands"] = {"code": bands["code"], "settings": as_node(settings)}
    task, items = ledger.task_digest(options, inputs.get("bands")), listed(sources)
    group, load = _group(into), Loader(read_options)
    mark = ledger.digest(group.uuid, task)
    under_way = ledger.structures_under_way(mark)  # before the finished ones, so that none slips between the two
    known = ledger.stored_keys(group)
    waiting: list[int] = []

    def queued(item: Item) -> Outcome:
        loaded, marks = load(item)
        if (key := ledger.digest(loaded.structure.uuid, task)) in known:
            return _stored(item.name, "known", orm.load_node(known[key]))
        with whole_calls():
            loaded = loaded.stored(marks)
        if (pk := loaded.structure.pk or 0) not in under_way:
            waiting.append(pk)
        return Outcome(item.name, "submitted", under_way.get(pk), structure=pk)

    outcomes = [_attempted(item, queued) for item in progress(items)]
    chains = math.ceil(len(waiting) / chunk)
    if bands is not None and chains:
        chains = min(chains, max_active)
        inputs["max_active"] = orm.Int(max_active // chains)
    launched: dict[int | None, orm.ProcessNode] = {}
    for first in range(chains):
        pks = waiting[first::chains]
        structures = {_link_label(pk): orm.load_node(pk) for pk in pks}
        node = launch(
            BatchWorkChain, structures=structures, group=group.label, metadata={"description": mark}, **inputs
        )
        launched |= dict.fromkeys(pks, node)
    return [_handed_over(each, launched[each.structure]) if each.structure in launched else each for each in outcomes]


def _check_settings(settings: Mapping[str, Any]) -> None:
    """Refuse at once what would fail for every structure."""
    keywords = {name: value for name, value in settings.items() if name not in ("protocol", "overrides", "options")}
    given = checked_overrides(settings.get("overrides")) | checked_overrides(keywords)
    named = (given.get(step, {}).get("pseudo_family") for step in ("scf", "bands"))
    installed_family(next(filter(None, named), given.get("pseudo_family")))


def _link_label(pk: int | None) -> str:
    return f"structure_{pk}"


def _option_nodes(options: Mapping[str, Any]) -> dict[str, orm.Data]:
    Options.checked(**{name: as_value(value) for name, value in options.items()})
    return {name: as_node(value) for name, value in options.items() if value is not None}


def _group(into: str | orm.Group) -> orm.Group:
    if isinstance(into, orm.Group):
        return into.store()
    if not into.strip():
        raise WulfricError("The group needs a name.")
    return orm.Group.collection.get_or_create(label=into)[0]


def _attempted(item: Item, attempt: Callable[[Item], Outcome]) -> Outcome:
    """The outcome with its warnings, or the refusal. Any other error is no fault of one input, and stops the batch."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", WulfricWarning)
        try:
            outcome = attempt(item)
        except WulfricError as error:
            return Outcome(item.name, "failed", message=str(error).removeprefix(f"{Path(item.name).name}: "))
    doubts = dict.fromkeys(str(each.message) for each in caught if each.category is WulfricWarning)
    return replace(outcome, message=" ".join(doubts))


def _handed_over(outcome: Outcome, chain: orm.ProcessNode) -> Outcome:
    """The outcome of an input that a work chain has, or has had."""
    if not chain.is_terminated:
        return replace(outcome, process=chain.pk)
    label = _link_label(outcome.structure)
    for node in chain.base.links.get_outgoing(link_label_filter=label).all_nodes():
        if node.is_finished_ok:
            return _stored(outcome.name, "new", node)
    reason = chain.base.extras.get(FAILURES, {}).get(label) or f"The batch stopped: {failure_reason(chain)}"
    return replace(outcome, status="failed", process=chain.pk, message=reason)


def _stored(name: str, status: str, process: Any) -> Outcome:
    return _described(Outcome(name, status, process.pk), outputs_of(process))


def _described(outcome: Outcome, outputs: Mapping[str, Any]) -> Outcome:
    keys = ["variant", "spacegroup_number", "path_text", "notes"]
    variant, space_group, path, notes = outputs["parameters"].base.attributes.get_many(keys)
    gap = outputs["band_gap"]["gap"] if "band_gap" in outputs else None
    return replace(outcome, variant=variant, space_group=space_group, path=path, gap=gap, notes=" ".join(notes))
