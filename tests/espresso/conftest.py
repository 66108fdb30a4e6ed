"""Builders, and what their steps get, with nothing run and little stored."""

import functools
from pathlib import Path

import pytest
from aiida import engine, orm
from aiida.plugins import CalculationFactory

from aiida_wulfric import Crystal
from aiida_wulfric.analysis.record import record
from aiida_wulfric.espresso import family_of, upf_files
from aiida_wulfric.espresso.cell_change import CellChange
from aiida_wulfric.espresso.checks import input_notes
from aiida_wulfric.espresso.kinds import with_pw_kinds
from aiida_wulfric.espresso.steps import step_inputs
from aiida_wulfric.nodes import structure_of
from aiida_wulfric.nodes.analyses import analysis_of
from aiida_wulfric.nodes.values import options_of
from aiida_wulfric.workflows import BandsWorkChain

LDA = ("Si.pz-vbc.UPF", "Al.pz-vbc.UPF", "H.pz-vbc.UPF", "C.pz-rrkjus.UPF", "Ni.pz-nd-rrkjus.UPF", "O.pz-rrkjus.UPF")


class Prepared:
    """A builder, which a test may edit, and what pw.x would get from it."""

    def __init__(self, builder):
        self.builder = builder

    @property
    def notes(self):
        return " ".join(input_notes(self.builder))

    @functools.cached_property
    def _analysed(self):
        analysis = analysis_of(self.builder.structure, options_of(self.builder))
        crystal = CellChange.to(analysis.options.cell, analysis.standardized).crystal
        primitive = structure_of(analysis.standardized.primitive)
        outputs = {"parameters": orm.Dict(record(analysis)), "primitive_structure": primitive}
        return outputs, structure_of(with_pw_kinds(crystal, None))

    def step(self, name):
        return step_inputs(name, self.builder, *self._analysed)

    def system(self, name="scf"):
        return self.step(name)["pw"]["parameters"]["SYSTEM"]

    def folder(self, name, kpoints):
        """The folder that AiiDA writes for a step, below the working one."""
        job = {key: value for key, value in self.step(name)["pw"].items() if value}
        job["metadata"] = {"options": dict(job["metadata"]["options"]), "dry_run": True}
        if name == "bands":
            job["parent_folder"] = orm.RemoteData("/absent", computer=job["code"].computer)
        node = engine.run_get_node(CalculationFactory("quantumespresso.pw"), **job, kpoints=kpoints).node
        return Path(node.dry_run_info["folder"])


@pytest.fixture(scope="session")
def family_with(debian_pseudos, aiida_profile):
    """The label of a family with these files of Debian's."""
    folder_with = functools.cache(debian_pseudos)
    return lambda *names, cutoff=12: family_of(upf_files(folder_with(*names), None), cutoff).label


@pytest.fixture
def prepared(pw_code, family_with):
    """Makes a ``Prepared``. ``system`` and ``control`` are overrides for the first step."""
    lda = family_with(*LDA)

    def made(subject, system=None, control=None, overrides=None, code=pw_code, **keywords):
        if isinstance(subject, Crystal):
            subject, keywords = structure_of(subject), {"magnetic_moments": subject.magmoms, **keywords}
        if system or control:
            keywords["scf"] = {"pw": {"parameters": {"SYSTEM": system, "CONTROL": control}}}
        keywords = {"pseudo_family": lda, "reference_distance": 1.0, **keywords}
        return Prepared(BandsWorkChain.get_builder_from_protocol(code, subject, "fast", overrides, **keywords))

    return made
