"""The manual's snippets and the examples run, and its links lead somewhere."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest
import yaml
from aiida import orm

from aiida_wulfric.cli import wulfric
from aiida_wulfric.espresso.pseudos import stored_family
from aiida_wulfric.nodes import structure_of, upf_files
from aiida_wulfric.workflows import BandsWorkChain

import crystals

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
# These need a cluster, a long run or an earlier result, so only their options are checked.
NOT_RUN = re.compile(r"^aiida-wulfric (setup|bands|\w+ \d+)\b|--submit")


def blocks(page, *languages):
    return re.findall(rf"^```(?:{'|'.join(languages)})\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.fixture
def family(debian_pseudos):
    """One that stands in for SSSP, with a file for silicon alone that takes far less time."""
    files = upf_files(debian_pseudos("Si.pbe-rrkj.UPF"), ["Si"])
    family = stored_family("SSSP/0/PBE/efficiency", files, {"Si": (12, 48)})
    yield family.label
    orm.Group.collection.delete(family.pk)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_snippets_run_and_links_lead_somewhere(page, cli, request):
    shutil.copytree(ROOT / "examples", "examples")
    if "local_pw_code" in page.read_text():
        request.getfixturevalue("pw_command")
        request.getfixturevalue("family")
    names = {}
    for block in blocks(page, "python"):
        exec(compile(block, str(page), "exec"), names)
    for line in re.findall(r"^(?:\$ )?(aiida-wulfric .*)", "".join(blocks(page, "shell", "console")), re.MULTILINE):
        _, name, *arguments = shlex.split(line, comments=True)
        wulfric.commands[name].make_context(name, list(arguments))
        if not NOT_RUN.search(line):
            cli(name, *arguments)

    for file, anchor in re.findall(r"(?:\]\(|src=\")(?!https?:)([^)#\"]*)#?([^)\"]*)[)\"]", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_example_of_overrides_is_taken(pw_code, family):
    (overrides,) = map(yaml.safe_load, blocks(ROOT / "docs" / "settings.md", "yaml"))
    structure = structure_of(crystals.silicon())
    builder = BandsWorkChain.get_builder_from_protocol(pw_code, structure, overrides=overrides, pseudo_family=family)
    assert builder.bands.pw.parameters["SYSTEM"].items() >= {"input_dft": "pbesol", "nbnd": 20}.items()
    assert builder.scf.pw.metadata.options.withmpi


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ("path_without_aiida.py", r"FCC .*P6_3mc +HEX .*RHL1 .*HEX2D +GAMMA-M-K-GAMMA"),
        ("silicon_bands.py", r"Gap: 0\.[456] eV, up to 0\.8\d of GAMMA-X"),
        ("other_workchain.py", r"Labels: GAMMA X K GAMMA\nGap: 0\.\d+ eV, indirect, from GAMMA"),
    ],
)
def test_examples(script, expected, cli, capsys, request):
    if "without_aiida" not in script:
        request.getfixturevalue("pw_command")
        request.getfixturevalue("family")
    runpy.run_path(str(ROOT / "examples" / script))
    assert re.search(expected, capsys.readouterr().out, re.DOTALL)
