"""Batches: many structures in this process, or handed to the daemon. Each input is analysed exactly once.

Another batch may be at work on the same inputs. So what is found missing is looked for again under the profile's lock.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from aiida import engine, orm

from aiida_wulfric.calculations.analysis import structure_analysis
from aiida_wulfric.calculations.storing import computed, whole_calls
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.espresso.failures import failure_reason
from aiida_wulfric.nodes.locks import profile_lock
from aiida_wulfric.workflows.batches import twins
from aiida_wulfric.workflows.batches.ledger import Ledger, marks
from aiida_wulfric.workflows.batches.outcomes import Outcome, attempted, described, from_ledger, of_process
from aiida_wulfric.workflows.batches.sources import Item, Loader, Source, listed
from aiida_wulfric.workflows.batches.tasks import Task
from aiida_wulfric.workflows.batches.workchain import FAILURES, MAX_ACTIVE, BatchWorkChain

CHUNK = 100  # structures for each work chain: its checkpoint holds them all, and is written at every step
Progress = Callable[[list[Item]], Iterable[Item]]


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
    :param options: those of ``wulfric.structure_analysis``. ``like`` may be a file too.
    """
    items, task = listed(sources), Task.prepared(options)
    ledger, loader = Ledger(into, task), Loader(read_options)
    group = ledger.group()

    def analysed(item: Item) -> Outcome:
        outcome, (loaded, reading_key) = Outcome(item.name, "new"), loader.load(item)
        if entry := ledger.entry(loaded.structure):
            return from_ledger(outcome, entry)
        call = computed(structure_analysis, **loaded.inputs(task.options))
        with profile_lock():
            loaded = loader.latest(loaded, reading_key)
            if entry := ledger.entry(loaded.structure):
                return from_ledger(outcome, entry)
            _store_shared(*task.options.values(), loader.options_for(loaded))
            with whole_calls():
                stored = loader.store(item, loaded, reading_key)
                node = stored.repeated(call, task.options).store(extras=marks(stored.structure, task))
                group.add_nodes(node)
                return described(replace(outcome, process=node.pk), call.outputs)

    return [attempted(item, analysed) for item in progress(items)]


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
        A structure whose run would be refused fails at once, and is not stored.
    :param max_active: the most runs of bands at one time, over all the work chains.
    :param chunk: structures for each work chain, unless that would take more than ``max_active`` of them.
    :param launch: starts a work chain and returns its node. By default, the daemon runs it.
    """
    if min(max_active, chunk) < 1:
        raise WulfricError("max_active and chunk must be at least 1.")
    items, task = listed(sources), Task.prepared(options, bands)
    ledger, loader = Ledger(into, task), Loader(read_options)

    def queued(item: Item) -> Outcome:
        outcome, (loaded, reading_key) = Outcome(item.name, "submitted"), loader.load(item)
        if entry := ledger.entry(loaded.structure):
            return from_ledger(replace(outcome, structure=None if entry.is_done else loaded.structure.pk), entry)
        task.check(loaded)
        with profile_lock():
            loaded = loader.latest(loaded, reading_key)
            _store_shared(loader.options_for(loaded))
            with whole_calls():
                return replace(outcome, structure=loader.store(item, loaded, reading_key).structure.pk)

    outcomes = [attempted(item, queued) for item in progress(items)]
    waiting = {_link_label(each): each for each in outcomes if each.status == "submitted" and each.process is None}
    shares = _shares(waiting, task, min(math.ceil(len(waiting) / chunk), max_active if task.bands else len(waiting)))
    inputs: dict[str, Any] = dict(task.options)
    if task.bands and shares:
        inputs |= {"bands": task.bands, "max_active": orm.Int(max_active // len(shares))}
    for share in shares:
        waiting |= _launched({name: waiting[name] for name in share}, ledger, launch, inputs)
    return [replace(waiting.get(_link_label(each), each), name=each.name) for each in outcomes]


def _store_shared(*nodes: orm.Data | None) -> None:
    """Ahead of an input's transaction: if that were taken back, they would pass for stored with the next input."""
    for node in nodes:
        if node is not None:
            node.store()


def _link_label(outcome: Outcome) -> str:
    return f"structure_{outcome.structure}"


def _structures(outcomes: Mapping[str, Outcome]) -> dict[str, Any]:
    return {name: orm.load_node(outcome.structure) for name, outcome in outcomes.items()}


def _shares(waiting: Mapping[str, Outcome], task: Task, chains: int) -> list[list[str]]:
    """The names for each work chain. Twins go to the same one, which holds the later of them back."""
    if chains > 1 and task.bands and task.may_reuse:
        return twins.shares(twins.eldest_twins(_structures(waiting), task.options), chains)
    return [list(waiting)[first::chains] for first in range(chains)]


def _launched(
    share: Mapping[str, Outcome], ledger: Ledger, launch: Callable[..., orm.ProcessNode], inputs: Mapping[str, Any]
) -> dict[str, Outcome]:
    """The outcomes once a work chain has been given those structures that no other batch has taken meanwhile."""
    structures = _structures(share)
    with profile_lock():  # a work chain that runs in this process frees it in its first step
        entries = {name: ledger.entry(structure) for name, structure in structures.items()}
        taken = {name: from_ledger(share[name], entry) for name, entry in entries.items() if entry}
        if not (ours := {name: structures[name] for name in share if name not in taken}):
            return taken
        label = ledger.group().label
        metadata = {"label": f"Batch into {label}"[:255], "description": ledger.mark()}
        chain = launch(BatchWorkChain, structures=ours, group=label, metadata=metadata, **inputs)
    return taken | {name: _handed_over(share[name], chain) for name in ours}


def _handed_over(outcome: Outcome, chain: orm.ProcessNode) -> Outcome:
    """The outcome of an input that a work chain has, or has had."""
    if not chain.is_terminated:
        return replace(outcome, process=chain.pk)
    label = _link_label(outcome)
    process: Any = next(iter(chain.base.links.get_outgoing(link_label_filter=label).all_nodes()), chain)
    if process is not chain and process.is_finished_ok:
        return of_process(replace(outcome, status="new"), process)
    reason = chain.base.extras.get(FAILURES, {}).get(label) or f"The batch stopped: {failure_reason(chain)}"
    return replace(outcome, status="failed", process=process.pk, message=reason)
