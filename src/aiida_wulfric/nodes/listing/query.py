"""The rows of all results, from one query.

It is SQL on AiiDA's tables, which SQLite and PostgreSQL share. The QueryBuilder cannot join outputs that may be
missing, and converts each value that it returns, which alone takes a second for 10,000 results.
"""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import sqlalchemy as sql
from aiida import orm
from aiida.manage import get_manager

from aiida_wulfric.nodes.listing.rows import FOLDER, Row
from aiida_wulfric.nodes.results import ANALYSES

_BANDS, _BATCH = "aiida.workflows:wulfric.bands", "aiida.workflows:wulfric.batch"
_NODES = sql.table(
    "db_dbnode",
    *map(sql.column, ("id", "label", "process_type")),
    *(sql.column(name, sql.JSON) for name in ("attributes", "extras")),
)
_LINKS = sql.table("db_dblink", sql.column("input_id"), sql.column("output_id"), sql.column("label", sql.String))
_MEMBERS = sql.table("db_dbgroup_dbnodes", sql.column("dbgroup_id"), sql.column("dbnode_id"))


def stored_rows(group: orm.Group | None, pks: Collection[int] | None) -> list[Row]:
    """The results in a group or in the profile, by PK."""
    process = _NODES.alias("process")
    query = _columns(process).where(process.c.process_type.in_([_BANDS, *ANALYSES]))
    query = query.where(~_is_step_of_bands(process) if group is None else _is_in(process, group))
    if pks is not None:
        query = query.where(process.c.id.between(min(pks, default=0), max(pks, default=0)))
    wanted = None if pks is None else set(pks)
    found = sorted(_fetched(query), key=lambda values: values[0])
    return [_row(*values) for values in found if wanted is None or values[0] in wanted]


def _fetched(query: Any) -> Any:
    """The query's values, with each linked node looked up by its PK.

    Left to itself, PostgreSQL compiles the query and reads the whole table of nodes once for each join, which takes
    several times as long. It is told otherwise for this query alone: the rollback undoes the settings.
    """
    connection = get_manager().get_profile_storage().get_session().connection()  # type: ignore[attr-defined]
    if connection.dialect.name != "postgresql":
        return connection.execute(query).all()
    savepoint = connection.begin_nested()
    try:
        for setting in ("jit", "enable_hashjoin", "enable_mergejoin"):
            connection.execute(sql.text(f"SET LOCAL {setting} = off"))
        return connection.execute(query).all()
    finally:
        savepoint.rollback()


def _columns(process: Any) -> Any:
    """What ``_row`` takes, in its order."""
    given, record, cell, gap, doubts = (_NODES.alias(name) for name in ("given", "record", "cell", "gap", "doubts"))
    host_record = _output(process, "host_parameters")
    joined = (
        process.outerjoin(given, given.c.id == _input(process, "structure"))
        .outerjoin(record, record.c.id == sql.func.coalesce(host_record, _output(process, "parameters")))
        .outerjoin(cell, cell.c.id == sql.func.coalesce(_output(process, "primitive_structure"), given.c.id))
        .outerjoin(gap, gap.c.id == _output(process, "band_gap"))
        .outerjoin(doubts, doubts.c.id == _output(process, "doubts"))
    )
    return sql.select(
        process.c.id,
        process.c.process_type == _BANDS,
        process.c.attributes["process_state"].as_string(),
        process.c.attributes["exit_status"].as_integer(),
        given.c.label,
        given.c.extras[FOLDER].as_string(),
        cell.c.attributes,
        sql.case((cell.c.id == given.c.id, record.c.attributes["volume_original_wrt_prim"].as_float())),
        record.c.attributes["spacegroup_number"].as_integer(),
        record.c.attributes["layergroup_number"].as_integer(),
        record.c.attributes["variant"].as_string(),
        gap.c.attributes["gap"].as_float(),
        gap.c.attributes["is_direct"].as_boolean(),
        gap.c.attributes["scope"].as_string(),
        gap.c.attributes["converged"].as_boolean(),
        doubts.c.attributes,
        host_record.is_not(None),
    ).select_from(joined)


def _row(
    pk: int,
    is_bands: bool,
    state: str,
    exit_status: int | None,
    file: str | None,
    folder: str | None,
    cell: Mapping[str, Any] | None,
    primitive_cells: float | None,
    space_group: int | None,
    layer_group: int | None,
    variant: str | None,
    gap: float | None,
    is_direct: bool | None,
    scope: str | None,
    converged: bool | None,
    doubts: Mapping[str, str] | None,
    is_unfolded: bool,
) -> Row:
    return Row(
        pk=pk,
        file=file or None,
        state=_state(state, exit_status),
        kind="bands" if is_bands else "analysis",
        folder=folder,
        formula=None if cell is None else _formula(cell["kinds"], cell["sites"], primitive_cells or 1),
        space_group=space_group,
        layer_group=layer_group,
        variant=variant,
        gap=gap,
        is_direct=is_direct,
        gap_scope=None if gap is None else scope or "path",
        gap_converged=converged,
        doubts=doubts or {},
        is_unfolded=is_unfolded,
    )


def _state(state: str, exit_status: int | None) -> str:
    if state == "finished":
        return "failed" if exit_status else "finished"
    return {"excepted": "failed", "killed": "killed"}.get(state, "running")


def _formula(kinds: Sequence[Any], sites: Sequence[Any], primitive_cells: float) -> str:
    """That of ``Crystal.formula``, for one primitive cell of those that the structure holds."""
    kind_named = {kind["name"]: kind for kind in kinds}
    amounts: dict[str, float] = {}
    for name, count in Counter([site["kind_name"] for site in sites]).items():
        for symbol, weight in zip(kind_named[name]["symbols"], kind_named[name]["weights"], strict=True):
            amounts[symbol] = amounts.get(symbol, 0) + count * weight / primitive_cells
    return "".join(symbol if f"{amount:g}" == "1" else f"{symbol}{amount:g}" for symbol, amount in amounts.items())


def _input(process: Any, label: str) -> Any:
    link = _LINKS.alias()
    found = sql.select(link.c.input_id).where(link.c.output_id == process.c.id, _is_labelled(link, label))
    return found.correlate(process).limit(1).scalar_subquery()


def _output(process: Any, label: str) -> Any:
    link = _LINKS.alias()
    found = sql.select(link.c.output_id).where(link.c.input_id == process.c.id, _is_labelled(link, label))
    return found.correlate(process).limit(1).scalar_subquery()


def _is_labelled(link: Any, label: str) -> Any:
    """As an expression, so that the database takes the index of the process, and never that of the common label."""
    return link.c.label.concat("") == label


def _is_step_of_bands(process: Any) -> Any:
    link, caller = _LINKS.alias(), _NODES.alias()
    caller_type = sql.select(caller.c.process_type).where(caller.c.id == link.c.input_id).scalar_subquery()
    is_called = sql.exists().where(link.c.output_id == process.c.id, caller_type == _BANDS).correlate(process)
    return sql.case((process.c.process_type == _BANDS, sql.false()), else_=is_called)


def _is_in(process: Any, group: orm.Group) -> Any:
    """A batch's work chain in the group stands for what it called."""
    members = sql.select(_MEMBERS.c.dbnode_id).where(_MEMBERS.c.dbgroup_id == group.pk)
    batches = sql.select(_NODES.c.id).where(_NODES.c.process_type == _BATCH, _NODES.c.id.in_(members))
    called = sql.select(_LINKS.c.output_id).where(_LINKS.c.input_id.in_(batches))
    return sql.or_(process.c.id.in_(members), process.c.id.in_(called))
