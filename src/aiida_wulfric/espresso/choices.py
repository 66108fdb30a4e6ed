"""How pw.x is to be run, as a user says it: by the names of a code, a family, a folder and a file."""

import functools
from collections.abc import Collection
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from aiida_wulfric.analysis.run_options import RUN_OPTIONS
from aiida_wulfric.crystallography.crystal.geometry import positive_number
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.espresso import codes, pseudos
from aiida_wulfric.espresso.overrides import read_overrides
from aiida_wulfric.espresso.plugin import pw_bands_workchain
from aiida_wulfric.espresso.settings import Settings


@dataclass(frozen=True)
class PwChoices:
    """The values of the flags for pw.x."""

    code: str | None
    pseudo_family: str | None
    pseudos: Path | None
    cutoff: float | None
    protocol: str | None
    electronic_type: str | None
    spin_orbit: bool
    overrides: Path | None
    machines: int | None
    processes: int | None
    queue: str | None
    account: str | None
    walltime: int | None
    steps: dict[str, Any]  # those of RUN_OPTIONS that were given

    @classmethod
    def taken_from(cls, values: dict[str, Any]) -> "PwChoices":
        """Take these options out of a command's."""
        steps = _given(**{name: values.pop(name, None) for name in RUN_OPTIONS})
        return cls(
            **{field.name: values.pop(field.name) for field in fields(cls) if field.name != "steps"}, steps=steps
        )

    def check(self, elements: Collection[str] | None) -> None:
        """Refuse what can be seen to be missing without a profile."""
        pw_bands_workchain()
        has_spin_orbit = self._has_spin_orbit
        if self.cutoff is not None:
            positive_number(self.cutoff, "--cutoff")
        if self.pseudos is not None:
            if self.pseudo_family is not None:
                raise WulfricError("Give --pseudos or --pseudo-family, not both.")
            if self.cutoff is None:
                raise WulfricError("--pseudos needs --cutoff: the wave functions' cutoff in Ry that the files ask for.")
            pseudos.upf_files(self.pseudos, elements, has_spin_orbit)

    def keywords(self, elements: Collection[str] | None) -> dict[str, Any]:
        """The arguments of ``get_builder_from_protocol``. A code and a family are stored if they are new.

        :param elements: those that need a pseudopotential, or ``None`` for all that there are.
        """
        code = codes.local_pw_code() if self.code is None else codes.load_code(self.code)
        family = self.pseudo_family
        if self.pseudos is not None and self.cutoff is not None:
            files = pseudos.upf_files(self.pseudos, elements, self._has_spin_orbit)
            family = pseudos.family_of(files, self.cutoff).label
        resources = _given(num_machines=self.machines, num_mpiprocs_per_machine=self.processes)
        options = _given(
            resources=resources or None,
            queue_name=self.queue,
            account=self.account,
            max_wallclock_seconds=self.walltime,
        )
        return _given(
            code=code,
            protocol=self.protocol,
            overrides=self._checked_overrides,
            options=options,
            pseudo_family=family,
            cutoff=self.cutoff if self.pseudos is None or "cutoff" in self._checked_overrides else None,
            electronic_type=self.electronic_type,
            spin_orbit=self.spin_orbit or None,  # an absent flag leaves it to the overrides
            **self.steps,
        )

    @functools.cached_property
    def _has_spin_orbit(self) -> bool:
        """By the flag or by the overrides, which are checked on the way."""
        settings = Settings.checked(self.protocol, self._checked_overrides, None, {})
        return self.spin_orbit or settings.spin_orbit or bool(settings.system.get("lspinorb"))

    @functools.cached_property
    def _checked_overrides(self) -> dict[str, Any]:
        return {} if self.overrides is None else read_overrides(self.overrides)


def _given(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}
