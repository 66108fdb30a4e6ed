"""No step is computed twice, and none is taken for another. One real run is shared."""

import shutil

import numpy as np
import pytest
from aiida import orm
from aiida.engine import ProcessState
from aiida.manage.caching import enable_caching
from aiida.tools import delete_nodes
from aiida_quantumespresso.common.hubbard import Hubbard
from aiida_quantumespresso.data.hubbard_structure import HubbardStructureData

from aiida_wulfric import Crystal, standardize
from aiida_wulfric.calculations import structure_analysis
from aiida_wulfric.espresso import local_pw_code
from aiida_wulfric.espresso.identity import kind_names, program_identity
from aiida_wulfric.espresso.kinds import computed_structure
from aiida_wulfric.nodes import bands_of, structure_of
from aiida_wulfric.nodes.values import PORTS
from aiida_wulfric.workflows import BandsWorkChain
from aiida_wulfric.workflows.plan import Plan
from aiida_wulfric.workflows.reuse import KEY, Memory, Step, reused_runs

import crystals
from runs import ended, finished, jobs


def antiferromagnet(a=3.21, moments=(1, -1), kinds=("H", "H"), z=0.5):
    return Crystal(np.diag([a, a, 1.1 * a]), [[0, 0, 0], [0.5, 0.5, z]], kinds, magmoms=moments)


def rounded(crystal, seed):
    """Another setting, origin and order of the sites, as a file with five decimals has them."""
    other = crystals.rewritten(crystal, np.random.default_rng(seed))
    return crystals.changed(other, cell=other.cell.round(5), positions=other.positions.round(5))


@pytest.fixture(scope="module")
def asked(builder_for):
    def built(crystal=None, **keywords):
        crystal = crystal or antiferromagnet()
        keywords = {"path": "G-X", "mesh": 1.2, "reuse": True, "magnetic_moments": crystal.magmoms} | keywords
        return builder_for(crystal, **keywords)

    return built


def scf_step(builder):
    """The self-consistent step that a builder would run, and the memory that would look for it."""
    options = {name: builder[name] for name in PORTS if builder.get(name) is not None}
    analysed, code = structure_analysis(builder.structure, **options), builder.scf.pw.code
    memory = Memory({code.uuid: program_identity(code)}, 1e-3)
    inputs = BandsWorkChain.spec().inputs.pre_process(builder._inputs(prune=True))
    return Plan(inputs, analysed, computed_structure(builder.structure, analysed), memory).scf(), memory


def test_a_crystal_is_computed_once_for_its_settings(asked, old_pw_code, debian_pseudos, cli):
    def is_known(crystal=None, **keywords):
        step, memory = scf_step(asked(crystal, **keywords))
        return any(memory.known(step))

    failing = {"scf": {"max_iterations": 1, "pw": {"parameters": {"ELECTRONS": {"electron_maxstep": 1}}}}}
    assert not ended(asked(overrides=failing)).is_finished_ok
    assert not is_known(overrides=failing)

    first = finished(asked())
    assert [is_known(rounded(antiferromagnet(), seed)) for seed in range(2)] == [True] * 2
    assert is_known(options={"max_wallclock_seconds": 600, "custom_scheduler_commands": "#SBATCH --exclusive"})
    assert is_known(overrides={"pw": {"parameters": {"SYSTEM": {"ecutwfc": 12, "degauss": 0.0825 / 3}}}})
    others = [
        {"crystal": antiferromagnet(a=3.21 * 1.002)},
        {"crystal": antiferromagnet(z=0.502)},
        {"crystal": antiferromagnet(moments=(0.5, -0.5))},
        {"cutoff": 13},
        {"mesh": 0.9},
        {"folder": debian_pseudos("H.pz-vbc.UPF")},
        {"code": old_pw_code},
        {"overrides": {"pw": {"parameters": {"SYSTEM": {"degauss": 0.01}}}}},
        {"options": {"prepend_text": "module load another"}},
        {"options": {"custom_scheduler_commands": "module load another"}},
    ]
    assert [keywords for keywords in others if is_known(**keywords)] == []

    twin = finished(asked(rounded(antiferromagnet(moments=(-1, 1), kinds=("Ha", "Hb")), 5)))
    assert jobs(twin) == []
    assert reused_runs(twin).items() >= {"scf_parameters": first.pk, "band_structure": first.pk}.items()
    assert twin.outputs.parameters.creator.caller.pk == twin.pk
    assert f"from the run {first.pk}: the density, the bands" in cli("show", twin.pk).stdout

    # Its kinds have each other's names, so the bands step must be told of the earlier ones.
    longer = finished(asked(antiferromagnet(moments=(-1, 1), kinds=("H2", "H1")), path="G-X-M"))
    (job,) = jobs(longer)
    assert job.inputs.parameters["SYSTEM"] == jobs(first)[1].inputs.parameters["SYSTEM"]
    assert np.allclose(bands_of(longer).energies[:, :3], bands_of(first).energies, atol=1e-3)

    bands_step = jobs(first)[1].caller
    nearby = bands_step.inputs.kpoints.clone()
    nearby.set_kpoints(nearby.get_kpoints() + 1e-4, labels=nearby.labels)
    step = Step(bands_step.process_class, {**bands_step.get_builder_restart()._inputs(prune=True), "kpoints": nearby})
    programs = {code.uuid: program_identity(code) for code in [bands_step.inputs.pw.code]}
    assert [any(Memory(programs, 1e-3, has_own_points).known(step)) for has_own_points in (False, True)] == [
        True,
        False,
    ]

    shutil.rmtree(jobs(first)[0].get_remote_workdir())
    assert jobs(finished(asked())) == []
    with enable_caching():
        again = finished(asked(path="G-Z"))
    assert [job.base.caching.is_created_from_cache for job in jobs(again)] == [False, False]


def test_a_term_that_numbers_its_sites_minds_their_order(asked):
    def pw(kinds, positions):
        crystal = Crystal(3 * np.eye(3), positions, kinds)
        overrides = {"pw": {"parameters": {"SYSTEM": {"hubbard_v": [[1, 1, 1, 5.0]]}}}}
        return scf_step(asked(crystal, cell="input", overrides=overrides))[0].pw

    sites = [[0, 0, 0], [0.5, 0.5, 0.5]]
    first = pw(["Al", "Si"], sites)
    assert kind_names(pw(["Al", "Si"], sites), first, 1e-3)
    assert kind_names(pw(["Si", "Al"], sites[::-1]), first, 1e-3) is None


def test_a_program_that_was_replaced_is_another(tmp_path):
    program = tmp_path / "pw.x"
    program.write_text("#!/bin/sh\necho 7.4\n")
    program.chmod(0o755)
    code = local_pw_code(str(program))
    before = program_identity(code)
    assert program_identity(code) == before
    program.write_text("#!/bin/sh\necho 7.5\n")
    assert program_identity(code) != before
    code.is_hidden = True


@pytest.mark.parametrize(
    ("term", "is_same"),
    [
        ((0, "3p", 1, "3p", 1.5, (0, 0, 0), "V"), True),
        ((0, "3p", 1, "3p", 1.6, (0, 0, 0), "V"), False),
        ((0, "3p", 1, "3p", 1.5, (0, 0, 1), "V"), False),
        ((0, "3s", 1, "3p", 1.5, (0, 0, 0), "V"), False),
    ],
)
def test_hubbard_terms_count(builder_for, pseudo_folder, term, is_same):
    def step_with(term):
        primitive = structure_of(standardize(crystals.silicon()).primitive)
        structure = HubbardStructureData.from_structure(primitive, Hubbard.from_list([term]))
        return scf_step(builder_for(structure, folder=pseudo_folder, cell="input"))

    (earlier, memory), (step, _) = step_with((0, "3p", 1, "3p", 1.5, (0, 0, 0), "V")), step_with(term)
    assert memory.marks(step)[KEY] == memory.marks(earlier)[KEY]
    assert (kind_names(step.pw, earlier.pw, 1e-3) is not None) == is_same


@pytest.mark.parametrize(("state", "count"), [(ProcessState.FINISHED, 1), (ProcessState.KILLED, 0)])
def test_a_step_that_was_killed_between_its_exit_status_and_its_outputs_is_not_known(state, count):
    step, memory = Step(BandsWorkChain, {"state": state.value}), Memory({}, 1e-3)
    node = orm.WorkChainNode(process_type=BandsWorkChain.build_process_type())
    node.set_exit_status(0)
    node.set_process_state(state)
    node.store().base.extras.set_many(memory.marks(step))
    found = list(memory.known(step))
    delete_nodes([node.pk], dry_run=False)
    assert len(found) == count
