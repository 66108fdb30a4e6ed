"""A supercell's bands on the path of its host, with their spectral weights."""

from typing import Any

from aiida import orm
from aiida.engine import ExitCode, if_

from aiida_wulfric.calculations.unfolding import host_path
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.espresso.unfolding import unfold_states
from aiida_wulfric.nodes.values import PORTS, add_option_ports
from aiida_wulfric.workflows.states import StatesWorkChain


class UnfoldWorkChain(StatesWorkChain):
    """Finds a supercell's host, computes the states that its path folds onto, and weighs them."""

    @classmethod
    def define(cls, spec: Any) -> None:
        super().define(spec)
        spec.input("structure", valid_type=orm.StructureData, help="The supercell, in the cell of the density.")
        add_option_ports(spec)
        spec.inputs["projwfc_code"].required = False
        spec.outline(
            cls.find_host,
            cls.run_bands,
            cls.inspect_bands,
            if_(cls.should_project)(cls.run_projection, cls.inspect_projection),  # type: ignore[arg-type]
            cls.unfold,
        )
        spec.output("host", valid_type=orm.StructureData, help="The host's standardized primitive cell.")
        spec.output("host_parameters", valid_type=orm.Dict, help="The record of the host's analysis.")
        spec.output("host_kpoints", valid_type=orm.KpointsData, help="The host's path, for that primitive cell.")
        spec.output("explicit_kpoints", valid_type=orm.KpointsData, help="The host's path, for the supercell.")
        spec.output("band_structure", valid_type=orm.BandsData, help="The supercell's bands along that path.")
        spec.output("band_parameters", valid_type=orm.Dict, help="The results of the bands step.")
        spec.output("unfolding", valid_type=orm.ArrayData, help="The energies and spectral weights of all directions.")
        spec.output("projections", valid_type=orm.ArrayData, required=False, help="With a code for projwfc.x.")
        spec.exit_code(400, "ERROR_NO_HOST", message="The structure was refused: {reason}")
        spec.exit_code(403, "ERROR_UNFOLDING_FAILED", message="The bands were computed, but not unfolded: {reason}")

    def find_host(self) -> ExitCode | None:
        """Find the host and its path."""
        options = {name: self.inputs[name] for name in PORTS if self.inputs.get(name) is not None}
        try:
            found = host_path(self.inputs.structure, **options)
        except WulfricError as error:
            return self._failure("ERROR_NO_HOST", error)
        self.ctx.folded_kpoints = found["folded_kpoints"]
        self.out("host", found["host"])
        self.out("host_parameters", found["parameters"])
        self.out("host_kpoints", found["host_kpoints"])
        self.out("explicit_kpoints", found["explicit_kpoints"])
        return None

    def run_bands(self) -> None:
        """Compute the states at the k-points that the path folds onto."""
        self.start_bands(self.bands_step, self.ctx.folded_kpoints)

    def should_project(self) -> bool:
        """Whether the weights of orbitals are wanted too."""
        return "projwfc_code" in self.inputs

    def unfold(self) -> ExitCode | None:
        """Weigh the states."""
        job, path = self.ctx.bands.outputs, self.outputs["explicit_kpoints"]
        try:
            self.out_many(unfold_states(job.output_band, job.remote_folder, self.ctx.folded_kpoints, path))
        except (WulfricError, OSError) as error:
            return self._failure("ERROR_UNFOLDING_FAILED", error)
        self.out("band_parameters", job.output_parameters)
        if self.should_project():
            self.out("projections", self.ctx.projwfc.outputs.projections)
        return None
