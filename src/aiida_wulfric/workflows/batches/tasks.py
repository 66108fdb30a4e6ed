"""What a batch asks of each structure, and the checks of that before anything is stored."""

import contextlib
import functools
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from aiida.engine import ProcessBuilder
from aiida.orm.implementation import clean_value

from aiida_wulfric.analysis.options import DECLARATIONS, Options
from aiida_wulfric.analysis.run_options import RUN_OPTIONS, checked_run_options
from aiida_wulfric.calculations.loading import Loaded
from aiida_wulfric.calculations.storing import transaction, whole_calls
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.espresso.codes import load_code
from aiida_wulfric.espresso.identity import family_identity, job_options, program_identity
from aiida_wulfric.espresso.left_behind import warn_of_left_behind
from aiida_wulfric.espresso.projwfc_code import projwfc_code
from aiida_wulfric.espresso.protocol import check_settings
from aiida_wulfric.espresso.settings import Settings
from aiida_wulfric.nodes.locks import profile_lock
from aiida_wulfric.nodes.structures import hubbard_terms
from aiida_wulfric.nodes.values import as_node, as_value, options_of
from aiida_wulfric.subjects import with_reference, with_stored_reference
from aiida_wulfric.workflows.bands import BandsWorkChain
from aiida_wulfric.workflows.bands_inputs import needs_projwfc
from aiida_wulfric.workflows.digests import digest

# Stored keys hold these options even at their defaults. Any other counts only where it is not, so old keys stay valid.
_IN_EVERY_KEY = "convention symprec mag_symprec orientation cell with_time_reversal reference_distance".split()  # noqa: SIM905


@dataclass(frozen=True)
class Task:
    """The inputs of ``wulfric.batch`` that hold for every structure."""

    options: Mapping[str, Any]  # the nodes for the analysis
    bands: Mapping[str, Any] | None = None  # `settings`, `code` and any further codes

    @classmethod
    def checked(cls, options: Mapping[str, Any], bands: Mapping[str, Any] | None = None) -> "Task":
        """The task for plain values. Refuses what would fail for every structure.

        It may register projwfc.x, so call it inside ``transaction()``.
        """
        options = _plain_options(options)
        Options.checked(**options)
        nodes = {name: as_node(value) for name, value in options.items() if value is not None}
        return cls(nodes, None if bands is None else _bands_inputs(bands))

    @classmethod
    def prepared(cls, options: Mapping[str, Any], bands: Mapping[str, Any] | None = None) -> "Task":
        """The same for a batch that is about to start: a file that ``like`` names is stored too."""
        options = _plain_options(options)
        with transaction():
            task = cls.checked(options, bands)
        if "like" not in options:
            return task
        with profile_lock(), whole_calls():
            reference = as_node(with_stored_reference(options)["like"])
        return replace(task, options={**task.options, "like": reference})

    @functools.cached_property
    def digest(self) -> str:
        """The same for all tasks that ask for the same results, whatever their queue, resources and time limit."""
        settings = self._settings()
        if "options" in settings:
            settings["options"] = job_options(settings)
        return self._digest_with(settings)

    @functools.cached_property
    def older_digests(self) -> set[str]:
        """Those of version 0.1, in which the scheduler's options counted, and whose command named ``spin_orbit``."""
        return {self._digest_with(default | self._settings()) for default in ({}, {"spin_orbit": False})}

    @functools.cached_property
    def tools(self) -> str | None:
        """What changes if pw.x or the pseudopotentials are replaced under their names, if that can be told."""
        if self.bands and (program := program_identity(self.bands["code"])):
            with contextlib.suppress(WulfricError):  # the family is gone, which each run will say
                family = Settings.of_arguments(self._settings()).family()
                return digest(program, None if family is None else family_identity(family))
        return None

    @property
    def may_reuse(self) -> bool:
        """Whether what has been computed before counts."""
        return not self.bands or self.bands["settings"].get("reuse") is not False

    def builder(self, loaded: Loaded) -> ProcessBuilder:
        """The run of bands for one structure, which need not be stored. Refuses one that cannot be computed."""
        assert self.bands
        codes = {name: code for name, code in self.bands.items() if name != "settings"}
        keywords = self.bands["settings"].get_dict() | codes | loaded.inputs(self.options)
        return BandsWorkChain.get_builder_from_protocol(**keywords)

    def check(self, loaded: Loaded) -> None:
        """Refuse a structure whose bands cannot be computed, and warn of what its file says in vain."""
        if self.bands:
            warn_of_left_behind(loaded.file, self.builder(loaded))

    def _settings(self) -> dict[str, Any]:
        settings = self.bands["settings"].get_dict() if self.bands else {}
        return {name: value for name, value in settings.items() if name != "reuse"}

    def _digest_with(self, settings: Mapping[str, Any]) -> str:
        """An option at its default and one that is left out are the same. Numbers count as AiiDA stores them."""
        in_force = {
            name: value
            for name, value in options_of(self.options).as_dict().items()
            if value is not None and (name in _IN_EVERY_KEY or value != DECLARATIONS[name].default)
        }
        if (reference := self.options.get("like")) is not None:
            in_force["like"] = [reference.base.attributes.all, repr(hubbard_terms(reference))]
        if not self.bands:
            return digest(clean_value(in_force), None)
        further_codes = [self.bands[name].uuid for name in sorted(self.bands.keys() - {"code", "settings"})]
        return digest(clean_value(in_force), [self.bands["code"].uuid, clean_value(settings), *further_codes])


def _plain_options(options: Mapping[str, Any]) -> dict[str, Any]:
    return with_reference({name: value if name == "like" else as_value(value) for name, value in options.items()})


def _bands_inputs(given: Mapping[str, Any]) -> dict[str, Any]:
    """The codes and the settings. projwfc.x is looked for now, since the daemon is in another folder."""
    settings = {name: as_value(value) for name, value in given.items()}
    if (code := settings.pop("code", None)) is None:
        raise WulfricError("bands needs a code.")
    codes = {"code": load_code(code) if isinstance(code, str) else code}
    check_settings(settings | codes)
    passed_on = Settings.of_arguments(settings).passed_on  # from the overrides too
    steps = checked_run_options({name: passed_on.get(name) for name in RUN_OPTIONS})
    named = steps.pop("projwfc_code", None)
    if needs_projwfc(steps):
        codes["projwfc_code"] = projwfc_code(codes["code"], named)
    others = {name: value for name, value in settings.items() if name not in RUN_OPTIONS}
    return codes | {"settings": as_node(others | steps)}
