"""All that a user says of a run but the structure, gathered from the overrides and the keywords, and checked."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from aiida import orm

from aiida_wulfric.errors import WulfricError
from aiida_wulfric.espresso.codes import load_code
from aiida_wulfric.espresso.conflicts import check_parameters
from aiida_wulfric.espresso.inheritance import check_same_hamiltonian, inherited
from aiida_wulfric.espresso.overrides import PASSED_ON, checked_overrides, merged
from aiida_wulfric.espresso.parameters import Parameters
from aiida_wulfric.espresso.plugin import pw_bands_workchain
from aiida_wulfric.espresso.pseudos import check_relativistic, pseudos_of
from aiida_wulfric.espresso.resources import job_options
from aiida_wulfric.espresso.sssp import installed_family
from aiida_wulfric.nodes.values import as_value

STEPS = ("scf", "bands")
_JOB_INPUTS = ("code", "pseudos", "metadata", "parallelization")  # the bands step inherits these
# The first step's value of these may come from the family or the structure.
_NOT_YET_KNOWN = ("ecutwfc", "ecutrho", "nspin", "noncolin", "lspinorb", "assume_isolated", "lda_plus_u")


@dataclass(frozen=True)
class Settings:
    """The arguments of ``get_builder_from_protocol``. A keyword comes before an override of its name."""

    protocol: str | None
    passed_on: dict[str, Any]  # to the work chain's inputs
    reference_distance: float
    nbands_factor: float | None
    cutoff: float | None
    family_label: str | None
    electronic_type: str
    spin_type: str
    spin_orbit: bool
    moments: dict[str, Any]  # by kind
    steps: dict[str, dict[str, Any]]  # the overrides of each, but for the parameters
    parameters: dict[str, Parameters]  # those under scf, under bands, and under the pw at the top
    others: dict[str, Any]

    @classmethod
    def checked(
        cls,
        protocol: str | None,
        overrides: Mapping[str, Any] | None,
        options: Mapping[str, Any] | None,
        keywords: Mapping[str, Any],
    ) -> "Settings":
        """The settings, unless they can be seen to be wrong without a structure and a profile."""
        layers = [checked_overrides(overrides), checked_overrides(keywords)]
        passed_on = {key: layer.pop(key) for layer in layers for key in PASSED_ON if key in layer}
        given = merged(*layers)
        try:
            defaults = pw_bands_workchain().get_protocol_inputs(protocol := as_value(protocol))
        except ValueError:
            raise WulfricError(f"Unknown protocol {protocol!r}. Choose fast, balanced or stringent.") from None
        sections = {"pw": {"pw": given.pop("pw", {})}} | {step: {"pw": {}} | given.pop(step, {}) for step in STEPS}
        parameters = {name: section["pw"].pop("parameters", {}) for name, section in sections.items()}
        spin_type = given.pop("spin_type", "none")
        settings = cls(
            protocol=protocol,
            passed_on=passed_on,
            reference_distance=given.pop("bands_kpoints_distance", defaults["bands_kpoints_distance"]),
            nbands_factor=given.pop("nbands_factor", None),
            cutoff=given.pop("cutoff", None),
            family_label=_family_label(given, sections),
            electronic_type=given.pop("electronic_type", "metal"),
            spin_type=spin_type,
            spin_orbit=given.pop("spin_orbit", False) or spin_type == "spin_orbit",
            moments=given.pop("initial_magnetic_moments", {}),
            steps=_steps(sections, as_value(options) or {}),
            parameters=parameters,
            others=given,
        )
        settings._check_parameters()
        return settings

    @classmethod
    def of_arguments(cls, arguments: Mapping[str, Any]) -> "Settings":
        """The same, from all the arguments by their names."""
        keywords = {name: value for name, value in arguments.items() if name != "code"}
        protocol, overrides, options = (keywords.pop(name, None) for name in ("protocol", "overrides", "options"))
        return cls.checked(protocol, overrides, options, keywords)

    @property
    def scf_parameters(self) -> Parameters:
        """The user's parameters for the first step."""
        return merged(self.parameters["pw"], self.parameters["scf"])

    @property
    def system(self) -> dict[str, Any]:
        """The user's ``SYSTEM`` for the first step."""
        return self.scf_parameters.get("SYSTEM", {})

    def bands_parameters(self, defaults: Parameters, from_scf: Parameters) -> Parameters:
        """The parameters of the bands step: its own, over what it inherits, over those for both steps."""
        both = merged(self.parameters["pw"], {"CONTROL": {"calculation": "bands"}})
        return merged(defaults, both, from_scf, self.parameters["bands"])

    def family(self) -> orm.Group | None:
        """The family of pseudopotentials, unless they are given one by one."""
        return None if "pseudos" in self.steps["scf"]["pw"] else installed_family(self.family_label, self.protocol)

    def check_resources_and_family(self, code: orm.AbstractCode | str | None) -> None:
        """Refuse what the profile shows to be wrong, whatever the elements are."""
        if code is not None:
            code = load_code(code) if isinstance(code, str) else code
            for step in self.steps.values():
                job_options(code, step["pw"]["metadata"]["options"])
        family = self.family()
        if family is not None and (self.spin_orbit or self.system.get("lspinorb")):
            check_relativistic(pseudos_of(family, None).values())

    def _check_parameters(self) -> None:
        scf = self.scf_parameters
        bands = self.bands_parameters({}, inherited(scf))
        for step, parameters in zip(STEPS, (scf, bands), strict=True):
            check_parameters(step, parameters)
        open_keys = {key: value for key, value in bands["SYSTEM"].items() if key in _NOT_YET_KNOWN}
        check_same_hamiltonian(merged({"SYSTEM": open_keys}, scf), bands)


def _family_label(given: dict[str, Any], sections: Mapping[str, dict[str, Any]]) -> str | None:
    """Takes the families out of the overrides. A step's own comes before the one at the top."""
    families = [section.pop("pseudo_family", None) for section in (sections["scf"], sections["bands"], given)]
    scf, bands, both = (getattr(family, "label", family) for family in families)
    first: str | None = scf or both or bands
    if bands not in (None, first):
        raise WulfricError(f"The scf step has the pseudo_family {first} and the bands step {bands}. Give one for both.")
    return first


def _steps(sections: Mapping[str, dict[str, Any]], options: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """The overrides of each step, with the scheduler's options over them."""
    scheduler = {"pw": {"metadata": {"options": dict(options)}}}
    scf = merged(sections["pw"], sections["scf"], scheduler)
    from_scf = {"pw": {key: value for key, value in scf["pw"].items() if key in _JOB_INPUTS}}
    return {"scf": scf, "bands": merged(sections["pw"], from_scf, sections["bands"], scheduler)}
