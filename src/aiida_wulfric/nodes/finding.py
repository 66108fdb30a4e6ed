"""Nodes and groups by the names that people type."""

import re
from typing import Any

from aiida import orm

from aiida_wulfric.errors import WulfricError
from aiida_wulfric.nodes.profile import load_profile


def load_node(identifier: str, profile: str | None = None) -> orm.Node:
    """The node with this PK, UUID or label."""
    missing = f"There is no file and no node {identifier!r}."
    try:
        load_profile(profile)
    except WulfricError as error:
        raise WulfricError(f"{missing} {error}") from None

    # As a label too, since AiiDA itself takes one such as CaF2 for the start of a UUID.
    searches: list[dict[str, Any]] = [{"label": identifier}]
    if re.fullmatch(r"[0-9]{1,9}", identifier):
        searches.insert(0, {"id": int(identifier)})
    if re.fullmatch(r"[0-9a-fA-F-]{4,36}", identifier):
        searches.append({"uuid": {"like": f"{identifier.lower()}%"}})
    for filters in searches:
        found = orm.QueryBuilder().append(orm.Node, filters=filters).limit(4).all(flat=True)
        if len(found) > 1:
            raise WulfricError(f"{identifier!r} names several nodes, such as {[node.pk for node in found]}. Give a PK.")
        if found:
            return orm.load_node(found[0].pk)
    raise WulfricError(missing)


def load_group(label: str, profile: str | None = None) -> orm.Group:
    """The group with this label."""
    load_profile(profile)

    found = orm.QueryBuilder().append(orm.Group, filters={"label": label}).all(flat=True)
    if len(found) != 1:
        raise WulfricError(f"There is no single group {label!r}. `verdi group list` shows the groups.")
    return orm.load_group(found[0].pk)
