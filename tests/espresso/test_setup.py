"""``setup``, on a machine that has no pw.x. The fixture ``prefix`` has made the real download."""

import functools
import http.server
import json
import os
import shutil
import signal
import tarfile
import threading
from pathlib import Path

import psutil
import pytest
from aiida_pseudo.groups.family import SsspFamily

from aiida_wulfric import Crystal, lattice, write_crystal
from aiida_wulfric.espresso.download import SSSP, install

from commands import BIN, Machine

REGISTERED = """
families = orm.QueryBuilder().append(orm.Group, filters={"type_string": {"like": "pseudo%"}}).all(flat=True)
result = {
    "families": {family.label: family.get_cutoffs() for family in families},
    "nodes": orm.QueryBuilder().append(orm.Node).count(),
}
"""


@pytest.fixture
def machine(tmp_path):
    programs = tmp_path / "bin"
    programs.mkdir()
    for program in Path("/usr/bin").iterdir():
        if program.suffix != ".x" and "mpi" not in program.name:
            (programs / program.name).symlink_to(program)
    machine = Machine(tmp_path)
    machine.variables |= {"PATH": f"{BIN}:{programs}", "XDG_DATA_HOME": str(tmp_path / "data")}
    return machine


class Mirror(http.server.SimpleHTTPRequestHandler):
    """Serves a folder, and keeps a package back for as long as the server is not open."""

    def do_GET(self):
        if self.path.endswith(".tar.bz2"):
            self.server.asked.set()
            self.server.open.wait(60)
        super().do_GET()

    def log_message(self, *_):
        pass


@pytest.fixture
def mirror(tmp_path):
    """A channel on the loopback address, whose package `sssp` has one small file."""
    folder, name = tmp_path / "mirror" / "noarch", f"sssp-{SSSP.version}-0.tar.bz2"
    record = {"name": "sssp", "version": SSSP.version, "build": "0", "build_number": 0, "subdir": "noarch"}
    paths = {"paths_version": 1, "paths": [{"_path": "share/sssp/note", "path_type": "hardlink"}]}
    files = {"info/index.json": json.dumps(record), "info/paths.json": json.dumps(paths), "share/sssp/note": "whole"}
    folder.mkdir(parents=True)
    with tarfile.open(folder / name, "w:bz2") as package:
        for member, text in files.items():
            (tmp_path / "member").write_text(text)
            package.add(tmp_path / "member", member)
    (folder / "repodata.json").write_text(json.dumps({"packages": {name: record | {"size": 3_000_000}}}))

    server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(Mirror, directory=folder.parent))
    server.asked, server.open, server.url = (
        threading.Event(),
        threading.Event(),
        f"http://127.0.0.1:{server.server_port}",
    )
    threading.Thread(target=server.serve_forever, daemon=True).start()
    yield server
    server.open.set()
    server.shutdown()
    server.server_close()


def test_after_setup_bands_need_no_option(machine, prefix):
    write_crystal(Crystal(lattice.FCC(4.04), [[0, 0, 0]], ["Al"]), machine.folder / "Al.vasp")
    assert "aiida-wulfric setup" in machine.run("aiida-wulfric", "bands", "Al.vasp", status=1)[1]
    at_once = [machine.start("aiida-wulfric", "setup", "--prefix", prefix, "--json") for _ in range(2)]
    first, second = (json.loads(command.communicate(timeout=300)[0]) for command in at_once)
    assert (first["code"], first["changed"] or second["changed"]) == (second["code"], True)
    registered = machine.evaluated(REGISTERED)
    efficiency, precision = (registered["families"][f"SSSP/1.1.2/PBE/{name}"] for name in ("efficiency", "precision"))
    assert (len(efficiency), len(precision)) == (85, 85)
    assert (efficiency["Fe"], precision["O"]) == (
        {"cutoff_wfc": 90, "cutoff_rho": 1080},
        {"cutoff_wfc": 75, "cutoff_rho": 600},
    )
    assert not registered["families"].keys() & SsspFamily.get_valid_labels()
    assert not machine.wulfric("setup")["changed"]
    assert machine.evaluated(REGISTERED) == registered
    assert not (machine.folder / "data").exists()

    (machine.folder / "quick.yaml").write_text("scf: {kpoints: [2, 2, 2]}")
    machine.variables |= {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}  # for CI, which is root
    found = machine.wulfric(
        "bands", "Al.vasp", "--overrides", "quick.yaml", "--path", "G-X", "--count", 3, "--processes", 2
    )
    expected = {"version": "7.5", "family": "SSSP/1.1.2/PBE/efficiency", "functional": "PBE", "cutoff": 30}
    assert found["used"].items() >= expected.items()
    job = f"orm.load_node('{found['nodes']['scf_parameters']}').creator"
    assert "Number of MPI processes:                 2" in machine.evaluated(
        f"result = {job}.outputs.retrieved.get_object_content('aiida.out')"
    )


def test_what_the_user_has_is_used_and_nothing_is_downloaded(machine, mirror, pw_command):
    shutil.copy(pw_command[0], machine.folder / "bin" / "pw.x", follow_symlinks=False)
    write_crystal(Crystal(lattice.FCC(4.04), [[0, 0, 0]], ["Al"]), machine.folder / "Al.vasp")
    machine.wulfric("kpath", "Al.vasp")
    machine.evaluated(
        "from aiida_pseudo.groups.family import *; result = SsspFamily('SSSP/1.1/PBEsol/precision').store().pk"
    )
    output, _ = machine.run("aiida-wulfric", "setup", "--channel", mirror.url)
    assert str(machine.folder / "bin" / "pw.x") in output
    assert "SSSP/1.1/PBEsol/precision" in output
    assert not (machine.folder / "data").exists()


def test_a_download_that_fails_or_is_cut_short_can_be_made_again(machine, mirror, pw_command):
    shutil.copy(pw_command[0], machine.folder / "bin" / "pw.x", follow_symlinks=False)
    errors = machine.run("aiida-wulfric", "setup", "--channel", f"{mirror.url}/absent", status=1)[1]
    assert "Is this machine online?" in errors.splitlines()[-1]

    command = machine.start("aiida-wulfric", "setup", "--channel", mirror.url)
    assert mirror.asked.wait(120)
    threads = sorted(thread.id for thread in psutil.Process(command.pid).threads())
    os.kill(threads[1], signal.SIGINT)  # Ctrl-C may reach any thread, and not only the first
    errors = command.communicate(timeout=50)[1]
    assert "SSSP 1.1.2, 3 MB" in errors
    assert "The download was interrupted" in errors.splitlines()[-1]
    assert not json.loads((machine.folder / ".aiida" / "config.json").read_text())["profiles"]

    prefix = machine.folder / "data" / "aiida-wulfric"
    assert not SSSP.is_installed(prefix)
    mirror.open.set()
    install([SSSP], prefix, print, mirror.url)
    assert (SSSP.place(prefix) / "note").read_text() == "whole"
