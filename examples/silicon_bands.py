"""The bands of silicon from Python. Run `aiida-wulfric setup` first.

The cutoff and the mesh are for a quick look, not for a paper.
"""

from pathlib import Path

from aiida import engine, load_profile, orm
from aiida.plugins import CalculationFactory, WorkflowFactory

from aiida_wulfric.espresso import local_pw_code
from aiida_wulfric.nodes import bands_of
from aiida_wulfric.plots import plot_bands

load_profile()
file = orm.SinglefileData(Path(__file__).resolve().parent / "Si.cif")
structure = CalculationFactory("wulfric.read_structure")(file)["structure"]

builder = WorkflowFactory("wulfric.bands").get_builder_from_protocol(
    local_pw_code(),
    structure,
    protocol="fast",
    cutoff=16,
    overrides={"scf": {"kpoints_distance": 0.5}},
    path="L-GAMMA-X",
)
outputs, node = engine.run_get_node(builder)
print(f"Gap: {outputs['band_gap']['gap']:.1f} eV, up to {outputs['band_gap']['conduction_minimum']['place']}")
plot_bands(bands_of(node), "silicon-bands.png", force=True)
