"""Lets a step of several jobs go on from those that it had finished before it was killed."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from aiida import orm

from aiida_wulfric.workflows.reuse import ENDED_WELL, KEY


def finished_before_kill(step: orm.ProcessNode, label: str, inputs: Mapping[str, Any]) -> list[orm.ProcessNode]:
    """What killed work chains that were asked the same as this step had finished of one of its jobs.

    :param label: that of the link by which the step calls the job.
    :param inputs: the job's. The step's key stands for all but their k-points, or the folder of their states.
    """
    if (key := step.base.extras.get(KEY, None)) is None:
        return []
    killed = {"process_type": step.process_type, f"extras.{KEY}": key, "attributes.process_state": "killed"}
    query = orm.QueryBuilder().append(orm.WorkChainNode, filters=killed, tag="step")
    query.append(orm.ProcessNode, with_incoming="step", edge_filters={"label": label}, filters=ENDED_WELL)
    return [job for job in query.all(flat=True) if _was_given(job, inputs)]


def _was_given(job: orm.ProcessNode, inputs: Mapping[str, Any]) -> bool:
    if "kpoints" not in inputs:
        return bool(job.inputs.parent_folder.uuid == inputs["parent_folder"].uuid)
    return np.array_equal(job.inputs.kpoints.get_kpoints(), inputs["kpoints"].get_kpoints())
