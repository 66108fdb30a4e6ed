"""The HTML files work in a real browser that has no network."""

import io

import numpy as np
import pytest
from matplotlib.image import imread
from playwright.sync_api import sync_playwright

from aiida_wulfric import Bands, Crystal, band_path, standardize
from aiida_wulfric.plots import plot, plot_bands

NAMES = ["</script><b>x", "$x^$", "a_b&amp"]
FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--enable-unsafe-swiftshader",
]


@pytest.fixture(scope="module")
def browser(require):
    program = require("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=FLAGS)


@pytest.fixture
def page(browser):
    page, faults = browser.new_page(offline=True, viewport={"width": 700, "height": 600}), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda request: request.url.startswith(("http", "ws")) and faults.append(request.url))
    yield page
    page.close()
    assert not faults


@pytest.fixture(scope="module")
def result():
    return standardize(Crystal(4 * np.eye(3), [[0, 0, 0], [0.5, 0.5, 0.5]], NAMES[:2]))


def shown(page, file, selector):
    page.goto(file.as_uri())
    page.locator(selector).first.wait_for()
    return page.locator(selector).all_text_contents()


def test_the_zone_is_drawn_and_turns(page, result, tmp_path):
    points = {name: (0.1 * n, 0.3, 0.2) for n, name in enumerate(NAMES)}
    plot(band_path(result, points=points), "zone", tmp_path / "zone.html")
    assert {"Γ", "R", "b₁", *NAMES} <= set(shown(page, tmp_path / "zone.html", ".annotation-text"))
    red, green, _ = imread(io.BytesIO(page.screenshot()))[..., :3].T
    assert ((red > 0.7) & (green < 0.4)).sum() > 300, "the path is on the canvas"

    place = "document.querySelectorAll('.annotation-text')[1].getBoundingClientRect().x"
    before = page.evaluate(place)

    def turned():  # on a busy machine, a whole drag can fall between two frames
        page.mouse.move(150, 300)
        page.mouse.down()
        page.mouse.move(300, 320, steps=3)
        page.mouse.up()
        page.wait_for_timeout(500)
        return abs(page.evaluate(place) - before) > 10

    assert any(turned() for _ in range(30))


def test_kind_names_stay_text(page, result, tmp_path):
    plot(result, "cells", tmp_path / "cells.html")
    assert set(NAMES[:2]) <= set(shown(page, tmp_path / "cells.html", ".legendtext"))


def test_bands_have_their_ticks_and_title(page, result, tmp_path):
    path = band_path(result)
    points = path.sample()
    energies = (points.kpoints**2).sum(axis=1)[None, :, None] + [0, 2]
    plot_bands(
        Bands(energies, points.kpoints, path.cell, points.labels, electrons=2, name=NAMES[0]), tmp_path / "b.html"
    )
    assert shown(page, tmp_path / "b.html", ".xtick") == ["Γ", "X", "M", "Γ", "R", "X|M", "R"]
    assert page.locator(".gtitle").text_content() == NAMES[0]
    assert page.locator(".legendtext").text_content() == "indirect gap 1.25 eV on the path"
