"""From a structure to its bands and their gap: the order of the steps. ``espresso`` knows what pw.x needs for each."""

from collections.abc import Mapping
from typing import Any

from aiida import orm
from aiida.engine import ExitCode, ProcessBuilder, WorkChain

from aiida_wulfric.calculations.analysis import structure_analysis
from aiida_wulfric.calculations.gap import band_gap
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.espresso.checks import check_inputs
from aiida_wulfric.espresso.codes import load_code
from aiida_wulfric.espresso.failures import failure_reason, version_without_hubbard
from aiida_wulfric.espresso.jobs import after_scf, clean_folders
from aiida_wulfric.espresso.kinds import computed_structure
from aiida_wulfric.espresso.plugin import pw_bands_workchain, pw_base_workchain
from aiida_wulfric.espresso.protocol import protocol_inputs
from aiida_wulfric.espresso.steps import step_inputs
from aiida_wulfric.nodes.values import PORTS, add_option_ports, as_node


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
        spec.expose_inputs(pw_bands_workchain(), include=("scf", "bands", "nbands_factor", "clean_workdir"))
        spec.input("pseudo_family", valid_type=orm.Str, required=False, serializer=as_node, help="Only recorded.")
        spec.inputs.validator = _validate
        spec.outline(cls.analyse, cls.run_scf, cls.inspect_scf, cls.run_bands, cls.inspect_bands, cls.find_gap)

        spec.output("primitive_structure", valid_type=orm.StructureData, help="The standardized primitive cell.")
        spec.output("conv_structure", valid_type=orm.StructureData, help="The standardized conventional cell.")
        spec.output("explicit_kpoints", valid_type=orm.KpointsData, help="The path, for the cell that was computed.")
        spec.output("parameters", valid_type=orm.Dict, help="The record of the analysis.")
        spec.output("computed_structure", valid_type=orm.StructureData, help="The cell and kinds that pw.x got.")
        spec.expose_outputs(pw_bands_workchain(), include=("band_structure", "scf_parameters", "band_parameters"))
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
            step inherits the Hamiltonian, the pseudopotentials and the job options of the first.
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

    def run_scf(self) -> None:
        """Compute the density of the cell that the path belongs to."""
        self.out("computed_structure", computed_structure(self.inputs.structure, self.outputs))
        self._start("scf", self._step("scf"))

    def inspect_scf(self) -> ExitCode | None:
        """Go on, unless pw.x failed or left the Hubbard terms out."""
        if not self.ctx.scf.is_finished_ok:
            return self._failure("ERROR_SCF_FAILED", reason=failure_reason(self.ctx.scf))
        if version := version_without_hubbard(self.ctx.scf):
            return self._failure("ERROR_HUBBARD_IGNORED", version=version)
        self.out("scf_parameters", self.ctx.scf.outputs.output_parameters)
        return None

    def run_bands(self) -> None:
        """Compute the bands along the path, from that density."""
        inputs = after_scf(self._step("bands"), self.ctx.scf, self.inputs.get("nbands_factor"))
        self._start("bands", inputs | {"kpoints": self.outputs["explicit_kpoints"]})

    def inspect_bands(self) -> ExitCode | None:
        """Pass the bands on, unless pw.x failed."""
        if not self.ctx.bands.is_finished_ok:
            return self._failure("ERROR_BANDS_FAILED", reason=failure_reason(self.ctx.bands))
        self.out("band_structure", self.ctx.bands.outputs.output_band)
        self.out("band_parameters", self.ctx.bands.outputs.output_parameters)
        return None

    def find_gap(self) -> ExitCode | None:
        """Tell a metal from an insulator."""
        bands, parameters = self.outputs["band_structure"], self.outputs["scf_parameters"]
        try:
            self.out("band_gap", band_gap(bands, parameters))
        except WulfricError as error:
            return self._failure("ERROR_GAP_UNKNOWN", reason=error)
        return None

    def on_terminated(self) -> None:
        """Clean the working folders, if that was asked for."""
        super().on_terminated()
        if self.inputs.clean_workdir:
            clean_folders(self.node)

    def _step(self, name: str) -> dict[str, Any]:
        return step_inputs(name, self.inputs, self.outputs, self.outputs["computed_structure"])

    def _start(self, name: str, inputs: Mapping[str, Any]) -> None:
        metadata = {**inputs.get("metadata", {}), "call_link_label": name}
        self.to_context(**{name: self.submit(pw_base_workchain(), **{**inputs, "metadata": metadata})})

    def _failure(self, name: str, **details: object) -> ExitCode:
        failure: ExitCode = self.exit_codes[name].format(**details)
        self.report(str(failure.message))
        return failure
