"""Pictures of zones and cells."""

import itertools
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from aiida_wulfric import Crystal, WulfricError, band_path, lattice, standardize
from aiida_wulfric.plots import KINDS, check_output, plot
from aiida_wulfric.plots.real_space import cells_scene, wigner_seitz_scene
from aiida_wulfric.plots.reciprocal_space import zone_scene
from aiida_wulfric.plots.view import best_view, edge_ends, on_far_side

from crystals import gallium_arsenide, graphene, rewritten, silicon

CHAIN = Crystal(np.diag([12, 12, 2.5]), [[0.5, 0.53, 0], [0.5, 0.47, 0.5]], ["B", "N"], pbc="z")


def texts(figure):
    return [text.get_text() for text in figure.axes[0].texts]


@pytest.mark.parametrize("name", lattice.EXAMPLES)
def test_labels_neither_collide_nor_leave_the_page(name):
    figure = plot(name)
    renderer = FigureCanvasAgg(figure).get_renderer()
    boxes = [text.get_window_extent(renderer).padded(-1) for text in figure.axes[0].texts]
    assert {"Γ", "b₁", "b₂", "b₃"} <= set(texts(figure))
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_a_cube_hides_three_edges_and_keeps_its_proportions():
    scene = zone_scene(band_path(lattice.standardize(lattice.CUB(3))))
    cube, frame = scene.bodies[0].shape, best_view(scene).frame
    hidden = edge_ends(cube)[on_far_side(cube, edge_ends(cube).mean(axis=1), frame[2])]
    farthest = cube.vertices[(cube.vertices @ frame[2]).argmin()]
    assert len(hidden) == 3 and (hidden == farthest).all(axis=2).any(axis=1).all()
    assert np.allclose(frame @ frame.T, np.eye(3)) and np.linalg.det(frame) > 0
    assert plot("cub").axes[0].get_aspect() == 1


def test_labels_are_typeset_and_coinciding_points_share_one():
    assert {"Σ", "Σ₁", "Y₁"} <= set(texts(plot("bct2")))
    assert "T, X₁" in texts(plot("orcf3"))
    assert "X′" in texts(plot(band_path(standardize(gallium_arsenide()), time_reversal=False)))


@pytest.mark.parametrize("crystal", [silicon(), graphene(), CHAIN], ids=["bulk", "sheet", "chain"])
def test_the_input_cell_shows_the_same_path_turned(crystal):
    result = standardize(rewritten(crystal, np.random.default_rng(3), cells=2))
    own, standard = (zone_scene(band_path(result, cell=cell)) for cell in ("input", "primitive"))
    assert len(own.bodies) == 2

    def products(scene):
        return np.sort(scene.path.reshape(-1, 3) @ scene.bodies[0].shape.vertices.T)

    assert np.allclose(products(own), products(standard), atol=1e-6)


def test_silicon_shows_its_atoms():
    path = band_path(standardize(silicon()))
    primitive, conventional = (body.shape.volume for body in cells_scene(path).bodies)
    assert conventional == pytest.approx(4 * primitive) == 5.431**3
    assert len(cells_scene(path).balls[0].centres) == 8 + 6 + 4
    distances = np.sort(np.linalg.norm(wigner_seitz_scene(path).balls[0].centres, axis=1))
    assert distances == pytest.approx([0] + [5.431 * np.sqrt(3) / 4] * 4, abs=1e-9)


def test_graphene_is_joined_into_a_honeycomb():
    links = cells_scene(band_path(standardize(graphene()))).links
    assert len(links) > 12
    assert np.linalg.norm(links[:, 0] - links[:, 1], axis=1) == pytest.approx(1.4145, abs=1e-3)


@pytest.mark.parametrize("interactive", [False, True])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("crystal", [graphene(), CHAIN], ids=["sheet", "chain"])
def test_sheets_and_chains_have_no_axis_along_the_vacuum(crystal, kind, interactive):
    figure = plot(crystal, kind, interactive=interactive)
    labels = [note.text for note in figure.layout.scene.annotations] if interactive else texts(figure)
    assert sum(label[0] in "ab" for label in labels) == sum(crystal.pbc)


def test_thousands_of_atoms_make_a_small_vector_file(tmp_path):
    positions = (np.indices((14, 14, 14)).reshape(3, -1).T + 0.4 * np.random.default_rng(0).random((14**3, 3))) / 14
    result = standardize(Crystal(np.diag([40, 41, 43]), positions, ["Si", "O"] * (14**3 // 2)))
    for kind in KINDS[1:]:
        plot(result, kind, tmp_path / f"{kind}.svg")
        assert (tmp_path / f"{kind}.svg").stat().st_size < 1e6


def test_a_users_text_is_not_mathtext(tmp_path):
    names = ["$x^$", "_a_b"]
    result = standardize(Crystal(3 * np.eye(3), [[0, 0, 0], [0.5, 0.5, 0.5]], names))
    legend = plot(result, "cells", tmp_path / "cells.png").legends[0]
    assert set(names) <= {text.get_text() for text in legend.get_texts()}
    path = band_path(result, points=dict(zip(names, [(0.1, 0.2, 0.3), (0.9, 0, 0)], strict=True)))
    assert set(names) <= set(texts(plot(path, "zone", tmp_path / "zone.pdf")))


@pytest.mark.parametrize(("name", "start"), [("a.PNG", b"\x89PNG"), ("a.svg", b"<?xml"), ("a.pdf", b"%PDF")])
def test_the_extension_names_the_format_and_files_are_kept(tmp_path, name, start):
    file = tmp_path / name
    plot(lattice.FCC(4), output=file)
    first = file.read_bytes()
    assert first.startswith(start)
    with pytest.raises(WulfricError, match="--force"):
        plot("bcc", output=file)
    assert file.read_bytes() == first
    file.write_text("")
    plot(lattice.FCC(4), output=file, force=True)
    assert file.read_bytes() == first


def test_refusals(tmp_path):
    (tmp_path / "folder.png").mkdir()
    for name, message in (("a.jpg", ".svg"), ("no/a.png", "no folder"), ("folder.png", "is a folder")):
        with pytest.raises(WulfricError, match=message):
            check_output(tmp_path / name, True)
    for arguments, message in ((("fcc", "bands"), "wigner-seitz"), (("cubic",), "orci"), ((tmp_path,), "read_crystal")):
        with pytest.raises(WulfricError, match=message):
            plot(*arguments)
    with pytest.raises(WulfricError, match="html"):
        plot("fcc", output=tmp_path / "a.png", interactive=True)


def test_a_figure_shows_in_a_notebook():
    assert plot("fcc")._repr_png_().startswith(b"\x89PNG")


def test_libraries_load_only_when_they_draw():
    script = """
import sys, aiida_wulfric.manual, aiida_wulfric.plots, aiida_wulfric.crystallography.paths.zone
assert not {"matplotlib", "plotly", "scipy", "aiida"} & set(sys.modules)
aiida_wulfric.plots.plot("fcc")
assert not {"matplotlib.pyplot", "plotly", "aiida"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
