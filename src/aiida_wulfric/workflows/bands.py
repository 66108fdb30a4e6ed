"""From a structure to its bands and their gap: the order of the steps. ``plan`` says what each is asked."""

from collections.abc import Mapping
from typing import Any

from aiida import orm
from aiida.engine import ExitCode, ProcessBuilder, WorkChain, if_, while_

from aiida_wulfric.calculations.analysis import structure_analysis
from aiida_wulfric.calculations.gap import band_gap
from aiida_wulfric.calculations.unfolding import unfolded_gap
from aiida_wulfric.crystallography.cells.standardization import SYMPREC
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.espresso.checks import input_notes
from aiida_wulfric.espresso.codes import load_code
from aiida_wulfric.espresso.doubts import doubt_inputs, find_doubts
from aiida_wulfric.espresso.failures import failure_reason, version_without_hubbard
from aiida_wulfric.espresso.identity import program_identity
from aiida_wulfric.espresso.jobs import clean_folders, uncached
from aiida_wulfric.espresso.kinds import computed_structure
from aiida_wulfric.espresso.plugin import pw_bands_workchain
from aiida_wulfric.espresso.used import SETTING_NOTES
from aiida_wulfric.nodes.structures import crystal_of
from aiida_wulfric.nodes.values import PORTS, add_option_ports, as_value
from aiida_wulfric.workflows.bands_inputs import (
    add_run_ports,
    before_relaxation,
    builder_inputs,
    run_options_of,
    validate,
    without_host,
)
from aiida_wulfric.workflows.plan import Plan, results_of
from aiida_wulfric.workflows.reuse import Memory, Step, pw_inputs
from aiida_wulfric.workflows.unfolding import UnfoldWorkChain


class BandsWorkChain(WorkChain):
    """Standardizes a structure, and computes the bands along its path with pw.x. No step is computed twice."""

    @classmethod
    def define(cls, spec: Any) -> None:
        super().define(spec)
        spec.input("structure", valid_type=orm.StructureData, help="The structure, in any cell.")
        add_option_ports(spec)
        add_run_ports(spec)
        spec.expose_inputs(pw_bands_workchain(), include=("scf", "bands", "nbands_factor", "clean_workdir"))
        spec.inputs.validator = validate
        spec.outline(
            cls.analyse,
            if_(cls.should_relax)(cls.run_relax, cls.analyse_relaxed),  # type: ignore[arg-type]
            cls.run_scf,
            cls.inspect_scf,
            while_(cls.has_later_step)(cls.run_later_step, cls.inspect_later_step),  # type: ignore[arg-type]
            cls.find_gap,
        )

        spec.output("primitive_structure", valid_type=orm.StructureData, help="The standardized primitive cell.")
        spec.output("conv_structure", valid_type=orm.StructureData, help="The standardized conventional cell.")
        spec.output("explicit_kpoints", valid_type=orm.KpointsData, help="The path, for the cell that was computed.")
        spec.output("parameters", valid_type=orm.Dict, help="The record of the analysis.")
        spec.output("computed_structure", valid_type=orm.StructureData, help="The cell and kinds that pw.x got.")
        spec.expose_outputs(pw_bands_workchain(), include=("band_structure", "scf_parameters", "band_parameters"))
        spec.output("band_gap", valid_type=orm.Dict, help="Metal or not, the gap, and where its edges lie.")
        spec.output("doubts", valid_type=orm.Dict, help="A sentence for each doubt, by name. A sound run has none.")
        spec.output("projections", valid_type=orm.ArrayData, required=False, help="The weights of the orbitals.")
        spec.output("dos", valid_type=orm.ArrayData, required=False, help="The density of states.")
        unfolded = ("host", "host_parameters", "host_kpoints", "unfolding")
        spec.expose_outputs(UnfoldWorkChain, include=unfolded)
        for name in unfolded:
            spec.outputs[name].required = False
        spec.output("relaxed_structure", valid_type=orm.StructureData, required=False, help="As pw.x left it.")
        spec.output("initial_parameters", valid_type=orm.Dict, required=False, help="The record before relaxing.")

        spec.exit_code(400, "ERROR_ANALYSIS_FAILED", message="The structure was refused: {reason}")
        spec.exit_code(401, "ERROR_SCF_FAILED", message="pw.x failed in the self-consistent step: {reason}")
        spec.exit_code(402, "ERROR_BANDS_FAILED", message="pw.x failed in the bands step: {reason}")
        spec.exit_code(
            403,
            "ERROR_HUBBARD_IGNORED",
            message="pw.x {version} ignores the Hubbard terms, so its bands lack them. They need pw.x 7.1 or newer.",
        )
        spec.exit_code(404, "ERROR_GAP_UNKNOWN", message="The bands were computed, but not their gap: {reason}")
        spec.exit_code(405, "ERROR_RELAX_FAILED", message="pw.x failed in the relaxation: {reason}")
        spec.exit_code(406, "ERROR_STEP_FAILED", message="{reason}")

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
            ``spin_orbit``, any option of this work chain or of ``wulfric.structure_analysis``, and
            aiida-quantumespresso's ``spin_type`` and ``initial_magnetic_moments``.
        """
        code = load_code(code) if isinstance(code, str) else code
        builder = cls.get_builder()
        for name, value in builder_inputs(code, structure, protocol, overrides, options, keywords).items():
            builder[name] = value
        return builder

    def analyse(self) -> ExitCode | None:
        """Find the cells and the path."""
        codes = {self.inputs[step].pw.code for step in ("scf", "bands")}
        # A program that cannot be asked what it is counts as this run's own, so that no other run's steps are taken.
        self.ctx.programs = {code.uuid: program_identity(code) or self.node.uuid for code in codes}
        return self._analyse(before_relaxation(self.inputs), "initial" if self.should_relax() else "final")

    def should_relax(self) -> bool:
        """Whether the structure is to be relaxed first."""
        return "relax" in run_options_of(self.inputs)

    def run_relax(self) -> None:
        """Relax the cell that the analysis chose."""
        self._run("relax", self._initial_plan().relax())

    def analyse_relaxed(self) -> ExitCode | None:
        """Find the cells and the path of the relaxed structure."""
        if failure := self._failure_of("relax"):
            return failure
        self.out("relaxed_structure", self.ctx.relax.outputs.output_structure)
        self.out("initial_parameters", self.ctx.initial["analysed"]["parameters"])
        return self._analyse(self._initial_plan().relaxed_inputs(self.ctx.relax), "final")

    def run_scf(self) -> None:
        """Compute the density of the cell that the path belongs to."""
        plan = self._plan()
        if self._may_reuse() and (known := plan.known_scf()):
            self._take("scf", known)
        else:
            self._start("scf", plan.scf())

    def inspect_scf(self) -> ExitCode | None:
        """Pass its results on, with the doubts about them."""
        if failure := self._failure_of("scf"):
            return failure
        self.out("computed_structure", pw_inputs(self.ctx.scf)["structure"])
        self.out("scf_parameters", self.ctx.scf.outputs.output_parameters)
        family = as_value(self.inputs.get("pseudo_family"))
        primitive = None if self._unfolds() else self.outputs["primitive_structure"]
        self.out("doubts", find_doubts(**doubt_inputs(self.ctx.scf, primitive, family)))
        self.ctx.later = self._plan().later_steps()
        return None

    def has_later_step(self) -> bool:
        """Whether a step is left that starts from the density: the bands, their edges, or the density of states."""
        return bool(self.ctx.later)

    def run_later_step(self) -> None:
        """Run the next of them."""
        name = self.ctx.later[0]
        self._run(name, self._plan().later(name, self.ctx))

    def inspect_later_step(self) -> ExitCode | None:
        """Pass its results on."""
        name = self.ctx.later.pop(0)
        if failure := self._failure_of(name):
            return failure
        if name != "edges":  # their gap is not the last word on unfolded bands
            results = results_of(self.ctx[name])
            self.out_many({label: node for label, node in results.items() if label in self.spec().outputs})
        return None

    def find_gap(self) -> ExitCode | None:
        """Take the gap of the zone if that was searched, and otherwise the one that the path shows."""
        bands = self.outputs["band_structure"]
        try:
            is_searched = "edges" in self.ctx
            gap = self.ctx.edges.outputs.band_gap if is_searched else band_gap(bands, self.outputs["scf_parameters"])
        except WulfricError as error:
            return self._failure("ERROR_GAP_UNKNOWN", reason=error)
        self.out("band_gap", unfolded_gap(gap, bands, self.outputs["unfolding"]) if self._unfolds() else gap)
        return None

    def on_terminated(self) -> None:
        """Clean the working folders, if that was asked for."""
        super().on_terminated()
        if self.inputs.clean_workdir:
            clean_folders(self.node)

    def _analyse(self, inputs: Mapping[str, Any], stage: str) -> ExitCode | None:
        """Analyse the ``initial`` structure, which is then relaxed, or the ``final`` one, whose bands are computed."""
        inputs = without_host(inputs)
        options = {name: inputs[name] for name in PORTS if inputs.get(name) is not None}
        metadata = {"call_link_label": "analysis" if stage == "final" else "initial_analysis"}
        try:
            analysed: dict[str, Any] = structure_analysis(inputs["structure"], **options, metadata=metadata)
            self._keep_notes(input_notes(inputs))
        except WulfricError as error:
            return self._failure("ERROR_ANALYSIS_FAILED", reason=error)
        self.ctx[stage] = {"analysed": dict(analysed), "structure": computed_structure(inputs["structure"], analysed)}
        self.node.label = self.node.label or crystal_of(analysed["primitive_structure"]).formula
        if stage == "final":
            self.out_many({label: node for label, node in analysed.items() if label != "explicit_kpoints"})
            if not self._unfolds():  # the path is then the host's
                self.out("explicit_kpoints", analysed["explicit_kpoints"])
            for note in analysed["parameters"]["notes"]:
                self.report(note)
        return None

    def _keep_notes(self, notes: list[str]) -> None:
        """Say what was changed in the settings, and keep it for the run's report."""
        kept = self.node.base.extras.get(SETTING_NOTES, [])
        if new := [note for note in notes if note not in kept]:
            self.node.base.extras.set(SETTING_NOTES, kept + new)
        for note in new:
            self.report(note)

    def _unfolds(self) -> bool:
        return bool(run_options_of(self.inputs).get("unfold"))

    def _initial_plan(self) -> Plan:
        return Plan(self.inputs, **self.ctx.initial, memory=self._memory())

    def _plan(self) -> Plan:
        inputs = self._initial_plan().relaxed_inputs(self.ctx.relax) if self.should_relax() else self.inputs
        return Plan(inputs, **self.ctx.final, memory=self._memory())

    def _memory(self) -> Memory:
        tolerance = min(SYMPREC, as_value(self.inputs.get("symprec")) or SYMPREC)
        return Memory(self.ctx.programs, tolerance, has_own_points=bool(as_value(self.inputs.get("points"))))

    def _may_reuse(self) -> bool:
        return bool(run_options_of(self.inputs).get("reuse", True))

    def _run(self, name: str, step: Step) -> None:
        if self._may_reuse() and (known := next(self._memory().known(step), None)):
            self._take(name, known)
        else:
            self._start(name, step)

    def _take(self, name: str, known: orm.ProcessNode) -> None:
        self.report(f"The {name} step is known from the work chain {known.pk}.")
        self.ctx[name] = known

    def _start(self, name: str, step: Step) -> None:
        memory = self._memory()
        # AiiDA's own cache must not answer where this step is repeated on purpose.
        is_repeated = not self._may_reuse() or any(memory.known(step))
        inputs = uncached(step.inputs) if is_repeated else dict(step.inputs)
        inputs["metadata"] = {"label": self.node.label, **inputs.get("metadata", {}), "call_link_label": name}
        marks = memory.marks(step)
        process = self.submit(step.process, **inputs)
        process.base.extras.set_many(marks)
        self.to_context(**{name: process})

    def _failure_of(self, name: str) -> ExitCode | None:
        """The exit code for a step in which pw.x failed, or left the Hubbard terms out."""
        process = self.ctx[name]
        if name == "edges" and process.exit_status == self.exit_codes.ERROR_GAP_UNKNOWN.status:
            return self._failure("ERROR_GAP_UNKNOWN", reason=process.exit_message)
        if not process.is_finished_ok and process.process_type.startswith("aiida.workflows:wulfric."):
            return self._failure("ERROR_STEP_FAILED", reason=process.exit_message or failure_reason(process))
        if not process.is_finished_ok:
            return self._failure(f"ERROR_{name.upper()}_FAILED", reason=failure_reason(process))
        if name in ("relax", "scf") and (version := version_without_hubbard(process)):
            return self._failure("ERROR_HUBBARD_IGNORED", version=version)
        return None

    def _failure(self, name: str, **details: object) -> ExitCode:
        failure: ExitCode = self.exit_codes[name].format(**details)
        self.report(str(failure.message))
        return failure
