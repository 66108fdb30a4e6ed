"""The stored results of a profile or a group, a row for each."""

from collections.abc import Collection
from typing import Any

from aiida import orm

from aiida_wulfric.nodes.finding import load_group
from aiida_wulfric.nodes.listing.filters import conditions
from aiida_wulfric.nodes.listing.query import stored_rows
from aiida_wulfric.nodes.listing.rows import Row

__all__ = ["Row", "list_results"]


def list_results(
    group: str | orm.Group | None = None, *, pks: Collection[int] | None = None, **filters: Any
) -> list[Row]:
    """A row for each run of bands, and for each analysis that is no part of one, oldest first.

    :param group: a group or its label. By default, the whole profile.
    :param pks: only the processes with these PKs.
    :param filters: ``formula``, ``elements``, ``space_group``, ``variant``, ``state``, ``gap``, ``is_direct``
        and ``doubts``. A row must pass them all.
    """
    passes = conditions(**filters)
    group = load_group(group) if isinstance(group, str) else group
    return [row for row in stored_rows(group, pks) if all(condition(row) for condition in passes)]
