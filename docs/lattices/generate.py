"""Writes the pages and pictures of this folder from the package's own tables.

Run `python docs/lattices/generate.py` after changing a table or this text. `--text` leaves the pictures as they are.
"""

import inspect
import io
import itertools
import math
import sys
from pathlib import Path

import numpy as np

from aiida_wulfric import Crystal, StandardizedLattice, lattice, standardize
from aiida_wulfric.crystallography.conventions import hpkot, sc
from aiida_wulfric.crystallography.conventions.variant import table_branches
from aiida_wulfric.crystallography.crystal.geometry import Parameters, inverse, parameters, triangular_cell
from aiida_wulfric.manual.entries import PLANE, SPACE, primitive_vectors, variations
from aiida_wulfric.manual.formulas import formulas
from aiida_wulfric.manual.summary import example_of, parameters_text
from aiida_wulfric.plots import KINDS, plot
from aiida_wulfric.plots.lettering import subscripted, typeset

FOLDER = Path(__file__).parent
NOTICE = "<!-- Written by generate.py: edit that file, not this one. -->"

INDEX = """\
# The lattice manual

Cells, points and paths of every lattice. The 14 pages below hold the default convention, that of Setyawan and
Curtarolo, Comput. Mater. Sci. 49, 299 (2010). [HPKOT](hpkot.md) has seekpath's convention, and
[plane lattices](plane.md) has sheets and chains. [Conventions](../conventions.md) says where we depart from the papers.

{lattices}

```shell
aiida-wulfric lattice orci                              # a page in short
aiida-wulfric plot orci --kind zone --output orci.html  # a picture that turns
```

## Notation

| symbol | meaning |
| --- | --- |
| **a**₁, **a**₂, **a**₃ | The primitive vectors. In an array they are the rows, in Å. |
| **a**, **b**, **c** | The conventional vectors, with lengths a, b, c and angles α, β, γ. |
| **b**₁, **b**₂, **b**₃ | The reciprocal vectors of the primitive cell, with 2π. A point's coordinates multiply them. |
| k_α, k_β, k_γ | The angles between **b**₂ and **b**₃, **b**₃ and **b**₁, and **b**₁ and **b**₂. |
| S | `transformation`: the standard vectors are (**a**₁, **a**₂, **a**₃) S in terms of the given ones. |
| (1 0 0; 0 1 0; 0 0 1) | A matrix, row by row. |
| Γ–X \\| M–R | A path with a break between X and M. |
| Γ, Σ₁, X₁ | Spelled `GAMMA`, `SIGMA_1` and `X_1` in code and on the command line. |

[Pictures](../pictures.md) explains the lines and colours. To write these pages anew, run
`python docs/lattices/generate.py`; a test fails while they differ from the code.
"""

BARE = """\
`lattice.standardize(cell)` judges a bare cell by its metric alone. It keeps orientation and handedness, and returns a
standard cell unchanged: `primitive_cell == transformation.T @ cell`."""
ANY_BASIS = "A cell in any other basis goes to the standard cell whose S is nearest to the identity."
CRYSTAL = """\
`standardize(crystal)` takes the lattice from the space group, and gives a right-handed cell in the orientation above.
{rule} If several cells meet that, the atoms [decide among them](../conventions.md)."""
EDGES = """\
With these parameters a bare cell has more symmetry, and is standardized as that lattice. Equal means equal within
`symprec`. A crystal stays {name} for as long as its space group says so."""

CRYSTAL_RULES = {
    **dict.fromkeys(("CUB", "FCC", "BCC"), "The conventional vectors follow the cubic axes."),
    **dict.fromkeys(("TET", "BCT"), "**c** follows the fourfold axis."),
    **dict.fromkeys(
        ("ORC", "ORCF", "ORCI"), "The axes are sorted by length, whatever that does to the group's symbol."
    ),
    "ORCC": "**c** is normal to the centred face, in the A-centred groups too, and **a** is the shorter of the others.",
    "HEX": "**c** follows the threefold or sixfold axis, and γ is 120°. Trigonal groups with a P lattice belong here.",
    "RHL": "The cell is the primitive rhombohedron about the threefold axis, also for input on hexagonal axes.",
    "MCL": "**a** follows the unique axis; **b** and **c** are the two shortest vectors across it, with α ≤ 90°.",
    "MCLC": "**a** follows the unique axis. Of the cells with **a** and **b** in the centred face and α ≤ 90°, that "
    "with the shortest b, then c, is taken. So b may exceed c: the paper's b ≤ c can leave the path off the zone.",
    "TRI": "Of the reciprocal cells that meet a variation's condition with every point on the zone's surface, the "
    "shortest is taken, acute or obtuse as the reduced one is. A right angle counts as obtuse, so a crystal is never "
    "TRI2b.",
}
BARE_RULES = {
    "MCL": "If reordering the vectors gives the form above, with b ≤ c, α < 90° and the whole path on the zone's "
    "surface, that order is taken.",
    "MCLC": "If reordering the vectors gives the form above, with b ≤ c, α < 90° and the whole path on the zone's "
    "surface, that order is taken.",
}
TRICLINIC = """\
The reciprocal angles decide, in two steps, and S = S₁ S₂. The first brings all three to one side of 90°:

{flips}

The second makes k_γ the one nearest to 90°:

{cycles}

The result is kept if all its points lie on the zone's surface. TRI2a and TRI2b describe the same lattices, and a
bare cell that has either form keeps it."""

HPKOT = """\
# HPKOT

The 29 extended lattices of Hinuma, Pizzi, Kumagai, Oba and Tanaka, Comput. Mater. Sci. 128, 140 (2017), which seekpath
uses. Choose them with `convention="hpkot"` or `--convention hpkot`. They need a crystal, since the space group has a
say in the path. The [notation](README.md#notation) is that of the other pages.

## Cells

The conventional cell keeps the space group in its standard setting, with **a** along x and **b** in the xy plane.

| family | conventional cell |
| --- | --- |
| cubic, tetragonal, hexagonal | That of the International Tables. hR is on hexagonal axes. |
| orthorhombic | Of the orders of the axes that keep the group's symbol, that with the shortest a, then b. |
| monoclinic | **b** is the unique axis. Of the cells in the standard setting with β ≥ 90°, the shortest. |
| triclinic | The cell whose reciprocal is Niggli-reduced, \
cycled so that the least product is that of **b**₁ and **b**₂. It is oriented as its own Niggli cell would be. |

If several cells meet that, the atoms [decide among them](../conventions.md).

{cells}

## Extended lattices

On a boundary between two, the one listed first is taken, and the result has a note that says so.

{conditions}

{sections}
"""

PLANAR = """\
# Plane lattices and the line

A structure that is periodic along two vectors (`pbc="xy"`, `--pbc xy`) has one of five plane lattices, and one that is
periodic along one has the line. Points and paths are those of ASE's `lattice` module, whichever convention is asked
for. The [notation](README.md#notation) is that of the other pages.

## Standardization

The layer's own operations choose the lattice, so a sheet with a square metric but only two mirrors is RECT.

| operations within the plane | lattice |
| --- | --- |
| a threefold or sixfold rotation | [HEX2D](#hex2d) |
| a fourfold rotation | [SQR](#sqr) |
| a mirror or glide, and a primitive cell along it | [RECT](#rect) |
| a mirror or glide, and only a centred cell along it | [CRECT](#crect) |
| none of these | [OBL](#obl) |

**a** and then **b** are the shortest vectors that follow any mirror. The periodic vectors come first, the vacuum
vectors stand upright on them, and the atoms lie in the middle of the vacuum. No point has a component along the vacuum.

{sections}
"""

# Conventional cells, as a, b, c and the angle that is not 90°, that give each extended lattice a clear picture
HPKOT_EXAMPLES = {
    "cP": [(4, 4, 4)], "cF": [(4, 4, 4)], "cI": [(4, 4, 4)], "tP": [(4, 4, 5)], "tI": [(5, 5, 3.5), (4, 4, 6.4)],
    "oP": [(4, 5, 6)], "oF": [(3, 5, 6.5), (5, 6.5, 3), (4.6, 5, 6)], "oI": [(4, 5, 6.5), (6.5, 4, 5), (4, 6.5, 5)],
    "oC": [(4, 6, 4), (6, 4, 4)], "oA": [(4, 4, 6), (4, 6, 4)], "hP": [(4, 4, 5)], "hR": [(4, 4, 7.5), (6, 6, 4.8)],
    "mP": [(4, 4.5, 5.5, 105)], "mC": [(6, 4, 5, 104), (4, 6, 5, 110), (5, 5.1, 5.2, 114)],
}  # fmt: skip
PLANE_EXAMPLES = {
    "SQR": [(3, 0, 0), (0, 3, 0)], "RECT": [(3, 0, 0), (0, 4, 0)], "CRECT": [(2, 2.7, 0), (-2, 2.7, 0)],
    "HEX2D": [(3, 0, 0), (-1.5, 1.5 * math.sqrt(3), 0)], "OBL": [(3, 0, 0), (0.9, 3.6, 0)],
    "LINE": [(3, 0, 0), (0, 15, 0)],
}  # fmt: skip


def pages():
    """The text of every page, by its file's name."""
    texts = {"README.md": index_page(), "hpkot.md": hpkot_page(), "plane.md": plane_page()}
    texts |= {f"{name.lower()}.md": lattice_page(name) for name in SPACE}
    return {name: f"{NOTICE}\n\n{text.rstrip()}\n" for name, text in texts.items()}


def pictures():
    """The subject and the kind of every picture, by its file's name."""
    subjects = {f"{name}-{kind}.png": (name, kind) for name in lattice.EXAMPLES for kind in KINDS}
    for bravais, variants in hpkot.VARIANTS.items():
        subjects |= {f"hpkot-{each.name}.png": (hpkot_example(bravais, each), "zone") for each in variants}
    for name, vectors in PLANE_EXAMPLES.items():
        layer = standardize(Crystal([*vectors, (0, 0, 15)], [(0, 0, 0)], ["X"], pbc="x" if name == "LINE" else "xy"))
        assert layer.variant == name
        subjects[f"plane-{name.lower()}.png"] = layer, "zone"
    return subjects


def index_page():
    rows = [
        (link(name), entry.title, entry.pearson, ", ".join(f"`{each.name.lower()}`" for each in variations(name)))
        for name, entry in SPACE.items()
    ]
    return INDEX.format(lattices=table(("lattice", "name", "Pearson symbol", "variations and examples"), rows))


def lattice_page(name):
    entry, variants = SPACE[name], variations(name)
    arguments = ", ".join(inspect.signature(getattr(lattice, name)).parameters)
    facts = [("Pearson symbol", entry.pearson), ("Parameters", entry.parameters)]
    facts.append(("Constructor", f"`lattice.{name}({arguments})`, in Å" + " and degrees" * ("alpha" in arguments)))
    parts = [f"# {entry.title} ({name})", "[All lattices](README.md) · [Notation](README.md#notation)"]
    parts += [
        "\n".join(f"- **{key}:** {value}" for key, value in facts),
        "## Cells",
        cells(name, entry, sc.TO_CONVENTIONAL[name]),
    ]
    if len(variants) > 1:
        rows = [(f"[{each.name}](#{each.name.lower()})", each.condition) for each in variants]
        parts += ["## Variations", table(("variation", "condition"), rows)]
    for variant in variants:
        example = variant.name.lower()
        parts += [f"## {variant.name}" if len(variants) > 1 else "## Points and path", points_and_path(variant)]
        parts.append(f"The example `{example}` has {parameters_text(name, example_of(variant).parameters)}.")
        parts.append(" ".join(image(f"{example}-{kind}", f"{variant.name}: {kind}") for kind in KINDS))
    parts += ["## In Python", snippet(variants[0].name), "## Standardization", "### A bare cell", BARE]
    parts += [bare_rules(name), ANY_BASIS, "### A crystal", CRYSTAL.format(rule=CRYSTAL_RULES[name]), "## Edge cases"]
    if entry.edge_cases:
        rows = [(case.condition, link(case.lattice)) for case in entry.edge_cases]
        parts += [EDGES.format(name=name), table(("if", "the lattice is"), rows)]
    else:
        parts.append("There are none: no choice of parameters gives this lattice more symmetry.")
    return "\n\n".join(filter(None, parts))


def hpkot_page():
    centred = [(name, combinations(matrix)) for name, matrix in hpkot.TO_CONVENTIONAL.items() if is_centred(matrix)]
    variants = [each for variants in hpkot.VARIANTS.values() for each in variants]
    conditions = [(f"[{each.name}](#{each.name.lower()})", each.condition or "always") for each in variants]
    sections = [
        f"### {each.name}\n\n{points_and_path(each)}\n\n{image(f'hpkot-{each.name}', f'{each.name}: zone')}"
        for each in sorted(variants, key=lambda each: (list(hpkot.VARIANTS).index(each.name[:2]), each.name))
    ]
    return HPKOT.format(
        cells=table(("lattice", "conventional vectors"), [*centred, ("all others", "the primitive ones")]),
        conditions=table(("extended lattice", "condition"), conditions),
        sections="\n\n".join(sections),
    )


def plane_page():
    sections = []
    for name, entry in PLANE.items():
        (variant,) = variations(name)
        sections += [f"## {name}", f"{entry.title} ({entry.pearson}). Parameters: {entry.parameters}."]
        sections += [cells(name, entry), points_and_path(variant, len(entry.conventional), cited=False)]
        sections.append(image(f"plane-{name.lower()}", f"{name}: zone"))
    return PLANAR.format(sections="\n\n".join(sections))


def cells(name, entry, to_conventional=None):
    primitive = primitive_vectors(name)
    columns = [[f"{vector(n)} = ({', '.join(row)})" for n, row in enumerate(primitive, 1)]]
    if primitive == entry.conventional:
        return table(("primitive and conventional",), zip(*columns, strict=True))
    columns.append([f"**{axis}** = ({', '.join(row)})" for axis, row in zip("abc", entry.conventional, strict=False)])
    text = table(("primitive", "conventional"), zip(*columns, strict=True))
    if to_conventional is None:
        return text
    return (
        f"{text}\n\nSo {combinations(to_conventional)}. In `conventional_cell == to_conventional @ primitive_cell`,\n"
        f"the matrix is {matrix_text(to_conventional)}, with the inverse ½ {matrix_text(2 * inverse(to_conventional))}."
    )


def points_and_path(variant, dimensions=3, cited=True):
    source, values, points = formulas(variant)
    path = " \\| ".join("–".join(map(typeset, branch)) for branch in table_branches(variant.path))
    rows = [(typeset(label), *point[:dimensions]) for label, point in points.items()]
    parts = [f"Path: {path}", table(("point", *(f"× {vector(n + 1, 'b')}" for n in range(dimensions))), rows)]
    parts.append("\n".join(f"- {letter} = {formula}" for letter, formula in values.items()))
    return "\n\n".join(filter(None, [*parts, f"In the paper: {source}" * cited]))


def snippet(variant):
    return f"""\
```python
from aiida_wulfric import band_path, lattice
from aiida_wulfric.plots import plot

result = lattice.standardize(lattice.example("{variant.lower()}"))
print(result.variant, band_path(result).text)
figure = plot(result, "zone")  # or "cells", or "wigner-seitz"
```"""


def bare_rules(name):
    """What becomes of a standard cell with its vectors in another order, found by trying each order."""
    if name == "TRI":
        return triclinic_rules()
    if name in ("CUB", "FCC", "BCC", "RHL"):
        return "Every order of the standard vectors is standard too."
    if name in BARE_RULES:
        return BARE_RULES[name]
    orders = [np.eye(3)[list(order)] for order in itertools.permutations(range(3))]
    changes = [order * np.linalg.det(order) for order in orders]
    if name == "ORCC":
        changes += [change * (-1, 1, -1) for change in changes]
    rules = {}
    for change in changes:
        given = change @ lattice.example(name)
        found = lattice.standardize(given).transformation
        assert (rules.setdefault(condition(name, parameters(given)), found) == found).all()
    return (
        "A cell of the form above with its vectors in another order is changed as follows. Lengths and angles are "
        "those of the given primitive cell.\n\n" + rule_table(rules.items(), "S")
    )


def condition(name, cell):
    """What tells the orders of a lattice's primitive vectors apart."""
    angles = dict(zip("αβγ", np.degrees(cell[3:]).round(6), strict=True))
    if name in ("ORCC", "HEX"):
        ((letter, angle),) = [(letter, angle) for letter, angle in angles.items() if angle != 90]
        value = "= 120°" if name == "HEX" else "> 90°" if angle > 90 else "< 90°"
        return f"{' = '.join(other for other in angles if other != letter)} = 90°, {letter} {value}"
    lengths = {subscripted("a", n): round(length, 6) for n, length in enumerate(cell[:3], 1)}
    values = angles if name in ("BCT", "ORCI") else lengths
    if len(set(values.values())) == 3:
        return " < ".join(sorted(values, key=values.get))
    return "{1} = {2} ≠ {0}".format(*sorted(values, key=lambda key: list(values.values()).count(values[key])))


def triclinic_rules():
    flips = [("all three are on one side", np.eye(3))]
    flips += [(f"k_{'αβγ'[axis]} is alone on its side", np.diag(2 * np.eye(3)[axis] - 1)) for axis in (2, 1, 0)]
    cycles = [(f"k_{'γβα'[turns]} is nearest", np.roll(np.eye(3), turns, axis=1)) for turns in range(3)]
    return TRICLINIC.format(flips=rule_table(flips, "S₁"), cycles=rule_table(cycles, "S₂"))


def rule_table(rules, name):
    rows = [
        (text, f"({', '.join(map(combination, matrix.T))})", matrix_text(matrix), matrix_text(inverse(matrix)))
        for text, matrix in rules
    ]
    return table(("if", "new vectors", name, f"{name}⁻¹"), rows)


def hpkot_example(bravais, variant):
    """A bare lattice with one of HPKOT's tables, which saves a crystal of the right space group for each."""
    if bravais == "aP":
        crystals = (Crystal(lattice.example(name), [(0, 0, 0)], ["X"]) for name in ("tri1a", "tri1b"))
        shapes = [standardize(crystal, "hpkot").parameters for crystal in crystals]
    else:
        gamma = math.radians(120 if bravais[0] == "h" else 90)
        shapes = [
            Parameters(a, b, c, math.pi / 2, math.radians(*beta or [90]), gamma)
            for a, b, c, *beta in HPKOT_EXAMPLES[bravais]
        ]
    (shape,) = [shape for shape in shapes if variant.margin(shape) > 0]
    to_conventional = hpkot.TO_CONVENTIONAL[bravais]
    cell = inverse(to_conventional) @ triangular_cell(*shape)
    return StandardizedLattice("hpkot", bravais, bravais, variant, shape, cell, cell, np.eye(3), to_conventional, ())


def table(header, rows):
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def link(name):
    return f"[{name}]({name.lower()}.md)"


def image(name, description):
    return f'<img src="pictures/{name}.png" alt="{description}" width="{360 if "zone" in description else 220}">'


def vector(number, letter="a"):
    return f"**{letter}**{subscripted('', number)}"


def combination(weights):
    terms = (f"{'−' if weight < 0 else '+'} {vector(n)}" for n, weight in enumerate(weights, 1) if round(weight))
    text = " ".join(terms)
    return text[2:] if text[0] == "+" else "−" + text[2:]


def combinations(to_conventional):
    return ", ".join(f"**{axis}** = {combination(row)}" for axis, row in zip("abc", to_conventional, strict=True))


def is_centred(to_conventional):
    return not (to_conventional == np.eye(3)).all()


def matrix_text(matrix):
    return f"({'; '.join(' '.join(str(round(x)) for x in row) for row in matrix)})".replace("-", "−")


def write_picture(file, subject, kind):
    """A PNG of few colours and no title, which keeps the repository small."""
    from PIL import Image

    figure, stream = plot(subject, kind), io.BytesIO()
    figure.suptitle("")
    figure.savefig(stream, format="png", dpi=100 if kind == "zone" else 72)
    picture = Image.open(stream).convert("RGB").quantize(80, Image.Quantize.MAXCOVERAGE, 1, dither=Image.Dither.NONE)
    palette, background = picture.getpalette(), picture.getpixel((0, 0))
    palette[3 * background : 3 * background + 3] = 255, 255, 255  # averaging has greyed it
    picture.putpalette(palette)
    picture.save(file, optimize=True)


if __name__ == "__main__":
    for name, text in pages().items():
        (FOLDER / name).write_text(text, encoding="utf-8")
    if "--text" not in sys.argv:
        (FOLDER / "pictures").mkdir(exist_ok=True)
        for name, (subject, kind) in pictures().items():
            write_picture(FOLDER / "pictures" / name, subject, kind)
