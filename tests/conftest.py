"""Fixtures for the real programs that the tests run: an AiiDA profile, pw.x and others."""

import atexit
import functools
import gc
import os
import shutil
import signal
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

# AiiDA reads this when it is imported, and would otherwise open the user's own configuration.
os.environ["AIIDA_PATH"] = tempfile.mkdtemp(prefix="aiida-")
atexit.register(shutil.rmtree, os.environ["AIIDA_PATH"], ignore_errors=True)
os.environ["OMP_NUM_THREADS"] = "1"
os.environ.update(OMPI_MCA_pml="ob1", OMPI_MCA_btl="self,vader")  # or each start of pw.x looks for a network first
gc.set_threshold(50_000)  # as in the commands
signal.signal(signal.SIGINT, signal.default_int_handler)  # in a shell's background, commands would inherit ignoring it

pytest_plugins = ["aiida.tools.pytest_fixtures"]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


def pytest_collection_finish():
    gc.freeze()  # the modules of all tests, which each full collection would search again


@pytest.fixture(scope="session")
def missing():
    """Skip for want of a program, or fail where every test has to run."""
    return pytest.fail if os.environ.get("AIIDA_WULFRIC_REQUIRE_ALL") else pytest.skip


@pytest.fixture(scope="session")
def require(missing):
    """The path of a program that a test cannot do without."""
    return lambda name: shutil.which(name) or missing(f"{name} is not on the PATH")


@pytest.fixture(scope="session")
def prefix(missing):
    """The folder with conda-forge's Quantum ESPRESSO and SSSP. They are downloaded the first time."""
    from aiida_wulfric import WulfricError
    from aiida_wulfric.espresso import download

    try:
        download.install([download.ESPRESSO, download.SSSP], download.default_prefix(), print)
    except WulfricError as error:
        missing(str(error))
    return download.default_prefix()


@pytest.fixture(scope="session")
def schemas_kept():
    """aiida-quantumespresso builds pw.x's XML schema anew for each job, which takes longer than most of ours run."""
    from aiida_quantumespresso.parsers.parse_xml import parse

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(parse, "XMLSchema", functools.cache(parse.XMLSchema))
        yield


@pytest.fixture(scope="session")
def pw_command(prefix, schemas_kept):
    """pw.x 7.5. It is on the PATH from then on, so that the commands take it."""
    from aiida_wulfric.espresso.download import ESPRESSO

    link = Path(os.environ["AIIDA_PATH"]) / "bin" / "pw.x"
    link.parent.mkdir()
    link.symlink_to(ESPRESSO.place(prefix))
    os.environ["PATH"] = f"{link.parent}{os.pathsep}{os.environ['PATH']}"
    return [str(link)]


@pytest.fixture(scope="session")
def pw_code(pw_command):
    from aiida_wulfric.espresso import local_pw_code

    return local_pw_code(pw_command[0])


@pytest.fixture(scope="session")
def old_pw_code(missing):
    """Debian's pw.x 6.7."""
    from aiida_wulfric.espresso import local_pw_code

    return local_pw_code(shutil.which("pw.x", path="/usr/bin") or missing("Debian's pw.x is not installed"))


@pytest.fixture(scope="session")
def pseudo_folder(prefix):
    """SSSP's set for efficiency."""
    from aiida_wulfric.espresso.download import SSSP

    return SSSP.place(prefix) / "efficiency"


@pytest.fixture(scope="session")
def debian_pseudos(missing, tmp_path_factory):
    """Makes a folder with these files of Debian's quantum-espresso-data: soft LDA ones, and relativistic ones."""

    def folder_with(*names):
        folder = tmp_path_factory.mktemp("pseudos")
        for file in (Path("/usr/share/espresso/pseudo") / name for name in names):
            shutil.copy(file if file.exists() else missing(f"Debian's {file.name} is not installed"), folder)
        return folder

    return folder_with


@pytest.fixture(scope="session")
def builder_for(pw_code, debian_pseudos):
    """Makes a builder of wulfric.bands for a quick run, which takes nothing from the runs of other tests."""
    from aiida_wulfric import Crystal
    from aiida_wulfric.espresso import family_of, upf_files
    from aiida_wulfric.nodes import structure_of
    from aiida_wulfric.workflows import BandsWorkChain

    soft = debian_pseudos("Si.pz-vbc.UPF", "Al.pz-vbc.UPF", "H.pbe-kjpaw.UPF", "C.pz-rrkjus.UPF")

    def built(subject, cutoff=12, code=pw_code, mesh=0.7, overrides=None, folder=soft, **keywords):
        structure = structure_of(subject) if isinstance(subject, Crystal) else subject
        family = family_of(upf_files(folder, structure.get_symbols_set()), cutoff)
        overrides = dict(overrides or {})
        overrides["scf"] = {"kpoints_distance": mesh, **overrides.get("scf", {})}
        keywords = {"reference_distance": 1.0, "pseudo_family": family.label, "gap": "path", "reuse": False, **keywords}
        return BandsWorkChain.get_builder_from_protocol(code, structure, "fast", overrides, **keywords)

    return built


@pytest.fixture
def node_count():
    from aiida import orm

    return lambda: orm.QueryBuilder().append(orm.Node).count()


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs a command in this process, in a folder that holds the examples."""
    from click.testing import CliRunner

    from aiida_wulfric.cli import wulfric

    shutil.copytree(Path(__file__).parent.parent / "examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        result = CliRunner().invoke(wulfric, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run
