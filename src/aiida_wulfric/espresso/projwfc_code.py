"""Finds the projwfc.x that goes with a pw.x, and refuses what it could not project."""

import contextlib
import re
import shlex
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import Any

from aiida import orm
from aiida.common import exceptions

from aiida_wulfric.errors import WulfricError
from aiida_wulfric.espresso.pseudos import upf_text

_PLUGINS = ("wulfric.projwfc", "quantumespresso.projwfc")
_REMEDY = "Name it with --projwfc (projwfc_code= in Python): a code, or the program's path on that computer."
_WAVEFUNCTIONS = re.compile(r"""number_of_wfc\s*=\s*['"]\s*(\d+)|^\s*(\d+)\s+\d+\s+Number of Wavef""", re.MULTILINE)
_FOUND = "found:"  # marks the answer among whatever a login prints


def projwfc_code(pw: orm.AbstractCode, named: orm.AbstractCode | str | None = None) -> orm.AbstractCode:
    """The code for projwfc.x on the computer of a pw.x. A new one is registered once, with pw.x's environment.

    :param named: a code, its label, PK or UUID, or the program's path. By default it lies beside pw.x.
    """
    if isinstance(named, orm.AbstractCode):
        return _checked(named, pw)
    if named is not None and "/" not in named and named != "projwfc.x":
        return _checked(_loaded(named), pw)
    if named is not None and (labelled := _with_label(named)):
        return _checked(labelled, pw)
    if type(pw) is not orm.InstalledCode:
        raise WulfricError(f"projwfc.x cannot be looked for beside {pw.label}. Name its code with --projwfc.")
    is_local = pw.computer.transport_type == "core.local"
    if named is not None and is_local and "/" in named:
        named = str(Path(named).expanduser().absolute())
    beside = str(PurePosixPath(pw.filepath_executable).with_name("projwfc.x"))
    if not is_local and (known := _registered(pw, named or beside)):  # spares a connection for each run
        return known
    executable = _on_computer(pw, named or beside, may_follow_link=named is None)
    return _registered(pw, executable) or _new_code(pw, executable)


def check_projectable(pseudos: Mapping[str, Any]) -> None:
    """Refuse pseudopotentials that have no atomic wavefunctions, since their atoms would silently get no weight."""
    for pseudo in pseudos.values():
        stated = _WAVEFUNCTIONS.search(upf_text(pseudo))
        if stated and int(stated[1] or stated[2]) == 0:
            raise WulfricError(
                f"The pseudopotential {pseudo.filename} has no atomic wavefunctions, so there are no orbitals of "
                f"{pseudo.element} to project on. Use a file that has them, as all of SSSP's do."
            )


def _with_label(label: str) -> orm.AbstractCode | None:
    with contextlib.suppress(exceptions.NotExistent, exceptions.MultipleObjectsError, ValueError):
        return orm.load_code(label=label)
    return None


def _loaded(identifier: str) -> orm.AbstractCode:
    with contextlib.suppress(exceptions.NotExistent, exceptions.MultipleObjectsError, ValueError):
        return _with_label(identifier) or orm.load_code(identifier)
    raise WulfricError(f"{identifier!r} names no single code, and is no path of projwfc.x. See `verdi code list`.")


def _checked(code: orm.AbstractCode, pw: orm.AbstractCode) -> orm.AbstractCode:
    if code.default_calc_job_plugin not in (None, "", *_PLUGINS):
        raise WulfricError(f"The code {code.label} is for {code.default_calc_job_plugin}, and not for projwfc.x.")
    if code.computer is None or pw.computer is None or code.computer.uuid != pw.computer.uuid:
        raise WulfricError(f"The code {code.label} must be on the computer of {pw.full_label}, whose files it reads.")
    return code


def _on_computer(pw: orm.InstalledCode, program: str, may_follow_link: bool) -> str:
    """The program if the computer has it, or else the one beside the file that pw.x is a link to."""
    steps, candidates = [], [shlex.quote(program)]
    if not PurePosixPath(program).is_absolute():  # it is on the PATH only in the job's environment
        steps = [pw.computer.get_prepend_text(), pw.prepend_text]
    if may_follow_link:
        real_pw = f'"$(readlink -f "$(command -v {shlex.quote(str(pw.filepath_executable))})")"'
        candidates.append(f'"$(dirname {real_pw})/projwfc.x"')
    is_program = 'path="$(command -v "$each")" && test -f "$path" && test -x "$path"'
    steps.append(f'for each in {" ".join(candidates)}; do {is_program} && echo "{_FOUND}$each"; done')
    try:
        with pw.computer.get_transport() as transport:
            _, printed, _ = transport.exec_command_wait("\n".join(filter(None, steps)))
    except Exception as error:  # each transport has errors of its own
        reason = " ".join(str(error).split())
        raise WulfricError(f"Cannot look for projwfc.x on {pw.computer.label}: {reason}") from None
    if not (found := re.search(f"^{_FOUND}(.+)", printed, re.MULTILINE)):
        raise WulfricError(f"There is no program {program} on {pw.computer.label}. {_REMEDY}")
    return found[1]


def _codes(computer: orm.Computer) -> list[orm.InstalledCode]:
    query = orm.QueryBuilder().append(orm.Computer, filters={"id": computer.pk}, tag="computer")
    return list(query.append(orm.InstalledCode, with_computer="computer").all(flat=True))


def _environment(code: orm.InstalledCode) -> dict[str, Any]:
    return {name: getattr(code, name) for name in ("prepend_text", "append_text", "with_mpi", "use_double_quotes")}


def _registered(pw: orm.InstalledCode, executable: str) -> orm.InstalledCode | None:
    ours = (code for code in _codes(pw.computer) if code.default_calc_job_plugin in _PLUGINS and not code.is_hidden)
    same = (code for code in ours if str(code.filepath_executable) == executable)
    return next((code for code in same if _environment(code) == _environment(pw)), None)


def _new_code(pw: orm.InstalledCode, executable: str) -> orm.AbstractCode:
    taken = {code.label for code in _codes(pw.computer)}
    labels = ("projwfc", *(f"projwfc-{number + 2}" for number in range(len(taken))))
    label = next(label for label in labels if label not in taken)
    code = orm.InstalledCode(
        pw.computer, executable, label=label, default_calc_job_plugin=_PLUGINS[0], **_environment(pw)
    )
    return code.store()
