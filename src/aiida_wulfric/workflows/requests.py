"""From a named structure and choices for pw.x to a run of bands that is ready to start."""

from typing import Any

from aiida.engine import ProcessBuilder

from aiida_wulfric.analysis.run import Analysis
from aiida_wulfric.calculations.loading import Loaded
from aiida_wulfric.calculations.storing import rehearsal, transaction, whole_calls
from aiida_wulfric.espresso.choices import PwChoices
from aiida_wulfric.nodes.analyses import analysis_of
from aiida_wulfric.nodes.profile import has_profile, load_profile, scratch_profile
from aiida_wulfric.nodes.values import options_of
from aiida_wulfric.subjects import Subject, with_stored_reference
from aiida_wulfric.workflows.bands import BandsWorkChain
from aiida_wulfric.workflows.bands_inputs import before_relaxation


class BandsRequest:
    """The bands of one structure, as a user asks for them."""

    def __init__(self, subject: Subject, choices: PwChoices) -> None:
        choices.check(subject.crystal.composition)
        self._subject, self._choices = subject, choices

    def check(self, profile: str | None = None) -> None:
        """On a machine without a profile, refuse what would be refused, so that none is made in vain."""
        if profile is None and not has_profile():
            self.rehearsed()

    def rehearsed(self, profile: str | None = None) -> Analysis:
        """The analysis, after every check that a run would make. Nothing is stored, and no profile is needed."""
        if profile is None and not has_profile():
            with scratch_profile():
                return self._built(self._subject.loaded())[1]
        load_profile(profile)
        with rehearsal():
            analysis = self._built(self._subject.loaded())[1]
        return analysis

    def prepared(self) -> tuple[ProcessBuilder, Analysis]:
        """The builder and its analysis. The file, the code and the family are stored, unless anything is refused."""
        loaded = self._subject.loaded()
        with transaction():
            builder, analysis = self._built(loaded)
        with whole_calls():
            builder["structure"] = loaded.stored().structure
            if "like" in self._subject.given:
                builder["like"] = with_stored_reference(self._subject.given)["like"]
        return builder, analysis

    def _built(self, loaded: Loaded) -> tuple[Any, Analysis]:
        keywords = self._choices.keywords(self._subject.crystal.composition) | loaded.inputs(self._subject.given)
        builder = BandsWorkChain.get_builder_from_protocol(**keywords)
        return builder, analysis_of(loaded.structure, options_of(before_relaxation(builder)))
