"""From a named structure and choices for pw.x to a run of bands that is ready to start."""

import warnings
from typing import NamedTuple

from aiida import orm
from aiida.engine import ProcessBuilder

from aiida_wulfric.analysis.run import Analysis
from aiida_wulfric.calculations.loading import Loaded
from aiida_wulfric.calculations.storing import rehearsal, transaction, whole_calls
from aiida_wulfric.errors import WulfricWarning
from aiida_wulfric.espresso.choices import PwChoices
from aiida_wulfric.espresso.left_behind import warn_of_left_behind
from aiida_wulfric.espresso.used import planned_rows
from aiida_wulfric.nodes.profile import has_profile, load_profile, scratch_profile
from aiida_wulfric.nodes.results import run_of
from aiida_wulfric.subjects import Subject, with_stored_reference
from aiida_wulfric.workflows.bands import BandsWorkChain
from aiida_wulfric.workflows.bands_inputs import planned_analysis, run_options_of, setting_notes


class Prepared(NamedTuple):
    """A run that is ready, the analysis that it will have, its settings as rows, and what is changed in them."""

    builder: ProcessBuilder
    analysis: Analysis
    settings: dict[str, str]
    setting_notes: list[str]


class BandsRequest:
    """The bands of one structure, as a user asks for them."""

    def __init__(self, subject: Subject, choices: PwChoices) -> None:
        choices.check(subject.crystal.composition)
        self._subject, self._choices = subject, choices

    def check(self, profile: str | None = None) -> None:
        """On a machine without a profile, refuse what would be refused, so that none is made in vain."""
        if profile is None and not has_profile():
            self.rehearsed()

    def rehearsed(self, profile: str | None = None) -> Prepared:
        """The run after every check, but never to be started. Nothing is stored, and no profile is needed."""
        if profile is None and not has_profile():
            with scratch_profile():
                return self._built(self._subject.loaded())
        load_profile(profile)
        with rehearsal():
            prepared = self._built(self._subject.loaded())
        return prepared

    def prepared(self) -> Prepared:
        """The run. Its file, code and family are stored, unless anything is refused."""
        loaded = self._subject.loaded()
        with transaction():
            prepared = self._built(loaded)
        with whole_calls():
            prepared.builder["structure"] = loaded.stored().structure
            if "like" in self._subject.given:
                prepared.builder["like"] = with_stored_reference(self._subject.given)["like"]
        return prepared

    def _built(self, loaded: Loaded) -> Prepared:
        keywords = self._choices.keywords(self._subject.crystal.composition) | loaded.inputs(self._subject.given)
        builder = BandsWorkChain.get_builder_from_protocol(**keywords)
        warn_of_left_behind(loaded.file, builder)
        prepared = Prepared(builder, planned_analysis(builder), planned_rows(builder), setting_notes(builder))
        if self._subject.node is not None and (run := run_of(self._subject.node)) is not None:
            _warn_of_other_settings(run, prepared)
        return prepared


def _warn_of_other_settings(run: orm.ProcessNode, prepared: Prepared) -> None:
    """A stored run passes on its structure and its path, and so may be taken to pass on its physics too."""
    earlier, now = planned_rows(run.inputs), prepared.settings
    lost = [f"{name.lower()}: {text}" for name, text in earlier.items() if text != now.get(name) and name != "pw.x"]
    if "host" in run.outputs and not run_options_of(prepared.builder).get("unfold"):
        lost.append("--unfold, with the host's path")
    if lost:
        warnings.warn(
            f"Settings for pw.x are not taken from the run {run.pk}, which had others ({'; '.join(lost)}). "
            "To go on from it, give its flags again.",
            WulfricWarning,
            stacklevel=2,
        )
