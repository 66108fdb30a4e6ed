"""The search of the zone as a step of wulfric.bands, with a real pw.x."""

import numpy as np
import pytest
from aiida import orm

from aiida_wulfric import Crystal
from aiida_wulfric.calculations import band_gap
from aiida_wulfric.nodes import bands_of
from aiida_wulfric.workflows.edges import EdgesWorkChain

from runs import finished, jobs
from tight_binding import FCC


@pytest.fixture(scope="module")
def strained(builder_for):
    """Silicon that is stretched by 0.2% along [111], so that its path is a rhombohedral one and misses the valleys."""
    crystal = Crystal(5.431 * FCC @ (np.eye(3) + 0.002 / 3), [[0, 0, 0], [0.25] * 3], ["Si"] * 2)
    mesh = orm.KpointsData()
    mesh.set_kpoints_mesh([6, 6, 6])
    return finished(builder_for(crystal, 16, overrides={"scf": {"kpoints": mesh}}, reference_distance=0.3, gap="zone"))


def test_strained_silicon_keeps_its_gap_off_the_path(strained):
    gap = strained.outputs.band_gap
    assert (gap["gap"], gap["scope"], gap["converged"]) == (pytest.approx(0.532, abs=0.005), "zone", True)
    bottom = gap["conduction_minimum"]
    assert (bottom["index"], bottom["label"], bottom["segment"], bottom["valleys"]) == (None, None, None, 6)
    assert bottom["effective_masses"] == pytest.approx([0.95, 0.19, 0.19], rel=0.05)
    assert bands_of(strained).gap.gap == gap["gap"]
    assert len(jobs(strained)) <= 5

    alone = band_gap(strained.outputs.band_structure, strained.outputs.scf_parameters)
    assert (alone["gap"], alone["scope"]) == (gap["path_gap"], "path")
    assert alone["gap"] == pytest.approx(0.665, abs=0.005)


def test_a_job_that_fails_leaves_an_upper_bound(strained):
    (step,) = (each for each in strained.called if each.process_class is EdgesWorkChain)
    builder = step.get_builder_restart()
    builder.bands.pw.metadata.options.prepend_text = "echo 'No space left on device' >&2; exit 1"
    builder.bands.max_iterations = 1
    gap = finished(builder).outputs.band_gap
    assert (gap["converged"], gap["gap"]) == (False, pytest.approx(gap["path_gap"]))
    assert "No space left on device" in gap["notes"][0]


def test_a_round_is_not_repeated_for_smearing_that_reaches_its_highest_band(strained):
    rounds = [job.caller for job in jobs(strained)[2:]]
    switches = [each.inputs.handler_overrides["sanity_check_insufficient_bands"] for each in rounds]
    assert switches == [{"enabled": False}] * len(rounds) != []
    assert rounds[0].process_class.is_process_handler("sanity_check_insufficient_bands")


def test_the_report_says_how_to_see_the_edge(strained, cli):
    report = cli("show", strained.pk).stdout
    assert "in the whole zone; the path's k-points show 0.66" in report
    assert "--path GAMMA-CBM-F --point CBM=" in report
