"""A lattice's page in short, for a terminal."""

import math

from aiida_wulfric import lattice as lattices
from aiida_wulfric.crystallography.cells.results import StandardizedLattice
from aiida_wulfric.crystallography.conventions.variant import Variant
from aiida_wulfric.crystallography.crystal.geometry import Parameters
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.manual.entries import ENTRIES, SPACE, Vectors, primitive_vectors, variations
from aiida_wulfric.manual.formulas import LETTERS, formulas

_INDENT = 19


def lattice_summary(name: str) -> str:
    """The cells, points and path of a lattice such as ``bct``, or of one of its variations such as ``bct2``."""
    lattice, shown = _named(name)
    entry, primitive = ENTRIES[lattice], primitive_vectors(lattice)
    head = {"Parameters": [entry.parameters], "Primitive cell": _vector_lines(primitive)}
    if primitive != entry.conventional:
        head["Conventional cell"] = _vector_lines(entry.conventional)
    head["Edge cases"] = [f"{case.lattice} if {case.condition}" for case in entry.edge_cases]
    blocks = [f"{entry.title} ({lattice}), Pearson symbol {entry.pearson}", _block(head)]
    return "\n\n".join(blocks + [_block(_variation(lattice, variant)) for variant in shown])


def example_of(variant: Variant) -> StandardizedLattice:
    """The predefined example of one of the 25 variations."""
    return lattices.standardize(lattices.example(variant.name))


def parameters_text(lattice: str, cell: Parameters) -> str:
    """The values of those parameters that the lattice leaves free."""
    formulas_of_cell = " ".join(x for vector in ENTRIES[lattice].conventional for x in vector)
    free = set(formulas_of_cell.replace("cos", ""))
    return ", ".join(
        f"{LETTERS[name]} = {math.degrees(value):.2f}°" if name in LETTERS else f"{name} = {value:.4f} Å"
        for name, value in cell._asdict().items()
        if LETTERS.get(name, name) in free
    )


def _named(name: str) -> tuple[str, list[Variant]]:
    key = str(name).strip().upper()
    if key in ENTRIES:
        return key, variations(key)
    for lattice in SPACE:
        if matching := [variant for variant in variations(lattice) if key in (variant.name.upper(), variant.name[:4])]:
            return lattice, matching
    numbered = [example for example in lattices.EXAMPLES if example.upper() not in ENTRIES]
    raise WulfricError(
        f"There is no lattice {name!r}. The lattices are {', '.join(ENTRIES).lower()}, "
        f"and the variations {', '.join(numbered)}."
    )


def _variation(lattice: str, variant: Variant) -> dict[str, list[str]]:
    table, dimensions = formulas(variant), len(ENTRIES[lattice].conventional)
    points = [[label, *point[:dimensions]] for label, point in table.points.items()]
    rows = {"Variation": [f"{variant.name}: {variant.condition}"] if variant.condition else []}
    if lattice in SPACE:
        example = example_of(variant)
        rows["Example"] = [f"{variant.name.lower()}: {parameters_text(lattice, example.parameters)}"]
        if table.parameters:
            for row, point in zip(points, variant.points(example.parameters).values(), strict=True):
                row.append("=" + "".join(f"{round(x, 4) + 0.0:8.4f}" for x in point))
    return rows | {
        "Path": [variant.path],
        "Points": _aligned(points),
        "with": [f"{letter} = {formula}" for letter, formula in table.parameters.items()],
    }


def _vector_lines(vectors: Vectors) -> list[str]:
    return [f"({', '.join(vector)})" for vector in vectors]


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _block(rows: dict[str, list[str]]) -> str:
    return "\n".join(
        ("" if number else heading).ljust(_INDENT) + line
        for heading, lines in rows.items()
        for number, line in enumerate(lines)
    )
