"""The job of projwfc.x, which projects the states of a finished job of pw.x on atomic orbitals.

aiida-quantumespresso's own job always averages px, py and pz over the crystal's symmetry, and it stores a density
of states for each orbital of each atom.
"""

import contextlib
import re
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import Any

from aiida import orm
from aiida.common.datastructures import CalcInfo, CodeInfo
from aiida.common.folders import Folder
from aiida.engine import CalcJob, ExitCode
from aiida.parsers import Parser

from aiida_wulfric.errors import WulfricError
from aiida_wulfric.espresso.filproj import read_projections
from aiida_wulfric.espresso.saved import OUTDIR, PREFIX
from aiida_wulfric.nodes.orbitals import projections_node
from aiida_wulfric.nodes.structures import crystal_of

_INPUT, _OUTPUT = "aiida.in", "aiida.out"
_TABLES = ("weights.projwfc_up", "weights.projwfc_down")
# projwfc.x always writes a density of states too. A range of two energies makes that cost nothing.
_NAMELIST = f"""&PROJWFC
  prefix = '{PREFIX}'
  outdir = '{OUTDIR}'
  filproj = 'weights'
  lsym = .false.
  emin = 0.0
  emax = 0.1
  deltae = 0.1
/
"""
_ERROR = re.compile(r"%{20,}\s*\n(.*?)\n\s*%{20,}", re.DOTALL)
_FILES_OF_PW = ("input_filename", "output_filename", "parser_name", "additional_retrieve_list", "stash")


class ProjwfcCalculation(CalcJob):
    """Runs projwfc.x without symmetrization, and keeps only the weights of each kind's orbitals."""

    @classmethod
    def define(cls, spec: Any) -> None:
        super().define(spec)
        spec.input("parent_folder", valid_type=orm.RemoteData, help="The folder of a job of pw.x, with its states.")
        spec.input("structure", valid_type=orm.StructureData, help="The structure of that job.")
        spec.inputs["metadata"]["options"]["parser_name"].default = "wulfric.projwfc"
        spec.inputs["metadata"]["options"]["input_filename"].default = _INPUT
        spec.output("projections", valid_type=orm.ArrayData, help="The weights by spin, k-point, band and orbital.")
        spec.exit_code(300, "ERROR_NO_WEIGHTS", message="{reason}", invalidates_cache=True)

    def prepare_for_submission(self, folder: Folder) -> CalcInfo:
        """The states are linked and not copied. The output repeats every weight as text, so it is not kept."""
        with folder.open(_INPUT, "w") as file:
            file.write(_NAMELIST)
        command = CodeInfo()
        command.code_uuid, command.stdout_name = self.inputs.code.uuid, _OUTPUT
        command.cmdline_params = ["-ndiag", "1", "-in", _INPUT]
        parent = self.inputs.parent_folder
        job = CalcInfo()
        job.codes_info = [command]
        job.remote_symlink_list = [(parent.computer.uuid, str(PurePosixPath(parent.get_remote_path(), OUTDIR)), OUTDIR)]
        job.retrieve_list = []
        job.retrieve_temporary_list = [_OUTPUT, *_TABLES]
        return job


class ProjwfcParser(Parser):
    """Reads the tables of a ``ProjwfcCalculation``."""

    def parse(self, **kwargs: Any) -> ExitCode | None:
        """Store the weights, or fail in the words of projwfc.x or of the shell."""
        folder = Path(kwargs["retrieved_temporary_folder"])
        try:
            self._check_ended(folder / _OUTPUT)
            with contextlib.ExitStack() as stack:
                files = [stack.enter_context((folder / name).open()) for name in _TABLES if (folder / name).exists()]
                projections = read_projections(files, crystal_of(self.node.inputs.structure))
        except WulfricError as error:
            failure: ExitCode = self.exit_codes.ERROR_NO_WEIGHTS.format(reason=error)
            return failure
        self.out("projections", projections_node(projections))
        return None

    def _check_ended(self, output: Path) -> None:
        text = output.read_text(errors="replace") if output.exists() else ""
        if "JOB DONE" not in text:
            found = _ERROR.search(text)
            reason = found[1] if found else self.node.get_scheduler_stderr() or "It stopped before its end."
            raise WulfricError(" ".join(reason.split()))


def projwfc_inputs(code: orm.AbstractCode, step: Mapping[str, Any], finished: orm.ProcessNode) -> dict[str, Any]:
    """The inputs of the job that follows a step of pw.x. It takes that step's queue and resources."""
    options = step["pw"].get("metadata", {}).get("options", {})
    options = {name: value for name, value in options.items() if name not in _FILES_OF_PW}
    if code.with_mpi is not None:
        options["withmpi"] = code.with_mpi
    return {
        "code": code,
        "parent_folder": finished.outputs.remote_folder,
        "structure": step["pw"]["structure"],
        "metadata": {"options": options},
    }
