"""The table of results on each kind of database, whose SQL differs."""

from pathlib import Path

RELEASE = Path(__file__).parents[2] / "archives" / "format-1.aiida"
LISTED_WITHIN_A_TRANSACTION = """
import sqlalchemy
from aiida.manage import get_manager
from aiida_wulfric.nodes.listing import list_results

storage = get_manager().get_profile_storage()
session = storage.get_session()
is_postgresql = session.get_bind().dialect.name == "postgresql"
settings = lambda: is_postgresql and session.execute(sqlalchemy.text("SHOW ALL")).all()
with storage.transaction():
    before, node = settings(), orm.Int(7).store()
    count = len(list_results())
    is_as_before = settings() == before
result = [count, is_as_before, orm.QueryBuilder().append(orm.Int, filters={"id": node.pk}).count()]
"""


def test_a_study_is_listed_and_the_database_is_left_as_it_was(machine, quick_aluminium):
    machine.run("aiida-wulfric", "batch", "Al.vasp", "--into", "study", "--bands", *quick_aluminium)
    machine.run("verdi", "archive", "import", RELEASE)

    run, *released = machine.wulfric("list")["results"]
    assert run.items() >= {"file": "Al.vasp", "formula": "Al", "space_group": 225, "gap": 0, "kind": "bands"}.items()
    assert sorted(row["variant"] for row in released) == ["CUB", "FCC", "HEX", "HEX2D", "TET", "TRI2a", "hP2"]
    assert machine.wulfric("list", "--group", "study")["results"] == [run]
    assert machine.evaluated(LISTED_WITHIN_A_TRANSACTION) == [8, True, 1]
