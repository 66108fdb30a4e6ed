"""From files and choices for pw.x to a batch. One that is refused leaves no profile, code, family or group."""

import contextlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from aiida import orm

from aiida_wulfric.calculations.storing import rehearsal, transaction
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.espresso.choices import PwChoices
from aiida_wulfric.espresso.left_behind import warn_of_left_behind
from aiida_wulfric.nodes.analyses import analysis_of
from aiida_wulfric.nodes.profile import has_profile, load_profile, scratch_profile
from aiida_wulfric.nodes.values import options_of
from aiida_wulfric.workflows.bands_inputs import planned_analysis, setting_notes
from aiida_wulfric.workflows.batches.launching import Progress, run_batch, submit_batch
from aiida_wulfric.workflows.batches.ledger import Ledger, check_group_name
from aiida_wulfric.workflows.batches.outcomes import Outcome, attempted, foreseen, from_ledger
from aiida_wulfric.workflows.batches.sources import Item, Loader, Source, listed
from aiida_wulfric.workflows.batches.tasks import Task


class AllRefused(WulfricError):
    """The bands of no input can be computed."""

    def __init__(self, outcomes: list[Outcome]) -> None:
        super().__init__(f"Every input was refused. {outcomes[0].name}: {outcomes[0].message}")
        self.outcomes = outcomes


@dataclass(frozen=True)
class BatchRequest:
    """A batch, as a user asks for it."""

    sources: Sequence[Source]
    into: str
    choices: PwChoices | None  # if bands are to be computed
    read_options: Mapping[str, Any]
    options: Mapping[str, Any]

    def check(self, profile: str | None = None) -> None:
        """On a machine without a profile, refuse what would be refused, so that none is made in vain."""
        check_group_name(self.into)
        if profile is None and not has_profile():
            listed(self.sources)
            if self.choices is not None:
                with scratch_profile():
                    self._bands()

    def rehearsed(self, profile: str | None, progress: Progress) -> list[Outcome]:
        """Each input after every check, as ``ready`` unless the group has it. Stores nothing, and needs no profile."""
        items = listed(self.sources)
        with contextlib.ExitStack() as stack:
            if profile is None and not has_profile():
                stack.enter_context(scratch_profile())
            else:
                load_profile(profile)
            with contextlib.ExitStack() as trial:
                trial.enter_context(rehearsal())
                before = _entities()
                task = Task.checked(self.options, None if self.choices is None else self.choices.keywords(None))
                if _entities() != before:  # only for a new code or family must other commands wait until the end
                    stack.enter_context(trial.pop_all())
            ledger, loader = Ledger(self.into, task), Loader(self.read_options)
            return [attempted(item, lambda item: _tried(item, task, ledger, loader)) for item in progress(items)]

    def submitted(self, max_active: int, progress: Progress, **launching: Any) -> list[Outcome]:
        """Hand the batch to the daemon."""
        keywords = {"bands": self._bands(), "max_active": max_active, **launching, **self.options}
        return submit_batch(self.sources, self.into, read_options=self.read_options, progress=progress, **keywords)

    def run(self, run_here: Callable[..., orm.ProcessNode], max_active: int, progress: Progress) -> list[Outcome]:
        """Do the batch in this process. Bands get one work chain, since several would run one after the other."""
        if self.choices is not None:
            return self.submitted(max_active, progress, launch=run_here, chunk=10**9)
        return run_batch(self.sources, self.into, read_options=self.read_options, progress=progress, **self.options)

    def _bands(self) -> dict[str, Any] | None:
        """The keywords for bands. A new code and a new family are kept only if some input can be computed with them."""
        if self.choices is None:
            return None
        with transaction():
            keywords = self.choices.keywords(None)
            self._check_any_computable(Task.checked(self.options, keywords))
        return keywords

    def _check_any_computable(self, task: Task) -> None:
        loader, failures = Loader(self.read_options), []

        def checked(item: Item) -> Outcome:
            task.check(loader.load(item)[0])
            return Outcome(item.name, "new")

        for item in listed(self.sources):
            if (outcome := attempted(item, checked)).status != "failed":
                return
            failures.append(outcome)
        raise AllRefused(failures)


def _entities() -> list[int]:
    return [orm.QueryBuilder().append(each).count() for each in (orm.AbstractCode, orm.Group)]


def _tried(item: Item, task: Task, ledger: Ledger, loader: Loader) -> Outcome:
    loaded = loader.load(item)[0]
    if entry := ledger.entry(loaded.structure):
        return from_ledger(Outcome(item.name, "ready"), entry)
    if not task.bands:
        return foreseen(item.name, analysis_of(loaded.structure, options_of(loaded.inputs(task.options))))
    builder = task.builder(loaded)
    warn_of_left_behind(loaded.file, builder)
    return foreseen(item.name, planned_analysis(builder), setting_notes(builder))
