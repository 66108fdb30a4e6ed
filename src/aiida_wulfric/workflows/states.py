"""The steps that the work chains for weights, densities of states and unfolding share."""

from collections.abc import Mapping
from typing import Any

from aiida import orm
from aiida.engine import ExitCode, WorkChain

from aiida_wulfric.espresso.failures import failure_reason
from aiida_wulfric.espresso.jobs import uncached
from aiida_wulfric.espresso.plugin import pw_base_workchain
from aiida_wulfric.espresso.projwfc import ProjwfcCalculation, projwfc_inputs
from aiida_wulfric.espresso.saved import has_states, saving_states
from aiida_wulfric.workflows.resuming import finished_before_kill


class StatesWorkChain(WorkChain):
    """Computes states from a known density, and can project them on orbitals. A subclass gives the outline."""

    @classmethod
    def define(cls, spec: Any) -> None:
        super().define(spec)
        spec.expose_inputs(
            pw_base_workchain(),
            namespace="bands",
            exclude=("kpoints", "clean_workdir"),
            namespace_options={"help": "The bands step, with the folder of the density.", "validator": None},
        )
        spec.input("projwfc_code", valid_type=orm.AbstractCode, help="projwfc.x, on the computer of pw.x.")
        spec.exit_code(401, "ERROR_BANDS_FAILED", message="pw.x failed in the bands step: {reason}")
        spec.exit_code(402, "ERROR_PROJECTION_FAILED", message="projwfc.x failed: {reason}")

    @property
    def bands_step(self) -> dict[str, Any]:
        """The inputs of the bands step, but for its k-points."""
        return dict(self.exposed_inputs(pw_base_workchain(), "bands", agglomerate=False))

    def start_bands(self, step: Mapping[str, Any], kpoints: orm.KpointsData) -> None:
        """Compute the states at these k-points, and leave their wavefunctions in the job's folder."""
        inputs = saving_states(step) | {"kpoints": kpoints}
        finished = finished_before_kill(self.node, "bands", inputs)
        if known := next(filter(has_states, finished), None):
            self._take("bands", known)
        else:  # AiiDA's own cache must not answer with a folder that has lost its states
            self._start("bands", pw_base_workchain(), uncached(inputs) if finished else inputs)

    def inspect_bands(self) -> ExitCode | None:
        """Go on, unless pw.x failed."""
        return self._inspect(self.ctx.bands, "ERROR_BANDS_FAILED")

    def run_projection(self) -> None:
        """Project those states on the atomic orbitals."""
        inputs = projwfc_inputs(self.inputs.projwfc_code, self.bands_step, self.ctx.bands)
        if known := finished_before_kill(self.node, "projwfc", inputs):
            self._take("projwfc", known[0])
        else:
            self._start("projwfc", ProjwfcCalculation, inputs)

    def inspect_projection(self) -> ExitCode | None:
        """Go on, unless projwfc.x failed."""
        return self._inspect(self.ctx.projwfc, "ERROR_PROJECTION_FAILED")

    def _take(self, name: str, known: orm.ProcessNode) -> None:
        self.report(f"The {name} job is known from the process {known.pk}.")
        self.ctx[name] = known

    def _start(self, name: str, process: Any, inputs: Mapping[str, Any]) -> None:
        metadata = {**inputs.get("metadata", {}), "call_link_label": name}
        self.to_context(**{name: self.submit(process, **{**inputs, "metadata": metadata})})

    def _inspect(self, process: orm.ProcessNode, failure: str) -> ExitCode | None:
        return None if process.is_finished_ok else self._failure(failure, failure_reason(process))

    def _failure(self, name: str, reason: object) -> ExitCode:
        failure: ExitCode = self.exit_codes[name].format(reason=reason)
        return failure
