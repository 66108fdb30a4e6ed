"""What each step of a run of bands is asked, given what came before it."""

import contextlib
from collections.abc import Mapping
from typing import Any

from aiida import orm

from aiida_wulfric.analysis.series import pinned_reference
from aiida_wulfric.crystallography.cells.standardization import SYMPREC
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.espresso.identity import moved
from aiida_wulfric.espresso.jobs import after_scf
from aiida_wulfric.espresso.kinds import chosen_crystal
from aiida_wulfric.espresso.plugin import pw_base_workchain, pw_relax_workchain
from aiida_wulfric.espresso.relaxation import frees_cell, relax_inputs
from aiida_wulfric.espresso.saved import has_density
from aiida_wulfric.espresso.steps import step_inputs
from aiida_wulfric.nodes.analyses import analysis_of
from aiida_wulfric.nodes.results import outputs_of
from aiida_wulfric.nodes.values import PORTS, as_node, options_of
from aiida_wulfric.workflows.bands_inputs import before_relaxation, run_options_of, without_host
from aiida_wulfric.workflows.dos import DosWorkChain
from aiida_wulfric.workflows.edges import EdgesWorkChain
from aiida_wulfric.workflows.projections import ProjectionsWorkChain
from aiida_wulfric.workflows.reuse import Memory, Step, pw_inputs
from aiida_wulfric.workflows.unfolding import UnfoldWorkChain

# Å: a relaxation stops as near to the symmetric minimum as the first, on the protocols' meshes.
RELAXED_SYMPRECS = (0.02, 0.01, 0.005, 0.002)
_RENAMED = {"output_band": "band_structure", "output_parameters": "band_parameters"}


def results_of(step: orm.ProcessNode) -> dict[str, Any]:
    """The outputs of a step that started from the density, under the names that ``wulfric.bands`` gives them."""
    return {_RENAMED.get(name, name): node for name, node in outputs_of(step).items()}


def _symprec_keeping_cell(inputs: Mapping[str, Any]) -> float:
    """The widest tolerance for a relaxed structure that does not idealize away a strain which was held on purpose."""
    for symprec in RELAXED_SYMPRECS:
        options = options_of({**without_host(before_relaxation(inputs)), "symprec": symprec})
        with contextlib.suppress(WulfricError):  # the analysis itself will say why
            if analysis_of(inputs["structure"], options).standardized.max_cell_change <= SYMPREC:
                return symprec
    return SYMPREC


class Plan:
    """The steps for one analysed structure.

    :param inputs: those of ``wulfric.bands``.
    :param analysed: the outputs of the analysis of their structure.
    :param structure: that structure as pw.x gets it.
    """

    def __init__(
        self, inputs: Mapping[str, Any], analysed: Mapping[str, Any], structure: orm.StructureData, memory: Memory
    ) -> None:
        self._inputs, self._analysed, self._structure, self._memory = inputs, analysed, structure, memory
        self._asked = run_options_of(inputs)

    def relax(self) -> Step:
        """The relaxation."""
        inputs = relax_inputs(self._given("relax"), self._asked["relax"])
        return Step(pw_relax_workchain(), inputs, {**inputs["base_relax"]["pw"], "structure": self._structure})

    def relaxed_inputs(self, relax: orm.ProcessNode) -> dict[str, Any]:
        """The inputs of ``wulfric.bands`` for the structure that a relaxation ended with, and its starting moments."""
        structure, names = relax.outputs.output_structure, self._names(self.relax(), relax)
        inputs = {**self._inputs, "structure": structure, "pbc": None}
        inputs["like_options"] = pinned_reference(options_of(self._inputs))
        inputs |= {step: moved(self._given(step, again=True), structure, names) for step in ("scf", "bands")}
        inputs["magnetic_moments"] = self._moments(structure, names)
        if inputs.get("symprec") is None:
            inputs["symprec"] = RELAXED_SYMPRECS[0] if frees_cell(pw_inputs(relax)) else _symprec_keeping_cell(inputs)
        return inputs

    def scf(self) -> Step:
        """The self-consistent step."""
        inputs = self._given("scf")
        return Step(pw_base_workchain(), inputs, inputs["pw"])

    def known_scf(self) -> orm.ProcessNode | None:
        """An earlier self-consistent step that still has its density, or after which every step is known too."""
        step = self.scf()
        known = list(self._memory.known(step))
        if self._asked.get("projections") or self._asked.get("dos"):  # their weights go by the names of the kinds
            known = [scf for scf in known if all(ours == theirs for ours, theirs in self._names(step, scf).items())]
        return next(filter(self._is_complete, known), None) or next(filter(has_density, known), None)

    def later_steps(self) -> list[str]:
        """The names of the steps that start from the density, in their order."""
        wanted = {"bands": True, "edges": self._asked.get("gap") != "path", "dos": self._asked.get("dos")}
        return [name for name, is_wanted in wanted.items() if is_wanted]

    def later(self, name: str, done: Mapping[str, orm.ProcessNode]) -> Step:
        """One of those, for the very structure whose density was computed.

        :param done: the steps before it, by name.
        """
        scf = done["scf"]
        structure, names = pw_inputs(scf)["structure"], self._names(self.scf(), scf)
        bands = after_scf(moved(self._given("bands"), structure, names), scf, self._inputs.get("nbands_factor"))
        moments = self._moments(structure, names)
        magnetic = {} if moments is None else {"magnetic_moments": orm.List(moments)}
        projwfc = {"projwfc_code": self._inputs.get("projwfc_code")}
        if name == "edges":
            seen = {"scf_bands": scf.outputs.output_band, "scf_parameters": scf.outputs.output_parameters}
            seen["band_structure"] = results_of(done["bands"])["band_structure"]
            return Step(EdgesWorkChain, {"bands": bands, **seen, **magnetic})
        if name == "dos":
            mesh = {"distance": self._inputs["dos_distance"]} if "dos_distance" in self._asked else {}
            return Step(DosWorkChain, {"bands": bands, **projwfc, **mesh})
        if self._asked.get("unfold"):
            supercell = {"structure": structure, **self._host_options(), **magnetic}
            projecting = projwfc if self._asked.get("projections") else {}
            return Step(UnfoldWorkChain, {"bands": bands, **supercell, **projecting})
        path = {"kpoints": self._analysed["explicit_kpoints"]}
        if self._asked.get("projections"):
            return Step(ProjectionsWorkChain, {"bands": bands, **path, **projwfc})
        return Step(pw_base_workchain(), bands | path)

    def _host_options(self) -> dict[str, Any]:
        """The options of the analysis, but for those that the computed structure has taken in."""
        names = (name for name in PORTS if name not in ("cell", "pbc", "magnetic_moments"))
        return {name: as_node(self._inputs[name]) for name in names if self._inputs.get(name) is not None}

    def _is_complete(self, scf: orm.ProcessNode) -> bool:
        done = {"scf": scf}
        for name in self.later_steps():
            if (known := next(self._memory.known(self.later(name, done)), None)) is None:
                return False
            done[name] = known
        return True

    def _given(self, step: str, again: bool = False) -> dict[str, Any]:
        return step_inputs(step, self._inputs, self._analysed, self._structure, again)

    def _names(self, step: Step, process: orm.ProcessNode) -> dict[str, str]:
        """What our kinds are called in the work chain that did a step, which may belong to an earlier run."""
        names = self._memory.names(step, process)
        assert names is not None
        return names

    def _moments(self, structure: orm.StructureData, names: Mapping[str, str]) -> list[Any] | None:
        """The starting moments on the sites of a structure that has our kinds under these names."""
        moments = chosen_crystal(self._inputs["structure"], self._analysed).magmoms
        if moments is None:
            return None
        kinds = (names[kind] for kind in self._structure.get_site_kindnames())
        by_kind = dict(zip(kinds, moments.tolist(), strict=True))
        return [by_kind[kind] for kind in structure.get_site_kindnames()]
