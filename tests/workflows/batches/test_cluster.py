"""A batch of bands through a real sshd and Slurm, with two MPI processes of an ordinary user."""

import os
import re
from pathlib import Path

import pytest

from aiida_wulfric import write_crystal

import crystals
from commands import Machine

pytestmark = pytest.mark.servers

REGISTER = """
from aiida import orm
from aiida_wulfric.nodes.profile import load_profile
load_profile(on_create=print)
computer = orm.Computer("cluster", "127.0.0.1", "", "core.ssh", "core.slurm", "{folder}/home/work").store()
computer.set_mpirun_command(["mpirun", "--oversubscribe", "-np", "{{tot_num_mpiprocs}}"])
computer.set_minimum_job_poll_interval(1)
computer.configure(
    username="wulfric-cluster", port=12222, key_filename="{folder}/key", key_policy="AutoAddPolicy",
    look_for_keys=False, allow_agent=False, load_system_host_keys=False, safe_interval=0.5,
)
one_node = "export OMP_NUM_THREADS=1 OMPI_MCA_btl=self,vader OMPI_MCA_oob_tcp_if_include=lo"
code = orm.InstalledCode(computer, "/usr/bin/pw.x", label="pw", default_calc_job_plugin="quantumespresso.pw")
code.prepend_text = one_node
code.store()
"""
JOBS = """
result = [
    {
        "run": job.caller.caller.pk,
        "folder": job.get_remote_workdir(),
        "script": job.base.repository.get_object_content("_aiidasubmit.sh"),
        "output": job.outputs.retrieved.get_object_content("aiida.out"),
    }
    for job in orm.QueryBuilder().append(orm.CalcJobNode).order_by({orm.CalcJobNode: "id"}).all(flat=True)
]
"""


def test_bands_of_a_batch_on_a_cluster(tmp_path, missing, debian_pseudos):
    folder = os.environ.get("AIIDA_WULFRIC_CLUSTER") or missing("There is no cluster; .ci/services starts one")
    machine = Machine(tmp_path)
    machine.run("python", "-c", REGISTER.format(folder=folder))
    write_crystal(crystals.silicon(), tmp_path / "Si.vasp")
    write_crystal(crystals.aluminium(), tmp_path / "Al.vasp")
    (tmp_path / "coarse.yaml").write_text("scf: {kpoints_distance: 0.5}")
    pseudos = debian_pseudos("Si.pz-vbc.UPF", "Al.pz-vbc.UPF")
    physics = ["--pseudos", pseudos, "--cutoff", 16, "--overrides", "coarse.yaml"]
    physics += ["--path", "G-X", "--count", 11, "--gap", "path"]
    cluster = ["--code", "pw@cluster", "--machines", 1, "--processes", 2, "--queue", "short", "--walltime", 600]
    cluster += ["--max-active", 1]

    said = machine.wulfric("batch", "Si.vasp", "Al.vasp", "--into", "study", "--bands", *physics, *cluster)
    assert [row["gap"] for row in said["results"]] == [pytest.approx(0.5, abs=0.07), 0]  # LDA
    jobs = machine.evaluated(JOBS)
    runs = [job["run"] for job in jobs]
    assert len(runs) >= 4
    assert runs == sorted(runs)  # one after the other
    for job in jobs:
        assert "#SBATCH --partition=short" in job["script"]
        assert re.search(r"Number of MPI processes: +2\n|running on +2 processors", job["output"])
        assert Path(job["folder"], "aiida.out").owner() == "wulfric-cluster"
