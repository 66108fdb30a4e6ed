"""An option's port, flag and row in the manual all follow from its declaration."""

from pathlib import Path

from aiida_wulfric.analysis.options import DECLARATIONS
from aiida_wulfric.calculations import structure_analysis
from aiida_wulfric.cli import wulfric
from aiida_wulfric.manual.options import options_page


def test_the_page_is_current():
    assert (Path(__file__).parents[2] / "docs" / "options.md").read_text(encoding="utf-8") == options_page()


def test_each_option_has_its_port_and_its_flag():
    flags = {each.name: each.opts[0] for each in wulfric.commands["kpath"].params}
    for name, declared in DECLARATIONS.items():
        assert structure_analysis.spec().inputs[name].help.startswith(declared.help)
        assert flags.get(name) == (declared.flag and declared.flag.split("/")[0])
