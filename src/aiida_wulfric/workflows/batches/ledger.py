"""Remembers what a batch has stored, so that a second run stores none of it again.

The memory is an extra on the nodes themselves, written in the transaction that stores them.
"""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

from aiida import orm

from aiida_wulfric.nodes.values import options_of

EXTRA = "wulfric_batch_key"


def digest(*parts: Any) -> str:
    """One text for any plain values."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def task_digest(options: Mapping[str, Any], bands: Mapping[str, Any] | None = None) -> str:
    """What is asked of each structure. An option at its default and one that is left out are the same."""
    in_force = {name: value for name, value in options_of(options).as_dict().items() if value is not None}
    return digest(in_force, bands and [bands["code"].uuid, bands["settings"].get_dict()])


def stored_keys(group: orm.Group) -> dict[str, int]:
    """The key and the PK of each process in a group that ended well."""
    query = orm.QueryBuilder().append(orm.Group, filters={"id": group.pk}, tag="group")
    project = [f"extras.{EXTRA}", "id", "attributes.process_state", "attributes.exit_status"]
    rows = query.append(orm.ProcessNode, with_group="group", project=project).all()
    return {key: pk for key, pk, state, status in rows if key and state == "finished" and status == 0}


def structures_under_way(description: str) -> dict[int, int]:
    """The PK of each structure that an active work chain with this description has, and the PK of that chain."""
    active = {"description": description, "attributes.process_state": {"in": ["created", "waiting", "running"]}}
    query = orm.QueryBuilder().append(orm.WorkChainNode, filters=active, project="id", tag="chain")
    rows = query.append(orm.StructureData, with_outgoing="chain", project="id").all()
    return {structure: chain for chain, structure in rows}
