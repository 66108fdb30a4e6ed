"""The gap of the whole zone. ``electrons.edges`` decides where to look; this computes the energies there."""

from typing import Any

from aiida import orm
from aiida.engine import ExitCode, WorkChain, append_, while_

from aiida_wulfric.calculations.gap import edge_search
from aiida_wulfric.electrons.edges.samples import bands_needed
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.espresso.failures import failure_reason
from aiida_wulfric.espresso.jobs import with_just_bands
from aiida_wulfric.espresso.plugin import pw_base_workchain
from aiida_wulfric.nodes.results import bands_of
from aiida_wulfric.workflows.resuming import finished_before_kill


class EdgesWorkChain(WorkChain):
    """Finds the band edges in the whole zone, with further non-self-consistent jobs. A clear metal takes none."""

    @classmethod
    def define(cls, spec: Any) -> None:
        super().define(spec)
        spec.expose_inputs(
            pw_base_workchain(),
            namespace="bands",
            exclude=("kpoints", "kpoints_distance", "kpoints_force_parity"),
            namespace_options={"help": "The inputs of the job along the path, with the folder of the density."},
        )
        spec.input("band_structure", valid_type=orm.BandsData, help="The bands along the path.")
        spec.input("scf_parameters", valid_type=orm.Dict, help="The results of the self-consistent step.")
        spec.input("scf_bands", valid_type=orm.BandsData, required=False, help="The energies on its mesh.")
        spec.input("magnetic_moments", valid_type=orm.List, required=False, help="Of the computed structure's sites.")
        spec.outline(
            cls.setup,
            cls.search,
            while_(cls.wants_kpoints)(cls.run_round, cls.search),  # type: ignore[arg-type]
        )

        spec.output("band_gap", valid_type=orm.Dict, help="The gap of the whole zone, its edges and their masses.")
        spec.exit_code(404, "ERROR_GAP_UNKNOWN", message="{reason}")

    def setup(self) -> None:
        """Start with no rounds."""
        self.ctx.rounds = []

    def search(self) -> ExitCode | None:
        """Ask for the next k-points or the gap. After a job that failed, that is the gap as far as it is known."""
        seen: dict[str, Any] = {}
        for number, job in enumerate(self.ctx.rounds, start=1):
            if job.is_finished_ok:
                seen[f"round_{number}"] = job.outputs.output_band
            else:
                seen["failure"] = orm.Str(f"pw.x failed at further k-points: {failure_reason(job)}")
                self.report(seen["failure"].value)
        try:
            step = edge_search(
                self.inputs.bands.pw.structure,
                self.inputs.band_structure,
                self.inputs.scf_parameters,
                self.inputs.get("scf_bands"),
                self.inputs.get("magnetic_moments"),
                **seen,
            )
        except WulfricError as error:
            failure: ExitCode = self.exit_codes.ERROR_GAP_UNKNOWN.format(reason=error)
            return failure
        self.ctx.kpoints = step.get("kpoints")
        if "band_gap" in step:
            self.out("band_gap", step["band_gap"])
        return None

    def wants_kpoints(self) -> bool:
        """Whether the search goes on."""
        return self.ctx.kpoints is not None

    def run_round(self) -> None:
        """Compute the levels up to the gap at those k-points."""
        bands = bands_needed(bands_of(self.inputs.band_structure, self.inputs.scf_parameters))
        inputs = with_just_bands(self.exposed_inputs(pw_base_workchain(), "bands"), bands)
        label = f"edges_{len(self.ctx.rounds) + 1}"
        inputs |= {"kpoints": self.ctx.kpoints, "metadata": {**inputs.get("metadata", {}), "call_link_label": label}}
        if known := finished_before_kill(self.node, label, inputs):
            self.report(f"These k-points are known from the work chain {known[0].pk}.")
            self.ctx.rounds.append(known[0])
        else:
            self.to_context(rounds=append_(self.submit(pw_base_workchain(), **inputs)))
