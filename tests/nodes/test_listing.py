"""The table of stored results, from Python and from the command line."""

import csv
import io
import json
import uuid
from pathlib import Path

import pytest
from aiida import orm
from aiida.common.links import LinkType
from aiida.engine import ProcessState
from aiida.tools.archive import import_archive

from aiida_wulfric import WulfricError, write_crystal
from aiida_wulfric.calculations import structure_analysis
from aiida_wulfric.calculations.storing import computed, transaction
from aiida_wulfric.nodes import structure_of
from aiida_wulfric.nodes.listing import list_results
from aiida_wulfric.nodes.results import cells_of
from aiida_wulfric.workflows import run_batch

import crystals


def stored_run(name, crystal, state, exit_status=None, **records):
    """The nodes that a run of bands leaves, less those of pw.x. The tests of batches list real runs."""
    structure = structure_of(crystal)
    structure.label = name
    run = orm.WorkChainNode(process_type="aiida.workflows:wulfric.bands")
    run.set_process_state(state)
    run.set_exit_status(exit_status)
    run.base.links.add_incoming(structure.store(), LinkType.INPUT_WORK, "structure")
    with transaction():
        run.store()
        outputs = {label: orm.Dict(record).store() for label, record in records.items()}
        if state is not ProcessState.CREATED:
            analysis = computed(structure_analysis, structure=structure)
            analysis.store(run, "analysis")
            outputs |= analysis.outputs
    for label, output in outputs.items():
        output.base.links.add_incoming(run, LinkType.RETURN, label)
    return run


@pytest.fixture(scope="module")
def study():
    def gap(size, is_direct, **more):
        return {"gap": size, "is_direct": is_direct, "is_metal": not size, **more}

    done, cube = (
        (ProcessState.FINISHED, 0),
        crystals.supercell(crystals.silicon(), [[-1, 1, 1], [1, -1, 1], [1, 1, -1]]),
    )
    zone, doubts = {"scope": "zone", "converged": True}, {"forces": "Relax it.", "low_cutoff": "Raise it."}
    group = orm.Group(uuid.uuid4().hex).store()
    group.add_nodes(
        [
            stored_run("Si.cif", cube, *done, band_gap=gap(0.5321, False, **zone), doubts={}),
            stored_run("=ZnO.in", crystals.zinc_oxide(), *done, band_gap=gap(1.0, True, **zone), doubts=doubts),
            stored_run("old.cif", crystals.gallium_arsenide(), *done, band_gap=gap(3.2, True)),
            stored_run("Al.cif", crystals.aluminium(), *done, band_gap=gap(0.0, None, **zone)),
            stored_run("sheet.xyz", crystals.graphene(), ProcessState.FINISHED, 401),
            stored_run("new.cif", crystals.iron(), ProcessState.CREATED),
            stored_run("killed.cif", crystals.iron(), ProcessState.KILLED),
        ]
    )
    return group.label


def test_the_table(cli, study):
    lines = cli("list", "--group", study).stdout.splitlines()
    assert [" ".join(line.split()[1:]) for line in lines[:8]] == [
        "File Formula Space group Variant State Gap/eV Direct Doubts",
        "Si.cif Si2 227 FCC finished 0.532 indirect",
        "=ZnO.in Zn2O2 186 HEX finished 1.000 direct forces, low_cutoff",
        f"old.cif {crystals.gallium_arsenide().formula} 216 FCC finished 3.200* direct",
        "Al.cif Al 225 FCC finished 0 (metal)",
        "sheet.xyz C2 layer 80 HEX2D failed",
        "new.cif Fe2 running",
        "killed.cif Fe 229 BCC killed",
    ]
    assert "Along the path only" in lines[8]


def test_json_and_csv_have_the_same_rows(cli, study):
    command = ["list", "--group", study, "--gap", "1:3"]
    (row,) = json.loads(cli(*command, "--json").stdout)["results"]
    assert row.items() >= {"formula": "Zn2O2", "gap": 1.0, "space_group": 186, "state": "finished"}.items()
    assert (row["is_direct"], row["doubts"]["forces"]) == (True, "Relax it.")
    cli(*command, "--csv", "table.csv")
    assert "exists" in cli(*command, "--csv", "table.csv", status=1).stderr
    for text in (cli(*command, "--csv").stdout, Path("table.csv").read_text()):
        (line,) = csv.DictReader(io.StringIO(text))
        assert line.keys() == row.keys()
        assert (line["pk"], line["file"], line["doubts"]) == (str(row["pk"]), "'=ZnO.in", "forces low_cutoff")


@pytest.mark.parametrize(
    ("filters", "expected"),
    [
        ({"formula": "Si"}, "Si"),
        ({"formula": "Si2"}, "Si"),
        ({"formula": "Si4"}, ""),
        ({"formula": "S"}, ""),
        ({"formula": "O Zn"}, "=ZnO"),
        ({"formula": "ZnO2"}, ""),
        ({"elements": "as,Ga"}, "old"),
        ({"gap": "0.532"}, "Si"),
        ({"gap": 0}, "Al"),
        ({"gap": "1:"}, "=ZnO old"),
        ({"gap": (None, 1)}, "Si =ZnO Al"),
        ({"space_group": "195:225", "variant": "fcc"}, "old Al"),
        ({"is_direct": False}, "Si"),
        ({"doubts": True}, "=ZnO"),
        ({"state": "failed"}, "sheet"),
    ],
)
def test_filters(study, filters, expected):
    assert [Path(row.file).stem for row in list_results(study, **filters)] == expected.split()


@pytest.mark.parametrize(
    "filters",
    [
        *({"gap": text} for text in ("3:1", "1:2:3", "wide", "nan", "")),
        *({"formula": text} for text in ("si", "Qq2", "Si%", "Si0", "")),
        {"elements": ["Qq"]},
        {"state": "done"},
        {"colour": "red"},
    ],
)
def test_a_filter_that_means_nothing_is_refused(filters):
    with pytest.raises(WulfricError):
        list_results(**filters)


def test_the_whole_profile_has_the_runs_and_not_their_analyses(study):
    runs, listed = orm.load_group(label=study).nodes, {row.pk for row in list_results()}
    assert listed >= {run.pk for run in runs}
    assert not listed & {step.pk for run in runs for step in run.called}


def test_files_of_one_name_are_told_apart_by_their_folders(cli):
    for folder, crystal in (("a", crystals.silicon()), ("b", crystals.aluminium())):
        Path("runs", folder).mkdir(parents=True)
        write_crystal(crystal, Path("runs", folder, "POSCAR"))
    run_batch("runs", group := uuid.uuid4().hex)
    lines = cli("list", "--group", group).stdout.splitlines()[1:]
    assert [line.split()[1:3] for line in lines] == [["runs/a/POSCAR", "Si2"], ["runs/b/POSCAR", "Al"]]


def test_what_the_first_release_stored():
    import_archive(Path(__file__).parent.parent / "archives" / "format-1.aiida")
    rows = list_results("format-1")
    assert sorted(row.variant for row in rows) == ["CUB", "FCC", "HEX", "HEX2D", "TET", "TRI2a", "hP2"]
    for row in rows:
        cells = cells_of(orm.load_node(row.pk))
        assert (row.formula, row.space_group, row.state) == (cells.primitive.formula, cells.space_group, "finished")
    assert [row.file for row in rows if row.formula == "Si2"] == ["Si.cif"]
