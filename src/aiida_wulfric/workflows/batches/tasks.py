"""What a batch asks of each structure, and the checks of that before anything is stored."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from aiida import orm
from aiida.engine import ProcessBuilder

from aiida_wulfric.analysis.options import Options
from aiida_wulfric.calculations.loading import Loaded
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.espresso.codes import load_code
from aiida_wulfric.espresso.overrides import checked_overrides
from aiida_wulfric.espresso.sssp import installed_family
from aiida_wulfric.nodes.values import as_node, as_value
from aiida_wulfric.workflows.bands import BandsWorkChain
from aiida_wulfric.workflows.batches.ledger import task_digest


@dataclass(frozen=True)
class Task:
    """The inputs of ``wulfric.batch`` that hold for every structure."""

    options: Mapping[str, orm.Data]  # of the analysis
    bands: Mapping[str, Any] | None = None  # `settings`, `code` and any further codes

    @classmethod
    def checked(cls, options: Mapping[str, Any], bands: Mapping[str, Any] | None = None) -> "Task":
        """The task for plain values. Refuses what would fail for every structure."""
        Options.checked(**{name: as_value(value) for name, value in options.items()})
        nodes = {name: as_node(value) for name, value in options.items() if value is not None}
        if bands is None:
            return cls(nodes)
        if bands.get("code") is None:
            raise WulfricError("bands needs a code.")
        given = {**bands, "code": load_code(bands["code"]) if isinstance(bands["code"], str) else bands["code"]}
        _check_settings(given)
        codes = {name: value for name, value in given.items() if isinstance(value, orm.AbstractCode)}
        settings = {name: as_value(value) for name, value in given.items() if name not in codes}
        return cls(nodes, codes | {"settings": as_node(settings)})

    @functools.cached_property
    def digest(self) -> str:
        """The same for all tasks that give the same results."""
        return task_digest(self.options, self.bands)

    @property
    def may_reuse(self) -> bool:
        """Whether what has been computed before counts."""
        return not self.bands or self.bands["settings"].get("reuse") is not False

    def builder(self, loaded: Loaded) -> ProcessBuilder:
        """The run of bands for one structure, which need not be stored."""
        assert self.bands
        codes = {name: code for name, code in self.bands.items() if name != "settings"}
        keywords = self.bands["settings"].get_dict() | codes | loaded.inputs(self.options)
        return BandsWorkChain.get_builder_from_protocol(**keywords)

    def check(self, loaded: Loaded) -> None:
        """Refuse a structure whose bands cannot be computed."""
        if self.bands:
            self.builder(loaded)


def _check_settings(settings: Mapping[str, Any]) -> None:
    given: dict[str, Any] = {"pseudo_family": settings.get("pseudo_family")}
    given |= checked_overrides(settings.get("overrides"))
    named = (given.get(step, {}).get("pseudo_family") for step in ("scf", "bands"))
    installed_family(next(filter(None, named), given.get("pseudo_family")))
