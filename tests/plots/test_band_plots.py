"""Pictures of band structures."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from aiida_wulfric import Bands, WulfricError, band_path, lattice
from aiida_wulfric.electrons.dos import Dos
from aiida_wulfric.electrons.orbitals import Orbital
from aiida_wulfric.electrons.projections import Projections
from aiida_wulfric.plots import plot_bands
from aiida_wulfric.plots.diagram import band_diagram


def model(cell=None, distance=0.05, **options):
    """A semicore level, a valence band up to 12 eV wide with its top at 5 eV, and a gap of 1 eV at Γ."""
    path = band_path(lattice.standardize(lattice.FCC(5.4) if cell is None else cell), **options)
    points = path.sample(distance)
    wave = (np.sin(np.pi * points.kpoints) ** 2).mean(axis=1)
    energies = np.stack([0 * wave - 40, 5 - 12 * wave, 6 + wave, 60 + wave], axis=1)
    return Bands(energies[None], points.kpoints, path.cell, points.labels, fermi_energy=5.4, electrons=4)


def ticks(figure):
    return [text.get_text().strip() for text in figure.axes[0].get_xticklabels()]


def legend(figure):
    return [text.get_text() for box in figure.legends for text in box.get_texts()]


def test_an_insulator_has_zero_at_its_valence_edge_and_its_gap_marked():
    figure = plot_bands(model())
    assert ticks(figure) == ["Γ", "X", "W", "K", "Γ", "L", "U", "W", "L", "K|U", "X"]
    assert legend(figure) == ["direct gap 1.00 eV on the path"]
    low, high = figure.axes[0].get_ylim()
    assert -13 < low < -12 and 2 < high < 10
    (curves,) = band_diagram(model(), None, None).curves
    assert np.nanmax(curves.energies[:, 1]) == 0
    assert np.isnan(curves.energies).all(axis=1).sum() == 1, "the lines stop at the break"


@pytest.mark.parametrize(
    ("known", "zero", "title"),
    [
        ({"electrons": 3}, 5.4, "Fermi"),
        ({"electrons": 8}, 5.4, "Fermi"),
        ({"electrons": None, "fermi_energy": None}, 0, "Energy (eV)"),
    ],
)
def test_without_a_gap_none_is_drawn(known, zero, title):
    diagram = band_diagram(replace(model(), **known), None, None)
    assert diagram.gap is None and title in diagram.energy_title
    assert np.nanmax(diagram.curves[0].energies[:, 1]) == pytest.approx(5 - zero)


def test_spins_are_apart_and_names_stay_text(tmp_path):
    magnet = replace(model(), energies=np.concatenate([model().energies, model().energies + 0.2]), name="_$x^$")
    figure = plot_bands(magnet, tmp_path / "bands.svg", compare=model(), window=(-2, 3))
    assert legend(figure)[:3] == ["_$x^$, spin up", "_$x^$, spin down", "second"]
    assert len({line.get_color() for line in figure.axes[0].lines if len(line.get_xdata()) > 2}) == 3
    assert figure.axes[0].get_ylim() == (-2, 3)
    assert plot_bands(magnet, tmp_path / "bands.png").axes[0].get_title() == "_$x^$"


def test_a_segment_without_length_has_one_tick():
    assert ticks(plot_bands(model(path="GAMMA-X-P-L", points={"P": (0.5, 0, 0.5)}))) == ["Γ", "X|P", "L"]


@pytest.mark.parametrize("name", ["mclc1", "mclc5", "orcf2", "orci", "mcl"])
def test_crowded_ticks_do_not_overlap(name):
    figure = plot_bands(model(lattice.example(name)))
    FigureCanvasAgg(figure).draw()
    labels = figure.axes[0].get_xticklabels()
    for one, other in itertools.combinations(labels, 2):
        if one.get_text().count("\n") == other.get_text().count("\n"):
            assert one.get_window_extent().x1 < other.get_window_extent().x0


def test_a_second_result_is_laid_over_segment_by_segment():
    first, second = model(lattice.TET(3, 5)), model(lattice.TET(3.1, 4.8), distance=0.021)
    laid = band_diagram(first, second, None).curves[1].distances
    at_labels = laid[~np.isnan(laid)][[index for index, _ in second.labels]]
    assert at_labels == pytest.approx(first.distances[[index for index, _ in first.labels]])


def test_another_path_is_refused():
    with pytest.raises(WulfricError, match=r"different paths: GAMMA-X-W.*K\|U-X and GAMMA-L\."):
        plot_bands(model(), compare=model(path="GAMMA-L"))
    near, far = (model(path="GAMMA-P", points={"P": (x, 0, 0)}) for x in (0.2, 0.5))
    with pytest.raises(WulfricError, match="GAMMA-P joins other k-points"):
        plot_bands(near, compare=far)


@pytest.mark.parametrize("window", [(1, 1), (2, -2), (0, np.nan), (1, 2, 3), "wide"])
def test_a_bad_window_is_refused_and_writes_nothing(window, tmp_path):
    with pytest.raises(WulfricError, match="window"):
        plot_bands(model(), tmp_path / "bands.png", window=window)
    assert not list(tmp_path.iterdir())


def test_bands_without_labels_are_drawn(tmp_path):
    bands = replace(model(path="GAMMA-X"), labels=())
    assert ticks(plot_bands(bands, tmp_path / "bands.png", compare=bands)) == []


def with_orbitals(bands):
    """Zn:d is the semicore level, O:p the valence band, Zn:s the conduction band, and Zn:p lies far above."""
    orbitals = tuple(
        Orbital(element, element, shell) for element, shell in map(str.split, ("Zn d", "O p", "Zn s", "Zn p"))
    )
    return replace(bands, projections=Projections(orbitals, np.broadcast_to(np.eye(4), (*bands.energies.shape, 4))))


def test_the_orbitals_near_the_gap_are_shown_unless_others_are_chosen():
    bands = with_orbitals(model())
    assert legend(plot_bands(bands))[:-1] == ["O:p", "Zn:s"]
    assert legend(plot_bands(bands, orbitals="Zn:d, Zn:s+Zn:p"))[:-1] == ["Zn:d", "Zn:s+Zn:p"]
    assert legend(plot_bands(bands, orbitals=()))[:-1] == []
    widths = {ribbon.name: np.nanmax(ribbon.widths, axis=0) for ribbon in band_diagram(bands, None, None).ribbons}
    assert widths["O:p"].nonzero()[0].tolist() == [1]
    with pytest.raises(WulfricError, match="--projections"):
        plot_bands(model(), orbitals="Zn")


def test_the_density_of_states_has_the_bands_zero():
    energies = np.linspace(-10, 10, 201)
    dos = Dos(energies, np.array([np.isclose(energies, 4), 2 * np.isclose(energies, 7)], dtype=float))
    panel = band_diagram(model(), None, None, dos=dos).dos
    up, down = panel.totals
    assert (panel.energies[up.argmax()], panel.energies[down.argmin()], down.min()) == pytest.approx((-1, 2, -2))
    assert len(plot_bands(model(), dos=dos).axes) == 2
    assert len(plot_bands(model(), dos=dos, interactive=True).data) > len(plot_bands(model(), interactive=True).data)


def test_the_spectral_function_holds_each_states_weight():
    bands = replace(model(), spectral_weights=np.broadcast_to([1, 0.25, 0.5, 1], model().energies.shape))
    image = band_diagram(bands, None, (-13, 4)).spectrum.values[0]
    assert image.sum(axis=0) * 17 / len(image) == pytest.approx(0.75, abs=1e-3)
    assert plot_bands(bands).axes[0].images
    assert "heatmap" in {trace.type for trace in plot_bands(bands, interactive=True).data}


def test_k_points_far_apart_stay_spots():
    kpoints, energies = np.array([[0, 0, 0], [0.25, 0, 0], [0.5, 0, 0]]), np.array([[[0.0], [3.0], [6.0]]])
    steep = Bands(energies, kpoints, 3 * np.eye(3), ((0, "GAMMA"), (2, "X")), spectral_weights=np.ones((1, 3, 1)))
    columns = band_diagram(steep, None, (-1, 7)).spectrum.values[0].sum(axis=0)
    assert columns[len(columns) // 4] < 1e-3 * columns[len(columns) // 2]


def test_several_results_are_compared_under_their_names():
    others = [replace(model(lattice.FCC(a)), name=f"a = {a}") for a in (5.5, 5.6)]
    names = legend(plot_bands(replace(model(), name="relaxed"), compare=others))
    assert names[:3] == ["relaxed", "a = 5.5 (gap 1.00 eV)", "a = 5.6 (gap 1.00 eV)"]
