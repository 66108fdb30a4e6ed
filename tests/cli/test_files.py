"""What a file holds beside its atoms arrives in the nodes and in the exports."""

import json
from pathlib import Path

import pytest
from aiida import orm, plugins

from aiida_wulfric.nodes.structures import hubbard_of

SAMPLES = Path(__file__).parent.parent / "formats" / "structures" / "samples"


def u_terms(structure):
    return [(term.site, term.manifold, term.value) for term in hubbard_of(structure).terms if term.is_onsite]


@pytest.mark.parametrize("name", ["scf.in", "relax.out"])
def test_the_calcfunction_gives_moments_and_hubbard_terms(name):
    outputs = plugins.CalculationFactory("wulfric.read_structure")(orm.SinglefileData(SAMPLES / name))
    assert outputs["magnetic_moments"].get_list() == [2, -2]
    assert u_terms(outputs["structure"]) == [(0, "3d", 4.1)]


def test_a_stored_path_keeps_them_for_its_exports(cli):
    nodes = json.loads(cli("kpath", SAMPLES / "relax.out", "--json").stdout)["nodes"]
    assert u_terms(orm.load_node(nodes["primitive_structure"])) == [(0, "3d", 4.1)]
    for subject in (SAMPLES / "relax.out", nodes["process"], nodes["primitive_structure"]):
        cli("export", subject, "--format", "vasp", "--force")
        assert "LDAUU = 4.1 0" in Path("INCAR.hubbard").read_text()
        assert "MAGMOM = 2 -2" in Path("INCAR.magmom").read_text()
        cli("export", subject, "--format", "qe", "--force")
        assert "U Fe1-3d 4.1" in Path("pw.in").read_text()


@pytest.mark.parametrize("cell", ["primitive", "conventional", "input"])
def test_a_stored_poscar_is_exported_in_the_order_of_its_potcar(cli, cell):
    heights = (0.3, 0.1, 0.2, 0.04)
    sites = "".join(f"{x} {x} {z + x}\n" for z in heights for x in (0, 0.5))
    Path("slab.vasp").write_text(f"slab\n1\n3 0 0\n0 3 0\n0 0 20\nH Zn O H\n2 2 2 2\nDirect\n{sites}")
    nodes = json.loads(cli("kpath", "slab.vasp", "--cell", cell, "--json").stdout)["nodes"]
    cli("export", nodes["process"], "--format", "vasp")
    assert Path("POSCAR").read_text().splitlines()[5] == "H Zn O H"


@pytest.mark.parametrize("command", [["bands"], ["batch", "--into", "never", "--bands"]])
def test_what_a_file_says_of_its_own_run_is_not_dropped_in_silence(cli, pw_command, debian_pseudos, command):
    Path("slab.vasp").write_text("Al\n3\n1 0 0\n0 1 0\n0 0 2\nAl\n2\nSelective\nD\n0 0 0 F F F\n0 0 .4 T T T\n")
    Path("charged.in").write_text(
        "&system ibrav=2, A=4, nat=1, ntyp=1, tot_charge=0.1, lspinorb=.false. ! input_dft='pbe'\n/\n"
        "ATOMIC_SPECIES\nAl 27 Al.UPF\nATOMIC_POSITIONS crystal\nAl 0 0 0 1 1 1\n"
    )
    options = [*command, "--pseudos", debian_pseudos("Al.pz-vbc.UPF"), "--cutoff", 10, "--dry-run"]
    assert "holds some atoms fixed" in cli(*options, "slab.vasp", "--relax").stderr
    assert "Warning" not in cli(*options, "slab.vasp").stderr
    said = cli(*options, "charged.in", "--relax").stderr
    assert ("not its tot_charge. Give" in said, "fixed" in said) == (True, False)


def test_the_overrides_choose_among_a_folders_files_and_yield_to_the_cutoff_flag(cli, pw_command, debian_pseudos):
    Path("own.yaml").write_text("{spin_orbit: true, cutoff: 30}")
    options = ["--pseudos", debian_pseudos("Si.pbe-rrkj.UPF", "Si_r.upf"), "--cutoff", 12, "--overrides", "own.yaml"]
    report = cli("bands", "Si.cif", *options, "--dry-run").stdout
    assert "(Si_r.upf)" in report
    assert "12 Ry for the wave functions" in report
