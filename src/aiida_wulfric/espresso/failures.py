"""Why a run of pw.x failed, in the words of whatever knows."""

import re

from aiida import orm

from aiida_wulfric.nodes.structures import hubbard_terms

_PW_ERROR = re.compile(r"%{20,}\s*\n(.*?)\n\s*%{20,}", re.DOTALL)
_NOT_CONVERGED = re.compile(r"convergence NOT achieved.*")
_HARMLESS = re.compile(r"floating-point exceptions|^[\s-]*$")
_CHAINED = re.compile(r"^The above exception was the direct cause", re.MULTILINE)
_LONGEST = 400  # characters
_HUBBARD_SINCE = (7, 1)  # older versions skip the HUBBARD card, and end well


def version_without_hubbard(step: orm.ProcessNode) -> str | None:
    """The version of the pw.x that ran a step, if that is too old to have read the step's Hubbard terms."""
    results = step.outputs.output_parameters
    version: str = results.get("creator_version", "")
    is_old = tuple(map(int, re.findall(r"\d+", version))) < _HUBBARD_SINCE
    return version if is_old and hubbard_terms(results.creator.inputs.structure) else None


def failure_reason(process: orm.ProcessNode) -> str:
    """One line on the last process that failed under this one."""
    failed = [node for node in (process, *process.called_descendants) if node.is_terminated and not node.is_finished_ok]
    jobs = [node for node in failed if isinstance(node, orm.CalcJobNode)]
    last = max(jobs or failed, key=lambda node: node.ctime)
    output = _output(last)
    if last.is_killed:
        reason = "it was killed."
    elif last.exception:
        reason = _CHAINED.split(last.exception)[0].strip().splitlines()[-1]
    else:
        reason = _job_says(last, output) or last.exit_message or "no reason."
    command = "calcjob outputcat" if output.strip() else "process report"
    return f"{' '.join(reason.split())[:_LONGEST]} (see `verdi {command} {last.pk}`)"


def _output(job: orm.ProcessNode) -> str:
    if isinstance(job, orm.CalcJobNode) and (retrieved := job.get_retrieved_node()) is not None:
        name = str(job.get_option("output_filename"))
        if name in retrieved.base.repository.list_object_names():
            return retrieved.base.repository.get_object_content(name, "rb").decode(errors="replace")
    return ""


def _job_says(job: orm.ProcessNode, output: str) -> str | None:
    """pw.x's own error, or else what the shell said: a program that never started leaves only that."""
    if not isinstance(job, orm.CalcJobNode):
        return None
    if found := _PW_ERROR.search(output):
        return found[1]
    if found := _NOT_CONVERGED.search(output):
        return found[0]
    lines = [line for line in (job.get_scheduler_stderr() or "").splitlines() if not _HARMLESS.search(line)]
    return " ".join(lines) if "JOB DONE" not in output else None
