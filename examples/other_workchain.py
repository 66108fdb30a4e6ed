"""Feeds the standardized cell and its path to a work chain of another plugin.

Here that is aiida-quantumespresso's. One for another code takes the same two nodes under its own names.
Run `aiida-wulfric setup` first.
"""

from pathlib import Path

from aiida import engine, load_profile
from aiida.plugins import CalculationFactory, WorkflowFactory
from aiida_quantumespresso.common.types import ElectronicType

from aiida_wulfric import read_crystal
from aiida_wulfric.espresso import installed_family, local_pw_code
from aiida_wulfric.nodes import bands_of, structure_of

load_profile()
structure = structure_of(read_crystal(Path(__file__).parent / "Si.cif"))
analysis = CalculationFactory("wulfric.structure_analysis")(structure, path="GAMMA-X|K-GAMMA", number_of_kpoints=12)

family = installed_family().label
builder = WorkflowFactory("quantumespresso.pw.bands").get_builder_from_protocol(
    local_pw_code(),
    analysis["primitive_structure"],  # never the input structure: the points belong to this cell
    protocol="fast",
    overrides={
        "bands_kpoints": analysis["explicit_kpoints"],
        "scf": {"pseudo_family": family, "kpoints_distance": 0.7},
        "bands": {"pseudo_family": family, "pw": {"parameters": {"ELECTRONS": {"diagonalization": "david"}}}},
    },
    options={"withmpi": False},
    electronic_type=ElectronicType.INSULATOR,
)
bands = bands_of(engine.run(builder)["band_structure"])
print("Labels:", *(label for _, label in bands.labels))
print("Gap:", bands.gap)
