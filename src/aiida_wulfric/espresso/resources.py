"""Machines and processes, in the terms of a code's scheduler."""

from collections.abc import Mapping
from typing import Any

from aiida import orm
from aiida.common.exceptions import ConfigurationError

from aiida_wulfric.errors import WulfricError
from aiida_wulfric.espresso.plugin import pw_base_workchain

_PER_MACHINE, _TOTAL = "num_mpiprocs_per_machine", "tot_num_mpiprocs"


def job_options(code: orm.AbstractCode, asked: Mapping[str, Any]) -> dict[str, Any]:
    """A job's ``metadata.options``, with MPI if it needs that. Refuses resources that its scheduler cannot take."""
    if (computer := code.computer) is None:
        raise WulfricError(f"The code {code.label} is installed on no computer.")
    resources = dict(asked.get("resources", {}))
    if _counts_only_processes(computer):
        resources = _as_total(resources, computer)
    options = pw_base_workchain().set_default_resources({**asked, "resources": resources}, computer.scheduler_type)
    check_resources(code, options)
    return {"withmpi": _needs_mpi(code, computer, options["resources"]), **options}


def check_resources(code: orm.AbstractCode, options: Mapping[str, Any]) -> None:
    """Refuse resources that the code's scheduler would refuse."""
    if (computer := code.computer) is None:
        return
    scheduler, resources = computer.get_scheduler(), dict(options.get("resources", {}))
    scheduler.preprocess_resources(resources, computer.get_default_mpiprocs_per_machine())
    try:
        scheduler.validate_resources(**resources)
    except (ValueError, TypeError, ConfigurationError) as error:
        remedy = " Pass --processes." if resources.get(_PER_MACHINE, 1) is None else ""
        raise WulfricError(
            f"The resources do not suit {computer.label} ({computer.scheduler_type}): {str(error).rstrip('.')}.{remedy}"
        ) from None


def _counts_only_processes(computer: orm.Computer) -> bool:
    """As SGE and LSF do: they place the processes on machines themselves."""
    known = computer.get_scheduler().job_resource_class.get_valid_keys()
    return _TOTAL in known and _PER_MACHINE not in known


def _as_total(resources: dict[str, Any], computer: orm.Computer) -> dict[str, Any]:
    take = resources.get if resources.get("use_num_machines") else resources.pop  # LSF can be told to count them
    machines, each = take("num_machines", 1), resources.pop(_PER_MACHINE, None)
    if each is None and _TOTAL in resources:
        return resources
    each = each or computer.get_default_mpiprocs_per_machine()
    if each is None and machines > 1:
        raise WulfricError(f"The scheduler of {computer.label} counts processes, so --machines needs --processes.")
    return resources | {_TOTAL: machines * (each or 1)}


def _needs_mpi(code: orm.AbstractCode, computer: orm.Computer, resources: Mapping[str, Any]) -> bool:
    """The protocols always ask for MPI, but one process without a scheduler needs none, and mpirun refuses root."""
    if code.with_mpi is not None or computer.scheduler_type != "core.direct":
        return code.with_mpi is not False
    default = computer.get_default_mpiprocs_per_machine() or 1
    return bool(resources.get(_TOTAL, resources.get(_PER_MACHINE, default)) > 1)
