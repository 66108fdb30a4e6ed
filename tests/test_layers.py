"""Imports point down the layers only."""

import ast
import sys
from pathlib import Path

import pytest

import aiida_wulfric

LAYERS = [
    {"errors"},
    {"limits", "writable"},
    {"crystallography"},
    {"electrons", "lattice"},
    {"analysis"},
    {"formats", "plots", "manual"},
    {"nodes"},
    {"calculations"},
    {"espresso", "subjects"},
    {"workflows"},
    {"cli"},
]
STAGES = ["crystal", "symmetry", "conventions", "cells", "paths"]
HEIGHT = {name: height for height, layer in enumerate(LAYERS) for name in layer}
PACKAGE = Path(aiida_wulfric.__file__).parent
PUBLIC_ALIASES = (PACKAGE / "nodes" / "__init__.py", "espresso")  # loaded on demand, for programs that name them there


def imports(part):
    """Each file of a part, with the words of each name that it imports."""
    files = [*PACKAGE.glob(f"{part}.py"), *PACKAGE.glob(f"{part}/**/*.py")]
    assert files
    for file in files:
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Import):
                yield from ((file, alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ((file, [*node.module.split("."), alias.name]) for alias in node.names)


def test_every_part_has_a_layer():
    assert {path.stem for path in PACKAGE.iterdir()} - {"__init__", "__pycache__", "py"} == set(HEIGHT)


@pytest.mark.parametrize("part", sorted(HEIGHT))
def test_imports_point_down(part):
    for file, (top, *rest) in imports(part):
        if top == "aiida_wulfric" and rest[0] != "__version__":
            assert HEIGHT[rest[0]] <= HEIGHT[part] or (file, rest[0]) == PUBLIC_ALIASES, file
        assert not top.startswith("aiida") or top == "aiida_wulfric" or HEIGHT[part] >= HEIGHT["nodes"], file
        assert top != "moyopy" or file.name == "moyo.py", file
        assert top not in ("seekpath", "spglib", "wulfric", "pymatgen"), file


@pytest.mark.parametrize("stage", STAGES)
def test_imports_point_down_the_stages_of_crystallography(stage):
    assert {path.stem for path in (PACKAGE / "crystallography").iterdir()} - {"__init__", "__pycache__"} == set(STAGES)
    for file, words in imports(f"crystallography/{stage}"):
        if words[:2] == ["aiida_wulfric", "crystallography"]:
            assert STAGES.index(words[2]) <= STAGES.index(stage), file


def test_the_science_needs_only_numpy_and_moyopy():
    """But for the zone's polytope, which loads SciPy's half-space intersection when it is asked for."""
    used = {top for file, (top, *_) in imports("crystallography") if (file.name, top) != ("zone.py", "scipy")}
    assert used - sys.stdlib_module_names == {"aiida_wulfric", "numpy", "moyopy"}
