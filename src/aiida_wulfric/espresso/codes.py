"""Finds a pw.x code, or registers the one on the PATH."""

import contextlib
import shutil
from pathlib import Path

from aiida import orm
from aiida.common import exceptions
from aiida.manage.configuration import get_config

from aiida_wulfric.errors import WulfricError

COMPUTER = "wulfric-local"
PLUGIN = "quantumespresso.pw"


def load_code(identifier: str) -> orm.AbstractCode:
    """The pw.x code with this label, PK or UUID."""
    for search in ({"identifier": identifier}, {"label": identifier}):  # AiiDA takes `add` for the start of a UUID
        with contextlib.suppress(exceptions.NotExistent, exceptions.MultipleObjectsError, ValueError):
            code = orm.load_code(**search)
            break
    else:
        raise WulfricError(f"{identifier!r} names no single code. `verdi code list` shows them.")
    if code.default_calc_job_plugin not in (None, "", PLUGIN):
        raise WulfricError(f"The code {identifier!r} is for {code.default_calc_job_plugin}, and not for pw.x.")
    return code


def find_pw() -> str:
    """The path of the pw.x on the PATH."""
    if found := shutil.which("pw.x"):
        return str(Path(found).absolute())
    raise WulfricError(
        "There is no pw.x on the PATH. Install Quantum ESPRESSO (`apt install quantum-espresso`, or "
        "`conda install -c conda-forge qe`), or pass --code with a code that is set up in AiiDA."
    )


def local_pw_code(executable: str | None = None) -> orm.AbstractCode:
    """The code for a pw.x on this machine, by default the one on the PATH. It is registered once."""
    executable, computer = executable or find_pw(), _local_computer()
    query = orm.QueryBuilder().append(orm.Computer, filters={"id": computer.pk}, tag="computer")
    codes = query.append(orm.InstalledCode, with_computer="computer").all(flat=True)
    for code in codes:
        if str(code.filepath_executable) == executable:
            return orm.load_code(code.pk)
    label = f"pw-{len(codes) + 1}" if codes else "pw"
    code = orm.InstalledCode(computer, executable, label=label, default_calc_job_plugin=PLUGIN)
    return code.store()


def _local_computer() -> orm.Computer:
    """A computer of the package's own, so that no setting of the user's `localhost` is relied on or changed."""
    created, computer = orm.Computer.collection.get_or_create(
        COMPUTER,
        hostname="localhost",
        transport_type="core.local",
        scheduler_type="core.direct",
        workdir=str(Path(get_config().dirpath) / "scratch" / COMPUTER),
    )
    if created:
        computer.store()
        computer.set_minimum_job_poll_interval(0.5)
        computer.set_default_mpiprocs_per_machine(1)
    if not computer.is_configured:
        computer.configure(safe_interval=0, use_login_shell=False)
    return computer
