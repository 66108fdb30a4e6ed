"""The work chains of aiida-quantumespresso, which is an optional dependency."""

from typing import Any

from aiida.common.exceptions import MissingEntryPointError
from aiida.plugins import WorkflowFactory

from aiida_wulfric.errors import WulfricError

NEEDS_EXTRA = "Install aiida-wulfric with its extra `qe`: in a clone, `pip install '.[qe]'`."


def pw_base_workchain() -> Any:
    """``PwBaseWorkChain``, which runs one job of pw.x and restarts it where that helps."""
    return _workchain("base")


def pw_bands_workchain() -> Any:
    """``PwBandsWorkChain``, whose inputs and protocols are those of ``wulfric.bands``."""
    return _workchain("bands")


def pw_relax_workchain() -> Any:
    """``PwRelaxWorkChain``, which relaxes again until the basis of plane waves fits the cell."""
    return _workchain("relax")


def _workchain(name: str) -> Any:
    try:
        return WorkflowFactory(f"quantumespresso.pw.{name}")
    except MissingEntryPointError:
        raise WulfricError(f"Band structures need aiida-quantumespresso and aiida-pseudo. {NEEDS_EXTRA}") from None
