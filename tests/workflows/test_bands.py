"""The work chain, with a real pw.x. Cutoffs and meshes are low wherever no published value is compared."""

import re

import numpy as np
import pytest
from aiida import engine, orm
from aiida.plugins import CalculationFactory, WorkflowFactory
from aiida_quantumespresso.common.hubbard import Hubbard
from aiida_quantumespresso.common.types import ElectronicType
from aiida_quantumespresso.data.hubbard_structure import HubbardStructureData

from aiida_wulfric import Crystal, WulfricError, band_path, standardize
from aiida_wulfric.espresso.jobs import after_scf
from aiida_wulfric.nodes import bands_of, family_of, kpoints_of, local_pw_code, structure_of, upf_files
from aiida_wulfric.nodes.results import known_moments

import crystals
from runs import ended, finished, jobs

BandsWorkChain = WorkflowFactory("wulfric.bands")
SILICON = standardize(crystals.silicon()).primitive


def test_silicon_has_the_gap_of_pbe(builder_for, pseudo_folder):
    options = {"mesh": 0.3, "path": "L-G-X", "reference_distance": 0.065, "folder": pseudo_folder}
    builder = builder_for(crystals.silicon(), 20, **options)
    node = finished(builder)
    gap, bands = node.outputs.band_gap, bands_of(node)
    assert (gap["is_metal"], gap["is_direct"]) == (False, False)
    assert gap["gap"] == pytest.approx(0.57, abs=0.02)
    assert gap["valence_maximum"]["label"] == "GAMMA"
    assert gap["conduction_minimum"]["segment"] == ["GAMMA", "X"]
    assert gap["conduction_minimum"]["fraction"] == pytest.approx(0.84, abs=0.03)
    assert bands.zero - bands.energies.min() == pytest.approx(11.96, abs=0.02)
    assert node.outputs.band_structure.labels == node.outputs.explicit_kpoints.labels
    assert jobs(node)[0].inputs.structure.uuid == node.outputs.primitive_structure.uuid
    assert (node.label, bands.name, bands.energies.shape[2]) == ("Si2", "Si", 8)
    assert bands.energies[0, :, -1].max() > bands.zero + gap["gap"] + 7
    solver = jobs(node)[1].outputs.retrieved.get_object_content("aiida.out")
    assert ("ethr =  1.00E-08" in solver, "not converged" in solver) == (True, False)
    scf, path = (job.caller for job in jobs(node))
    for count, has_room in [(8, True), (120, False)]:  # among about 400 plane waves
        step = {"pw": {**path.inputs.pw, "parameters": orm.Dict({"SYSTEM": {"ecutwfc": 20, "nbnd": count}})}}
        assert ("diago_david_ndim" in after_scf(step, scf, None)["pw"]["parameters"]["ELECTRONS"]) == has_room


def test_aluminium_is_a_metal_for_the_old_pw_too(builder_for, old_pw_code):
    node = finished(builder_for(crystals.aluminium(), code=old_pw_code, path="G-X-W", gap="zone"))
    assert (node.outputs.band_gap["is_metal"], node.outputs.band_gap["gap"]) == (True, 0)
    assert len(jobs(node)) == 2


def test_the_users_own_cell_has_the_bands_of_the_standard_one(builder_for):
    own = crystals.rewritten(SILICON, np.random.default_rng(7))
    mesh = orm.KpointsData()
    mesh.set_kpoints_mesh([3, 3, 3])  # the same points in every primitive basis
    options = {"cutoff": 20, "overrides": {"scf": {"kpoints": mesh}}, "electronic_type": ElectronicType.INSULATOR}
    standard, kept = (finished(builder_for(own, cell=cell, **options)) for cell in ("primitive", "input"))
    assert np.allclose(jobs(kept)[1].inputs.structure.cell, own.cell)
    assert np.abs(bands_of(kept).energies - bands_of(standard).energies).max() < 5e-3


def test_graphenes_bands_touch_at_k(builder_for):
    sheet = crystals.rewritten(crystals.graphene(vacuum=11), np.random.default_rng(1))
    node = finished(builder_for(sheet, 25, mesh=1.0))
    bands = bands_of(node)
    at = {label: bands.energies[0, index] for index, label in bands.labels}
    assert at["K"][4] - at["K"][3] < 1e-3
    assert at["M"][4] - at["M"][3] > 3
    assert node.outputs.band_gap["is_metal"]
    assert jobs(node)[0].inputs.parameters["SYSTEM"]["assume_isolated"] == "2D"


def hydrogen(magmoms):
    """So far apart that each atom keeps its spin."""
    return Crystal(3.8 * np.eye(3), [[0, 0, 0], [0.5, 0.5, 0.5]], ["H", "H"], magmoms=magmoms)


@pytest.mark.parametrize(("moments", "total"), [([1, -1], 0), ([1, 1], 1)])
def test_collinear_moments_reach_pw(builder_for, moments, total):
    node = finished(builder_for(hydrogen(None), magnetic_moments=moments, path="G-R" if total == 0 else "G-H"))
    scf = node.outputs.scf_parameters
    assert node.outputs.computed_structure.get_kind_names() == (["H"] if total else ["H1", "H2"])
    assert known_moments(node.outputs.computed_structure).get_list() == (moments[:1] if total else moments)
    assert scf["total_magnetization"] == pytest.approx(total, abs=0.05)
    assert scf["absolute_magnetization"] > 0.9
    assert len(bands_of(node).energies) == 2
    assert node.outputs.band_gap["gap"] > 1


def test_moment_vectors_reach_pw_turned_with_the_cell(builder_for):
    crystal = crystals.rewritten(hydrogen([[1, 0, 0], [-1, 0, 0]]), np.random.default_rng(0))
    node = finished(builder_for(crystal, magnetic_moments=crystal.magmoms, path="G-Z", mesh=1.0))
    system = jobs(node)[0].inputs.parameters["SYSTEM"]
    assert sorted(system["angle1"].values()) == pytest.approx([0, 180], abs=1e-4)  # the tetragonal axis is z
    assert node.outputs.scf_parameters["absolute_magnetization"] > 1.5
    assert node.outputs.band_gap["gap"] > 1


def test_spinors_in_the_bands_step_alone_hold_one_electron_each(builder_for, debian_pseudos):
    crystal, spinors = Crystal(3.0 * np.eye(3), [[0, 0, 0]], ["H"]), {"lforcet": True, "noncolin": True, "nspin": 4}
    options = {"folder": debian_pseudos("H.pz-vbc.UPF"), "path": "G-X", "mesh": 1.2}
    systems = {"scf": {"starting_magnetization": 0.9}, "bands": spinors}
    overrides = {step: {"pw": {"parameters": {"SYSTEM": system}}} for step, system in systems.items()}
    node = finished(builder_for(crystal, 8, overrides=overrides, **options))
    assert node.outputs.band_gap["gap"] == pytest.approx(bands_of(node).gap.gap)
    assert not node.outputs.band_gap["is_metal"], "the one electron fills the lower spin's band"


def silicon_with(*terms):
    return HubbardStructureData.from_structure(structure_of(SILICON), Hubbard.from_list(list(terms)))


def test_hubbard_terms_reach_pw(builder_for, pseudo_folder):
    structure = silicon_with(
        (0, "3p", 0, "3p", 2.0, (0, 0, 0), "V"),
        (1, "3p", 1, "3p", 2.0, (0, 0, 0), "V"),
        *((0, "3p", 1, "3p", 1.5, step, "V") for step in ((0, 0, 0), (-1, 0, 0), (0, -1, 0), (0, 0, -1))),
    )
    node = finished(builder_for(structure, folder=pseudo_folder, path="G-X", mesh=1.0))
    output = jobs(node)[0].outputs.retrieved.get_object_content("aiida.out")
    lengths = re.findall(r"^ +1 +\d+ +([\d.]+) +V = +1\.5", output, re.MULTILINE)
    assert [float(length) * 0.529177 for length in lengths[:4]] == pytest.approx([5.431 * 3**0.5 / 4] * 4, abs=1e-3)
    assert float(re.findall(r"Hubbard energy += +(\S+)", output)[-1]) != 0


def test_an_old_pw_is_not_trusted_with_hubbard_terms(builder_for, old_pw_code):
    structure = silicon_with((0, "3p", 0, "3p", 2.0, (0, 0, 0), "U"))
    node = ended(builder_for(structure, code=old_pw_code, path="G-X", mesh=1.0))
    assert node.exit_status == BandsWorkChain.exit_codes.ERROR_HUBBARD_IGNORED.status
    assert "7.1" in node.exit_message
    assert "band_structure" not in node.outputs


@pytest.mark.parametrize(
    ("step", "parameters", "status", "reason"),
    [
        ("scf", {"SYSTEM": {"nbnd": 1}}, 401, "too few bands"),
        ("scf", {"ELECTRONS": {"electron_maxstep": 1}}, 401, "convergence NOT achieved"),
        ("bands", {"ELECTRONS": {"diagonalization": "none"}}, 402, "diagonalization none not implemented"),
    ],
)
def test_a_failure_names_its_step_and_pws_reason(builder_for, step, parameters, status, reason):
    overrides = {step: {"max_iterations": 1, "pw": {"parameters": parameters}}}
    node = ended(builder_for(SILICON, overrides=overrides, electronic_type="insulator", mesh=1.0))
    assert node.exit_status == status
    assert reason in node.exit_message


def test_a_program_that_does_not_start_is_reported(builder_for, tmp_path):
    builder = builder_for(SILICON, code=local_pw_code(str(tmp_path / "absent.x")))
    builder.scf.max_iterations = 1
    assert "No such file" in ended(builder).exit_message


def test_bands_without_an_empty_one_have_no_gap(builder_for):
    overrides = {"bands": {"pw": {"parameters": {"SYSTEM": {"nbnd": 4}}}}}
    node = ended(builder_for(SILICON, overrides=overrides, electronic_type="insulator", path="G-X"))
    assert node.exit_status == BandsWorkChain.exit_codes.ERROR_GAP_UNKNOWN.status
    assert "band_structure" in node.outputs


def test_the_bands_step_inherits_the_hamiltonian_and_the_scheduler_gets_its_options(
    builder_for, aiida_computer, tmp_path, monkeypatch
):
    cluster = aiida_computer(scheduler_type="core.slurm")
    cluster.set_mpirun_command(["mpirun", "-np", "{tot_num_mpiprocs}"])
    options = {"resources": {"num_machines": 2, "num_mpiprocs_per_machine": 8}, "queue_name": "short"}
    options["max_wallclock_seconds"] = 3600
    overrides = {"scf": {"pw": {"parameters": {"SYSTEM": {"tot_charge": 1, "nbnd": 9}}}}}
    builder = builder_for(
        SILICON, code=orm.InstalledCode(cluster, "pw.x").store(), overrides=overrides, options=options
    )
    assert builder.bands.pw.parameters["SYSTEM"]["tot_charge"] == 1
    assert "nbnd" not in builder.bands.pw.parameters["SYSTEM"]
    assert builder.bands.pw.metadata.options == builder.scf.pw.metadata.options

    monkeypatch.chdir(tmp_path)
    job = {**builder.scf.pw, "structure": builder.structure, "kpoints": kpoints_of(band_path(standardize(SILICON)))}
    job["metadata"] = {"options": dict(builder.scf.pw.metadata.options), "dry_run": True}
    engine.run(CalculationFactory("quantumespresso.pw"), **{key: value for key, value in job.items() if value})
    script = next(tmp_path.rglob("_aiidasubmit.sh")).read_text()
    for line in ("--nodes=2", "--ntasks-per-node=8", "--partition=short", "--time=01:00:00", "'mpirun' '-np' '16'"):
        assert line in script


@pytest.mark.parametrize(
    ("subject", "keywords", "cause"),
    [
        (lambda: crystals.changed(SILICON, species={"Si": {"Si": 0.5, "C": 0.5}}), {}, "alloy or has vacancies"),
        (lambda: SILICON, {"path": "G-Q"}, "Unknown label"),
        (lambda: SILICON, {"pseudo_family": "absent"}, "No pseudopotential family is called"),
        (lambda: SILICON, {"pseudo_family": None}, "aiida-pseudo install sssp"),
        (lambda: SILICON, {"overrides": {"scff": {}}}, "unrecognised key in overrides: scff"),
        (lambda: SILICON, {"overrides": {"pw": {"paramters": {}}}}, "pw.paramters"),
        (lambda: SILICON, {"overrides": {"bands": 3}}, "bands must be a mapping"),
        (lambda: SILICON, {"mesh": 0}, "scf.kpoints_distance must be a positive number"),
        (lambda: SILICON, {"spin_type": "colinear"}, "Unknown spin type"),
        (lambda: SILICON, {"initial_magnetic_moments": {"Si": [1, 2]}}, "a size and two angles"),
        (lambda: silicon_with((0, "3p", 0, "3p", 1.0, (1, 0, 0), "V")), {}, "own images"),
        (lambda: silicon_with((0, "3p", 1, "3p", 1.0, (3, 0, 0), "V")), {}, "beyond the neighbouring cells"),
    ],
)
def test_the_builder_refuses(builder_for, subject, keywords, cause):
    with pytest.raises(WulfricError, match=cause):
        builder_for(subject(), **keywords)


def test_the_case_of_an_override_does_not_matter(builder_for, debian_pseudos):
    folder = debian_pseudos("Si_r.upf")
    lower, upper = (
        {"pw": {"parameters": each}} for each in ({"&system": {"ECUTWFC": 15}}, {"SYSTEM": {"ecutwfc": 15}})
    )
    one, other = (
        builder_for(SILICON, overrides=each | {"bands": None}, spin_orbit=True, folder=folder)
        for each in (lower, upper)
    )
    assert one.bands.pw.parameters.get_dict() == other.bands.pw.parameters.get_dict()
    assert (one.scf.pw.parameters["SYSTEM"]["ecutwfc"], one.scf.pw.parameters["SYSTEM"]["lspinorb"]) == (15, True)


def test_a_mesh_may_be_a_list(builder_for):
    builder = builder_for(SILICON, overrides={"scf": {"kpoints": [4, 4, 2]}})
    assert builder.scf.kpoints.get_kpoints_mesh()[0] == [4, 4, 2]


def test_keywords_may_be_nodes(pw_code, pseudo_folder):
    family = orm.Str(family_of(upf_files(pseudo_folder, ["Si"]), 12).label)
    keywords = {"pseudo_family": family, "cutoff": orm.Float(25), "spin_orbit": orm.Bool(False)}
    builder = BandsWorkChain.get_builder_from_protocol(pw_code, structure_of(SILICON), orm.Str("fast"), **keywords)
    assert builder.scf.pw.parameters["SYSTEM"]["ecutwfc"] == 25
    assert "lspinorb" not in builder.scf.pw.parameters["SYSTEM"]


def test_kinds_that_are_no_link_labels(builder_for):
    crystal = crystals.changed(hydrogen(None), kinds=["H-1", "H a.b"], species={"H-1": "H", "H a.b": "H"})
    overrides = {"pw": {"parameters": {"SYSTEM": {"nspin": 2, "starting_magnetization": {"H-1": 1, "H a.b": -1}}}}}
    node = finished(builder_for(crystal, path="G-R", overrides=overrides))
    assert node.outputs.primitive_structure.get_kind_names() == ["H-1", "H a.b"]
    assert jobs(node)[0].inputs.parameters["SYSTEM"]["starting_magnetization"] == {"H1": 1, "H2": -1}
    assert node.outputs.scf_parameters["total_magnetization"] == pytest.approx(0, abs=0.05)
    assert node.outputs.scf_parameters["absolute_magnetization"] > 1.5


def test_a_job_that_is_never_written_says_why(builder_for):
    builder = builder_for(SILICON, overrides={"pw": {"settings": {"NO_SUCH_SETTING": True}}})
    assert re.search("unexpected keys: NO_SUCH_SETTING.*process report", ended(builder).exit_message)


def test_inputs_are_checked_before_anything_is_stored(builder_for, node_count):
    builder = builder_for(SILICON)
    builder.structure, before = structure_of(crystals.aluminium()), node_count()
    with pytest.raises(ValueError, match="no Al pseudopotential"):
        engine.run(builder)
    assert node_count() == before
