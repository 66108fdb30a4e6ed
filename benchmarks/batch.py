"""Times batches: beside a loop over seekpath's calcfunction, as they grow, and in the daemon."""

import argparse
import contextlib
import functools
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
import uuid
import warnings


def measured(mode: str, count: int, workers: int) -> dict[str, float]:
    """Seconds for each structure of a stored group, start-up aside, in the profile of this process."""
    import inputs
    from aiida import orm
    from aiida.manage import get_manager
    from aiida_quantumespresso.calculations.functions.seekpath_structure_analysis import seekpath_structure_analysis

    from aiida_wulfric.calculations.storing import transaction
    from aiida_wulfric.nodes import structure_of
    from aiida_wulfric.nodes.profile import load_profile
    from aiida_wulfric.workflows import run_batch, submit_batch

    load_profile(on_create=lambda _: None)
    warnings.simplefilter("ignore")  # after the imports, which reset it
    crystals, group = inputs.generated(100), orm.Group("in").store()
    for index in range(count):
        with transaction():
            group.add_nodes(structure_of(crystals[index % len(crystals)]).store())
    seekpath_structure_analysis(group.nodes[0])
    run_batch(group.nodes[0], "warm")
    daemon = get_manager().get_daemon_client()
    try:
        if mode == "daemon":
            daemon.start_daemon(workers, timeout=60)
            time.sleep(15)  # for the workers' imports
        start = time.perf_counter()
        if mode == "seekpath":
            symprec = orm.Float(1e-3).store()
            for pk in [node.pk for node in group.nodes]:
                seekpath_structure_analysis(orm.load_node(pk), symprec=symprec)
        elif mode == "batch":
            assert {outcome.status for outcome in run_batch(group, "out")} == {"new"}
        else:
            chains = [orm.load_node(pk) for pk in {outcome.process for outcome in submit_batch(group, "out")}]
            while not all(chain.is_terminated for chain in chains):
                time.sleep(0.5)
            assert all(chain.is_finished_ok for chain in chains)
        seconds = time.perf_counter() - start
    finally:
        if mode == "daemon":
            daemon.stop_daemon(timeout=60)
    return {"ms": 1000 * seconds / count, "MiB": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024}


@contextlib.contextmanager
def postgres_profile(folder: str, port: int):
    """A profile in a database of its own, which is dropped afterwards."""
    import psycopg

    name = f"benchmark_{uuid.uuid4().hex}"
    setup = f"""profile setup core.psql_dos --non-interactive --profile-name benchmark --broker core.zeromq
        --email aiida@localhost --first-name Benchmark --last-name Profile --institution None
        --database-hostname 127.0.0.1 --database-port {port} --database-name {name}
        --database-username postgres --database-password none --repository-uri"""
    with psycopg.connect(host="127.0.0.1", port=port, user="postgres", autocommit=True) as server:
        server.execute(f"create database {name}")
        try:
            command = [sys.executable, "-m", "aiida", *setup.split(), f"file://{folder}/repository"]
            subprocess.check_output(command, env={**os.environ, "AIIDA_PATH": folder})
            yield
        finally:
            server.execute(f"drop database {name} with (force)")


def in_new_profile(mode: str, count: int, workers: int = 0, port: int | None = None) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder, postgres_profile(folder, port) if port else contextlib.nullcontext():
        command = [sys.executable, __file__, "--one", json.dumps([mode, count, workers])]
        result = json.loads(subprocess.check_output(command, env={**os.environ, "AIIDA_PATH": folder}).splitlines()[-1])
    name = f"{mode}, {workers} workers" if workers else mode
    print(f"{name:<19}{count:>6} structures{result['ms']:7.1f} ms each{result['MiB']:6.0f} MiB", flush=True)
    return result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="any of rate, growth and workers; by default all")
    parser.add_argument("--postgres", type=int, metavar="PORT", help="not SQLite, but a server from .ci/services")
    parser.add_argument("--one", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.one:
        return print(json.dumps(measured(*json.loads(arguments.one))))
    parts = arguments.parts or ["rate", "growth", "workers"]
    timed = functools.partial(in_new_profile, port=arguments.postgres)
    if "rate" in parts:
        theirs, ours = timed("seekpath", 200), timed("batch", 200)
        print(f"rate: {theirs['ms'] / ours['ms']:.1f} times that of the loop over seekpath")
    if "growth" in parts:
        small, large = timed("batch", 500), timed("batch", 5000)
        print(
            f"growth: time for each {large['ms'] / small['ms'] - 1:+.0%}, memory {large['MiB'] / small['MiB'] - 1:+.0%}"
        )
    if "workers" in parts:
        one, two = timed("daemon", 400, 1), timed("daemon", 400, 2)
        print(f"workers: two have {one['ms'] / two['ms']:.1f} times the rate of one")


if __name__ == "__main__":
    main()
