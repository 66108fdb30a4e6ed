"""The density of states, in total and by shell."""

from typing import Any

from aiida import orm

from aiida_wulfric.calculations.dos import density_of_states
from aiida_wulfric.crystallography.crystal.geometry import positive_number
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.espresso.jobs import with_more_bands
from aiida_wulfric.espresso.mesh import density_files, dos_mesh
from aiida_wulfric.nodes.values import as_node
from aiida_wulfric.workflows.states import StatesWorkChain

# The default distance of the mesh in 1/Å, by the number of periodic axes. With fewer, the peaks are sharper and
# the points cheaper. Silicon gets 20 × 20 × 20.
DISTANCES = {3: 0.1, 2: 0.05, 1: 0.01}
_MORE_BANDS = 1.5  # than on the path, since the density of states ends at the bottom of the highest band


def validate_distance(distance: orm.Float | None, _: Any) -> str | None:
    """Why a distance for the mesh is refused, if it is."""
    try:
        if distance is not None:
            positive_number(distance.value, "The distance of the mesh for the density of states")
    except WulfricError as error:
        return str(error)
    return None


class DosWorkChain(StatesWorkChain):
    """Computes states on a dense mesh from a known density, projects them, and integrates over the zone."""

    @classmethod
    def define(cls, spec: Any) -> None:
        super().define(spec)
        spec.input(
            "distance",
            valid_type=(orm.Float, orm.Int),
            required=False,
            serializer=as_node,
            validator=validate_distance,
            help=f"The most between two k-points, in 1/Å with 2π. By default {DISTANCES[3]}, and less for a sheet.",
        )
        spec.outline(cls.run_mesh, cls.inspect_bands, cls.run_projection, cls.inspect_projection, cls.integrate)
        spec.output("dos", valid_type=orm.ArrayData, help="The density of states, in total and by shell.")

    def run_mesh(self) -> None:
        """Compute the states at the irreducible points of the mesh."""
        structure = self.bands_step["pw"]["structure"]
        distance = self.inputs.distance.value if "distance" in self.inputs else DISTANCES[sum(structure.pbc)]
        self.ctx.mesh = dos_mesh(structure, density_files(self.bands_step), orm.Float(distance))
        self.start_bands(with_more_bands(self.bands_step, _MORE_BANDS), self.ctx.mesh)

    def integrate(self) -> None:
        """Sum the states over the zone."""
        computed, weights = self.ctx.bands.outputs, self.ctx.projwfc.outputs.projections
        self.out("dos", density_of_states(self.ctx.mesh, computed.output_band, computed.output_parameters, weights))
