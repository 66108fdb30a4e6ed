"""Machines of users, with each kind of database."""

import os
import uuid

import psycopg
import pytest

from aiida_wulfric import Crystal, lattice, write_crystal

from commands import Machine


@pytest.fixture(params=["sqlite", pytest.param("postgresql", marks=pytest.mark.servers)])
def machine(request, tmp_path, missing):
    """One with no profile, so that the first command makes one on SQLite, or one with PostgreSQL."""
    machine = Machine(tmp_path)
    if request.param == "postgresql":
        database = os.environ.get("AIIDA_WULFRIC_POSTGRES_PORT") or missing("There is no PostgreSQL; see .ci/services")
        name = f"test_{uuid.uuid4().hex}"
        with psycopg.connect(host="127.0.0.1", port=database, user="postgres", autocommit=True) as connection:
            connection.execute(f"create database {name}")
        setup = f"""verdi profile setup core.psql_dos --non-interactive --profile-name wulfric --broker none
            --email aiida@localhost --first-name Test --last-name Profile --institution None
            --database-hostname 127.0.0.1 --database-port {database} --database-name {name}
            --database-username postgres --database-password none --repository-uri"""
        machine.run(*setup.split(), (tmp_path / "repository").as_uri())
    return machine


@pytest.fixture
def quick_aluminium(tmp_path, debian_pseudos):
    """The options of a run that pw.x ends within a second. It writes `Al.vasp`, and the files that they name."""
    (tmp_path / "pseudos").symlink_to(debian_pseudos("Al.pz-vbc.UPF"))
    (tmp_path / "quick.yaml").write_text("scf: {kpoints_distance: 1.0}")
    write_crystal(Crystal(lattice.FCC(4), [[0, 0, 0]], ["Al"]), tmp_path / "Al.vasp")
    return "--pseudos pseudos --cutoff 10 --overrides quick.yaml --path G-X --count 3 --gap path".split()  # noqa: SIM905
