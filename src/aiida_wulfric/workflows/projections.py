"""Bands along a path, with the weights of the orbitals in them."""

from typing import Any

from aiida import orm

from aiida_wulfric.workflows.states import StatesWorkChain


class ProjectionsWorkChain(StatesWorkChain):
    """Computes bands from a known density, and projects them on atomic orbitals."""

    @classmethod
    def define(cls, spec: Any) -> None:
        super().define(spec)
        spec.input("kpoints", valid_type=orm.KpointsData, help="The path.")
        spec.outline(cls.run_bands, cls.inspect_bands, cls.run_projection, cls.inspect_projection, cls.finish)
        spec.output("band_structure", valid_type=orm.BandsData, help="The bands, with the path's labels.")
        spec.output("band_parameters", valid_type=orm.Dict, help="The results of the bands step.")
        spec.output("projections", valid_type=orm.ArrayData, help="The weights by spin, k-point, band and orbital.")

    def run_bands(self) -> None:
        """Compute the states along the path."""
        self.start_bands(self.bands_step, self.inputs.kpoints)

    def finish(self) -> None:
        """Pass the bands and their weights on."""
        self.out("band_structure", self.ctx.bands.outputs.output_band)
        self.out("band_parameters", self.ctx.bands.outputs.output_parameters)
        self.out("projections", self.ctx.projwfc.outputs.projections)
