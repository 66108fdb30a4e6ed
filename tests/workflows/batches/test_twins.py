"""Which structures of a batch must not run side by side."""

import numpy as np
import pytest

from aiida_wulfric import Crystal
from aiida_wulfric.nodes import structure_of
from aiida_wulfric.workflows.batches.twins import eldest_twins, shares

import crystals


def eldest(options=None, **named):
    return eldest_twins({name: structure_of(crystal) for name, crystal in named.items()}, options or {})


@pytest.mark.parametrize("group", [1, 2, 14, 62, 146, 186, 200, 227])
def test_one_crystal_is_found_in_any_setting_and_rounding(group):
    rng = np.random.default_rng(group)
    crystal = crystals.in_group(group, rng)
    other = crystals.rewritten(crystal, rng, cells=2)
    rounded = Crystal(other.cell.round(5), other.positions.round(6), other.kinds)
    assert eldest(first=crystal, second=rounded) == {"first": "first", "second": "first"}


def test_the_members_of_a_series_run_side_by_side():
    oxide = crystals.zinc_oxide()
    polarized = oxide.positions + [[0, 0, 0.01 * (kind == "O")] for kind in oxide.kinds]
    series = {
        "oxide": oxide,
        "larger": crystals.changed(oxide, cell=1.002 * oxide.cell),
        "polarized": crystals.changed(oxide, positions=polarized),
        "molecule": crystals.changed(oxide, pbc=(False, False, False)),
    }
    assert eldest(**series) == {name: name for name in series}


def test_twins_share_a_work_chain():
    first = {"a": "a", "b": "b", "c": "c", "d": "a", "e": "e", "f": "a"}
    assert shares(first, 2) == [["a", "d", "f"], ["b", "c", "e"]]
    assert shares(first, 9) == [["a", "d", "f"], ["b"], ["c"], ["e"]]
