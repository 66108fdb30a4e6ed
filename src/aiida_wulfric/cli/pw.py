"""The options that say how pw.x is run, checked before anything is stored."""

import functools
import re
from collections.abc import Collection
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import click

from aiida_wulfric.cli.options import together
from aiida_wulfric.crystallography.crystal.geometry import positive_number
from aiida_wulfric.errors import WulfricError

# fmt: off
pw_options = together(
    click.option("--code", metavar="CODE", help="A pw.x code in AiiDA. By default, the pw.x on the PATH."),
    click.option("--pseudo-family", metavar="LABEL", help="A family of aiida-pseudo. By default, an installed SSSP."),
    click.option("--pseudos", metavar="DIR", type=click.Path(path_type=Path), help="A folder of UPF files."),
    click.option("--cutoff", metavar="RY", type=float, help="The cutoff of the wave functions; --pseudos needs it."),
    click.option("--protocol", type=click.Choice(["fast", "balanced", "stringent"]), help="[balanced]"),
    click.option("--electronic-type", type=click.Choice(["metal", "insulator"], case_sensitive=False),
                 help="metal, the default, smears the occupations and suits insulators too."),
    click.option("--spin-orbit", is_flag=True, help="Include spin-orbit coupling."),
    click.option("--overrides", metavar="FILE", type=click.Path(path_type=Path), help="YAML over the protocol."),
    click.option("--machines", type=click.IntRange(1), help="Nodes for each job."),
    click.option("--processes", type=click.IntRange(1), help="MPI processes on each node."),
    click.option("--queue", metavar="NAME", help="The scheduler's queue or partition."),
    click.option("--account", metavar="NAME", help="The account that the scheduler charges."),
    click.option("--walltime", metavar="SECONDS", type=click.IntRange(1), help="The time limit of each job."),
    click.option("--submit", is_flag=True, help="Hand the work to AiiDA's daemon, and return."),
)
# fmt: on


@dataclass(frozen=True)
class PwChoices:
    """The values of ``pw_options``."""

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

    @classmethod
    def taken_from(cls, values: dict[str, Any]) -> "PwChoices":
        """Take these options out of a command's."""
        return cls(**{field.name: values.pop(field.name) for field in fields(cls)})

    def check(self, elements: Collection[str] | None) -> None:
        """Refuse what can be seen to be missing without a profile."""
        from aiida_wulfric.espresso.codes import find_pw
        from aiida_wulfric.espresso.pseudos import upf_files
        from aiida_wulfric.espresso.steps import pw_bands_workchain

        pw_bands_workchain()
        _ = self._checked_overrides
        if self.cutoff is not None:
            positive_number(self.cutoff, "--cutoff")
        if self.pseudos is not None:
            if self.pseudo_family is not None:
                raise WulfricError("Give --pseudos or --pseudo-family, not both.")
            if self.cutoff is None:
                raise WulfricError("--pseudos needs --cutoff: the wave functions' cutoff in Ry that the files ask for.")
            upf_files(self.pseudos, elements, self.spin_orbit)
        if self.code is None:
            find_pw()

    def keywords(self, elements: Collection[str] | None) -> dict[str, Any]:
        """The arguments of ``get_builder_from_protocol``. A code and a family are stored if they are new.

        :param elements: those that need a pseudopotential, or ``None`` for all that there are.
        """
        from aiida_wulfric.nodes import codes, pseudos

        code = codes.local_pw_code() if self.code is None else codes.load_code(self.code)
        family = self.pseudo_family
        if self.pseudos is not None and self.cutoff is not None:
            family = pseudos.family_of(pseudos.upf_files(self.pseudos, elements, self.spin_orbit), self.cutoff).label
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
            cutoff=self.cutoff if self.pseudos is None else None,
            electronic_type=self.electronic_type,
            spin_orbit=self.spin_orbit,
        )

    @functools.cached_property
    def _checked_overrides(self) -> dict[str, Any]:
        import yaml

        from aiida_wulfric.espresso.overrides import checked_overrides

        if self.overrides is None:
            return {}
        try:
            overrides = yaml.safe_load(self.overrides.read_bytes()) or {}
        except OSError as error:
            raise WulfricError(f"Cannot read the overrides in {self.overrides}: {error.strerror}.") from None
        except yaml.YAMLError as error:
            raise WulfricError(f"{self.overrides} is not valid YAML: {error}") from None
        try:
            return checked_overrides(_with_numbers(overrides))
        except WulfricError as error:
            raise WulfricError(f"{self.overrides}: {error}") from None


def _given(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def _with_numbers(value: Any) -> Any:
    """YAML 1.1 takes 1e-8 and 1.d-8 for text, and pw.x would get them in quotes."""
    if isinstance(value, dict):
        return {key: _with_numbers(item) for key, item in value.items()}
    if isinstance(value, str) and re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)[eEdD][-+]?\d+", value):
        return float(value.lower().replace("d", "e"))
    return value
