"""What every release stored opens and verifies in this one, and opens without the plugin too."""

import sys
import sysconfig
from pathlib import Path

import pytest
from aiida import orm
from aiida.tools.archive import import_archive

from aiida_wulfric.analysis.record import FORMAT_VERSION
from aiida_wulfric.calculations import band_gap, verify
from aiida_wulfric.nodes import path_of

from commands import Machine

HERE = Path(__file__).parent


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_an_archive_of_each_format_opens_and_verifies(version):
    import_archive(HERE / f"format-{version}.aiida")
    group = orm.load_group(f"format-{version}")
    results = list(verify(group))
    assert [each.differences for each in results] == [()] * 7
    variants = sorted(path_of(each.node).standardized.variant for each in results)
    assert variants == ["CUB", "FCC", "HEX", "HEX2D", "TET", "TRI2a", "hP2"]
    (gap,) = (node for node in group.nodes if isinstance(node, orm.Dict))
    again = band_gap(gap.creator.inputs.bands, gap.creator.inputs.parameters)
    for key, stored in gap.get_dict().items():
        assert again[key].items() >= stored.items() if isinstance(stored, dict) else again[key] == stored


def test_every_node_opens_where_the_plugin_is_not_installed(tmp_path):
    packages = tmp_path / "packages"
    packages.mkdir()
    for entry in Path(sysconfig.get_path("purelib")).iterdir():
        if not entry.name.startswith("aiida_wulfric"):
            (packages / entry.name).symlink_to(entry)
    machine = Machine(tmp_path)
    machine.variables["PYTHONPATH"] = str(packages)
    code = f"""
import importlib.util
from aiida import load_profile, orm
from aiida.storage.sqlite_temp import SqliteTempBackend
from aiida.tools.archive import import_archive

assert importlib.util.find_spec("aiida_wulfric") is None
load_profile(SqliteTempBackend.create_profile("other"))
import_archive({str(HERE / f"format-{FORMAT_VERSION}.aiida")!r})
nodes = orm.QueryBuilder().append(orm.Node).all(flat=True)
assert all(node.base.caching.compute_hash() for node in nodes)  # which reads every attribute and file
print(*sorted({{type(node).__name__ for node in nodes}}))
"""
    types = machine.run(sys.executable, "-S", "-c", code)[0].splitlines()[-1]
    assert types == (
        "BandsData Bool CalcFunctionNode Dict Float Int KpointsData List SinglefileData Str StructureData WorkChainNode"
    )
