"""From a structure to its bands and their gap, with Quantum ESPRESSO."""

import re
from collections.abc import Mapping
from typing import Any

from aiida import orm
from aiida.engine import ExitCode, ProcessBuilder, WorkChain

from aiida_wulfric.analysis.options import Options
from aiida_wulfric.analysis.run import analyse, with_options
from aiida_wulfric.calculations.analysis import structure_analysis
from aiida_wulfric.calculations.gap import band_gap
from aiida_wulfric.calculations.preparation import prepare_structure, with_pw_kinds
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.espresso import steps as pw
from aiida_wulfric.espresso.codes import load_code
from aiida_wulfric.espresso.failures import failure_reason
from aiida_wulfric.espresso.protocol import protocol_inputs
from aiida_wulfric.nodes.structures import crystal_of, hubbard_terms
from aiida_wulfric.nodes.values import PORTS, add_option_ports, options_of


def check_inputs(inputs: Mapping[str, Any]) -> None:
    """Refuse inputs that would fail later, or give the bands of something else."""
    terms = hubbard_terms(inputs["structure"])
    analysis = analyse(crystal_of(inputs["structure"]), options_of(inputs), terms)
    pw.check_computable(analysis)
    if terms and analysis.options.cell == "input":
        pw.check_hubbard_card(terms)
    for step in ("scf", "bands"):
        pw.check_step(inputs[step]["pw"], analysis.standardized.input)
    if "nbands_factor" in inputs and "nbnd" in inputs["bands"]["pw"]["parameters"].get("SYSTEM", {}):
        raise WulfricError("Give nbands_factor or the bands step's nbnd, not both.")


def _validate(inputs: Mapping[str, Any], _: Any) -> str | None:
    try:
        if "structure" in inputs:  # a work chain that wraps this one may not have it yet
            check_inputs(inputs)
    except WulfricError as error:
        return str(error)
    return None


class BandsWorkChain(WorkChain):
    """Standardizes a structure, and computes the bands along its path with pw.x."""

    @classmethod
    def define(cls, spec: Any) -> None:
        super().define(spec)
        spec.input("structure", valid_type=orm.StructureData, help="The structure, in any cell.")
        add_option_ports(spec)
        spec.expose_inputs(pw.pw_bands_workchain(), include=("scf", "bands", "nbands_factor", "clean_workdir"))
        spec.inputs.validator = _validate
        spec.outline(cls.analyse, cls.run_pw, cls.inspect_pw, cls.find_gap)

        spec.output("primitive_structure", valid_type=orm.StructureData, help="The standardized primitive cell.")
        spec.output("conv_structure", valid_type=orm.StructureData, help="The standardized conventional cell.")
        spec.output("explicit_kpoints", valid_type=orm.KpointsData, help="The path, for the cell that was computed.")
        spec.output("parameters", valid_type=orm.Dict, help="The record of the analysis.")
        spec.output("computed_structure", valid_type=orm.StructureData, help="The cell and kinds that pw.x got.")
        spec.expose_outputs(pw.pw_bands_workchain(), include=("band_structure", "scf_parameters", "band_parameters"))
        spec.output("band_gap", valid_type=orm.Dict, help="Metal or not, the gap, and where its edges lie.")

        spec.exit_code(400, "ERROR_ANALYSIS_FAILED", message="The structure was refused: {reason}")
        spec.exit_code(401, "ERROR_SCF_FAILED", message="pw.x failed in the self-consistent step: {reason}")
        spec.exit_code(402, "ERROR_BANDS_FAILED", message="pw.x failed in the bands step: {reason}")
        spec.exit_code(
            403,
            "ERROR_HUBBARD_IGNORED",
            message="pw.x {version} ignores the Hubbard terms, so its bands lack them. They need pw.x 7.1 or newer.",
        )
        spec.exit_code(404, "ERROR_GAP_UNKNOWN", message="The bands were computed, but not their gap: {reason}")

    @classmethod
    def get_builder_from_protocol(
        cls,
        code: orm.AbstractCode | str,
        structure: orm.StructureData,
        protocol: str | None = None,
        overrides: Mapping[str, Any] | None = None,
        options: Mapping[str, Any] | None = None,
        **keywords: Any,
    ) -> ProcessBuilder:
        """A builder that is ready to run, from the protocol ``fast``, ``balanced`` (the default) or ``stringent``.

        :param overrides: as for ``PwBandsWorkChain``. A ``pw`` at the top holds for both steps, and the bands
            step inherits the ``SYSTEM`` namelist, the pseudopotentials and the job options of the first.
        :param options: the scheduler's options for both jobs, such as ``resources`` and ``queue_name``.
        :param keywords: ``pseudo_family`` (by default an installed SSSP), ``cutoff`` (in Ry, in place of the
            family's), ``electronic_type`` (``metal``, which suits insulators too, or ``insulator``),
            ``spin_orbit``, any option of ``wulfric.structure_analysis``, and aiida-quantumespresso's
            ``spin_type`` and ``initial_magnetic_moments``.
        """
        code = load_code(code) if isinstance(code, str) else code
        inputs = protocol_inputs(code, structure, protocol, overrides, options, keywords)
        builder = cls.get_builder()
        for name, value in inputs.items():
            builder[name] = value
        check_inputs(inputs)
        return builder

    def analyse(self) -> ExitCode | None:
        """Find the cells and the path."""
        options = {name: self.inputs[name] for name in PORTS if self.inputs.get(name) is not None}
        try:
            outputs = structure_analysis(self.inputs.structure, **options, metadata={"call_link_label": "analysis"})
        except WulfricError as error:
            return self._failure("ERROR_ANALYSIS_FAILED", reason=error)
        self.out_many(outputs)
        for note in self.outputs["parameters"]["notes"]:
            self.report(note)
        return None

    def run_pw(self) -> None:
        """Hand the cell that the path belongs to, and the path, to ``PwBandsWorkChain``."""
        values = self.outputs["parameters"]
        if values["cell"] == "input":
            structure, known = self.inputs.structure, {key: values[key] for key in ("magnetic_moments", "pbc")}
        else:
            name = "primitive" if values["cell"] == "primitive" else "conv"
            structure, known = (
                self.outputs[f"{name}_structure"],
                {"magnetic_moments": values[f"{name}_magnetic_moments"]},
            )
        own = with_options(crystal_of(structure), Options.checked(**known))
        crystal = with_pw_kinds(own, hubbard_terms(structure))
        if (crystal.kinds, crystal.pbc) != (own.kinds, structure.pbc):
            structure = prepare_structure(structure, orm.Dict(known))
        self.out("computed_structure", structure)

        inputs = self.exposed_inputs(pw.pw_bands_workchain())
        for step in ("scf", "bands"):
            given = inputs[step]["pw"]
            inputs[step] = {**inputs[step], "pw": {**given, **pw.adapted_step(given, crystal, own.kinds)}}
        inputs.update(structure=structure, bands_kpoints=self.outputs["explicit_kpoints"])
        self.to_context(run=self.submit(pw.pw_bands_workchain(), **inputs, metadata={"call_link_label": "pw"}))

    def inspect_pw(self) -> ExitCode | None:
        """Pass the bands on, unless pw.x failed or left the Hubbard terms out."""
        run = self.ctx.run
        if not run.is_finished_ok:
            step = "BANDS" if "bands" in run.base.links.get_outgoing().all_link_labels() else "SCF"
            return self._failure(f"ERROR_{step}_FAILED", reason=failure_reason(run))
        version = run.outputs.scf_parameters.get("creator_version", "")
        if hubbard_terms(self.inputs.structure) and tuple(map(int, re.findall(r"\d+", version))) < pw.HUBBARD_SINCE:
            return self._failure("ERROR_HUBBARD_IGNORED", version=version)
        self.out_many(self.exposed_outputs(run, pw.pw_bands_workchain()))
        return None

    def find_gap(self) -> ExitCode | None:
        """Tell a metal from an insulator."""
        bands, parameters = self.outputs["band_structure"], self.outputs["scf_parameters"]
        try:
            self.out("band_gap", band_gap(bands, parameters))
        except WulfricError as error:
            return self._failure("ERROR_GAP_UNKNOWN", reason=error)
        return None

    def _failure(self, name: str, **details: object) -> ExitCode:
        failure: ExitCode = self.exit_codes[name].format(**details)
        self.report(str(failure.message))
        return failure
