"""Times `list`, and the look-up of known steps, in a profile with many runs of bands.

One run of silicon is computed with the pw.x on the PATH. All its nodes and links are then copied in the database.
"""

import argparse
import contextlib
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

from batch import postgres_profile

SILICON = Path(__file__).parent.parent / "examples" / "Si.cif"
PSEUDO = Path("/usr/share/espresso/pseudo/Si.pz-vbc.UPF")  # of Debian's quantum-espresso-data
ROUNDS = 3


def silicon_builder():
    from aiida_wulfric import read_crystal
    from aiida_wulfric.nodes import family_of, local_pw_code, structure_of
    from aiida_wulfric.workflows import BandsWorkChain

    keywords = {"pseudo_family": family_of({"Si": PSEUDO}, 12).label, "gap": "path"}
    structure, coarse = structure_of(read_crystal(SILICON)), {"scf": {"kpoints_distance": 0.7}}
    return BandsWorkChain.get_builder_from_protocol(local_pw_code(), structure, "fast", coarse, **keywords)


def copy_run(run, copies: int) -> None:
    """Add runs to the profile and to the group "study". They share the first one's code and pseudopotential."""
    import sqlalchemy as sql
    from aiida import orm
    from aiida.manage import get_manager

    from aiida_wulfric.workflows.reuse import KEY, VOLUME

    orm.Group("study").store().add_nodes(run)
    stride = max(orm.QueryBuilder().append(orm.Node, project="id").all(flat=True))
    steps = {step.pk: step.base.extras.all for step in run.called if KEY in step.base.extras.all}
    shared = max(run.inputs.scf.pw.code.pk, run.inputs.scf.pw.pseudos.Si.pk)  # all later nodes are the run's own
    session = get_manager().get_profile_storage().get_session()

    def copied(column: str) -> str:
        return f"CASE WHEN {column} > {shared} THEN {column} + copy * {stride} ELSE {column} END"

    uuid = "substr(CAST(uuid AS text), 1, 24) || CAST(100000000000 + copy AS text)"
    uuid = uuid if session.get_bind().dialect.name == "sqlite" else f"CAST({uuid} AS uuid)"
    same = "node_type, process_type, label, description, ctime, mtime, attributes, extras, repository_metadata, user_id"
    numbers = f"WITH RECURSIVE copies(copy) AS (SELECT 1 UNION ALL SELECT copy + 1 FROM copies WHERE copy < {copies})"
    for table, columns, values, rows in [
        ("db_dbnode", f"id, uuid, {same}", f"{copied('id')}, {uuid}, {same}", f"id > {shared}"),
        (
            "db_dblink",
            "input_id, output_id, label, type",
            f"{copied('input_id')}, {copied('output_id')}, label, type",
            "TRUE",
        ),
        ("db_dbgroup_dbnodes", "dbgroup_id, dbnode_id", f"dbgroup_id, {copied('dbnode_id')}", f"dbnode_id = {run.pk}"),
    ]:
        original = f"(SELECT * FROM {table} WHERE {rows}) AS original"
        session.execute(
            sql.text(f"{numbers} INSERT INTO {table} ({columns}) SELECT {values} FROM copies, {original} ORDER BY copy")
        )

    def of_a_series(extras: dict, copy: int) -> dict:
        """The worst case: one substance and one set of settings, so that only the volumes tell the densities apart."""
        return extras | ({VOLUME: extras[VOLUME] * (1 + copy / 500)} if VOLUME in extras else {KEY: f"{copy:064}"})

    nodes = sql.table("db_dbnode", sql.column("id"), sql.column("extras", sql.JSON(none_as_null=True)))
    session.execute(
        nodes.update().where(nodes.c.id == sql.bindparam("pk")),
        [
            {"pk": pk + copy * stride, "extras": of_a_series(extras, copy)}
            for copy in range(1, copies + 1)
            for pk, extras in steps.items()
        ],
    )
    if session.get_bind().dialect.name == "postgresql":
        session.execute(sql.text("SELECT setval(pg_get_serial_sequence('db_dbnode', 'id'), max(id)) FROM db_dbnode"))
        # As its autovacuum would have by now. Before the commit, which checks each link with a plan for the tables.
        session.execute(sql.text("ANALYZE"))
    session.commit()


def cpu_seconds() -> float:
    return sum(sum(resource.getrusage(who)[:2]) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))


def timed(name: str, call: Callable[[], object]) -> float:
    """The best wall time. That on the CPU, a server's aside, is printed too: a busy machine spoils it less."""
    rounds = []
    for _ in range(ROUNDS):
        wall, cpu = time.perf_counter(), cpu_seconds()
        call()
        rounds.append((time.perf_counter() - wall, cpu_seconds() - cpu))
    wall, cpu = map(min, zip(*rounds, strict=True))
    print(f"{name:<44}{wall:6.2f} s{cpu:6.2f} s of CPU", flush=True)
    return wall


def measure(count: int) -> None:
    from aiida import orm
    from aiida.manage import get_manager

    from aiida_wulfric.cli.running import run_here
    from aiida_wulfric.espresso.identity import program_identity
    from aiida_wulfric.nodes.listing import list_results
    from aiida_wulfric.nodes.profile import load_profile
    from aiida_wulfric.nodes.results import outputs_of
    from aiida_wulfric.workflows.plan import Plan
    from aiida_wulfric.workflows.reuse import Memory

    load_profile(on_create=lambda _: None)
    warnings.simplefilter("ignore")
    run = run_here(silicon_builder())
    assert run.is_finished_ok, run.exit_message
    copy_run(run, count - 1)
    print(f"{count} runs, {orm.QueryBuilder().append(orm.Node).count()} nodes")

    def command(*arguments: str) -> str:
        return subprocess.check_output([Path(sys.executable).with_name(arguments[0]), *arguments[1:]], text=True)

    rows = json.loads(command("aiida-wulfric", "list", "--json"))["results"]
    assert [(row["formula"], row["gap"]) for row in rows] == [("Si2", run.outputs.band_gap["gap"])] * count
    timed("list_results()", list_results)
    timed("list --json", lambda: command("aiida-wulfric", "list", "--json"))
    ours = timed("list --group study --gap 0:3", lambda: command("aiida-wulfric", "list", "--group=study", "--gap=0:3"))
    theirs = timed("verdi group show study", lambda: command("verdi", "group", "show", "study"))
    print(f"list has {theirs / ours:.1f} times the rate of verdi group show")

    again = (
        get_manager()
        .create_runner(with_persistence=False, communicator=None)
        .instantiate_process(silicon_builder())
        .inputs
    )
    code, outputs = again.scf.pw.code, outputs_of(run)
    memory = Memory({code.uuid: program_identity(code)}, tolerance=1e-3)
    plan = Plan(again, outputs, outputs["computed_structure"], memory)
    assert plan.known_scf().caller.pk == run.pk
    timed("look-up of a known density and its bands", plan.known_scf)
    get_manager().unload_profile()  # before its database is dropped


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=10_000, help="by default 10,000, which take 0.7 GB of disk")
    parser.add_argument("--postgres", type=int, metavar="PORT", help="not SQLite, but a server from .ci/services")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        os.environ["AIIDA_PATH"] = folder  # before AiiDA is imported
        with postgres_profile(folder, arguments.postgres) if arguments.postgres else contextlib.nullcontext():
            measure(arguments.runs)


if __name__ == "__main__":
    main()
