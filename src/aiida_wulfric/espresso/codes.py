"""Finds a pw.x code, or registers one that is on this machine."""

import contextlib
import shlex
import shutil
from pathlib import Path

from aiida import orm
from aiida.common import exceptions
from aiida.manage.configuration import get_config

from aiida_wulfric.errors import WulfricError

COMPUTER = "wulfric-local"
PLUGIN = "quantumespresso.pw"
# Open MPI takes over a second at each start to look for a cluster's network, which a job on one machine does not use.
_ONE_MACHINE = (
    'export OMPI_MCA_pml="${OMPI_MCA_pml:-ob1}"',
    'export OMPI_MCA_btl="${OMPI_MCA_btl:-^ofi,openib,uct,usnic}"',
)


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


def pw_on_path() -> str | None:
    """The path of the pw.x on the PATH, if there is one."""
    found = shutil.which("pw.x")
    return found and str(Path(found).absolute())


def registered_pw() -> orm.InstalledCode | None:
    """The newest code for a pw.x that is on this machine."""
    query = orm.QueryBuilder().append(orm.Computer, filters={"transport_type": "core.local"}, tag="computer")
    query.append(orm.InstalledCode, with_computer="computer", filters={"attributes.input_plugin": PLUGIN})
    codes = [code for code in query.all(flat=True) if not code.is_hidden and shutil.which(code.filepath_executable)]
    return max(codes, key=lambda code: code.pk, default=None)


def local_pw_code(executable: str | None = None) -> orm.AbstractCode:
    """The code for a pw.x on this machine, which is registered once.

    :param executable: by default the one on the PATH, or else one that the profile has, such as that of ``setup``.
    """
    if lacking := [program for program in ("bash", "ps") if not shutil.which(program)]:  # a job would never end
        raise WulfricError(
            f"AiiDA needs {' and '.join(lacking)} to run jobs on this machine: `apt install bash procps` on Debian."
        )
    if (executable := executable or pw_on_path()) is None:
        if code := registered_pw():
            return code
        raise WulfricError(
            "There is no pw.x on the PATH. Run `aiida-wulfric setup`, which installs one, or install your own "
            "(`apt install quantum-espresso`), or pass --code with a code that is set up in AiiDA."
        )
    computer = _local_computer()
    query = orm.QueryBuilder().append(orm.Computer, filters={"id": computer.pk}, tag="computer")
    codes = query.append(orm.InstalledCode, with_computer="computer").all(flat=True)
    for known in codes:
        if str(known.filepath_executable) == executable:
            return orm.load_code(known.pk)
    taken = {known.label for known in codes}
    label = next(label for label in ("pw", *(f"pw-{n + 2}" for n in range(len(codes)))) if label not in taken)
    return orm.InstalledCode(
        computer, executable, label=label, default_calc_job_plugin=PLUGIN, prepend_text=_job_preamble(executable)
    ).store()


def _job_preamble(executable: str) -> str:
    """A pw.x runs only under the mpirun of its own MPI library, and each process would take a thread for every core."""
    lines = ['export OMP_NUM_THREADS="${OMP_NUM_THREADS:-1}"', *_ONE_MACHINE]
    if (folder := Path(executable).resolve().parent).joinpath("mpirun").exists():
        lines.append(f'export PATH={shlex.quote(str(folder))}:"$PATH"')
    return "\n".join(lines)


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
