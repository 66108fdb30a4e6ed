"""``--machines`` and ``--processes``, in the script that each scheduler gets."""

import pytest
from aiida import orm

from aiida_wulfric import WulfricError

import crystals


@pytest.fixture
def code_on(aiida_computer):
    def code(scheduler):
        cluster = aiida_computer(scheduler_type=f"core.{scheduler}")
        cluster.set_mpirun_command(["mpirun", "-np", "{tot_num_mpiprocs}"])
        cluster.set_default_mpiprocs_per_machine(None)
        return orm.InstalledCode(cluster, "pw.x").store()

    return code


@pytest.mark.parametrize(
    ("scheduler", "line"), [("sge", "#$ -pe mpi 16"), ("lsf", "#BSUB -n 16"), ("pbspro", "select=2:mpiprocs=8")]
)
def test_machines_and_processes_reach_the_scheduler(prepared, code_on, scheduler, line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    options = {"resources": {"num_machines": 2, "num_mpiprocs_per_machine": 8}}
    run = prepared(crystals.aluminium(), code=code_on(scheduler), options=options)
    kpoints = orm.KpointsData()
    kpoints.set_kpoints([[0.0, 0.0, 0.0]])
    script = (run.folder("bands", kpoints) / "_aiidasubmit.sh").read_text()
    assert line in script
    assert "'mpirun' '-np' '16'" in script


def test_lsf_gets_one_process_by_default(prepared, code_on):
    builder = prepared(crystals.aluminium(), code=code_on("lsf")).builder
    assert builder.scf.pw.metadata.options.resources == {"tot_num_mpiprocs": 1}


@pytest.mark.parametrize("scheduler", ["sge", "slurm"])
def test_machines_of_an_unknown_size_need_processes(prepared, code_on, scheduler):
    with pytest.raises(WulfricError, match="--processes"):
        prepared(crystals.aluminium(), code=code_on(scheduler), options={"resources": {"num_machines": 2}})
