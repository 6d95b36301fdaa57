"""The page as a reader meets it, in headless Chromium."""

import io
import re
import shutil

import numpy as np
import pytest
from PIL import Image

from hpc_schelling import run_job
from hpc_schelling.analysis import analyze
from hpc_schelling.analysis.output.colors import KIND_COLORS
from hpc_schelling.analysis.output.report.folder import write_report

pytestmark = pytest.mark.slow

MARKUP = "</script><img src=x onerror=alert(1)>$data"
SECTIONS = [
    {"rules": ["00011", "11000"], "sizes": [16, 64], "realizations": 6, "sweeps": 20, "films": 3},
    {"rules": ["00100", "01101"], "sizes": [8, 12], "realizations": 20, "sweeps": 20}
    | {"red_fractions": [0.1, 0.2, 0.3, 0.5]},
]


@pytest.fixture(scope="module")
def analysis(tmp_path_factory):
    folder = tmp_path_factory.mktemp("page") / MARKUP
    run_job({"seed": 4, "ensemble": SECTIONS}, folder)
    return analyze(folder)


@pytest.fixture(scope="module")
def address(analysis):
    return write_report(analysis, figures=False).as_uri()


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    program = shutil.which("chromium") or shutil.which("chromium-browser")
    assert program, "these tests need chromium on the PATH"
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, timeout=120_000)


@pytest.fixture
def page(browser, address):
    """Every test also shows that there is no error, no dialog and no request."""
    page, unwanted = browser.new_page(viewport={"width": 1366, "height": 768}), []
    page.set_default_timeout(60_000)
    page.on("console", lambda said: said.type == "error" and unwanted.append(said.text))
    page.on("pageerror", unwanted.append)
    page.on("dialog", lambda dialog: (unwanted.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda asked: asked.url.startswith("data:") or unwanted.append(asked.url))
    page.goto(address)
    yield page
    page.close()
    assert unwanted == [address]


def column(page, title):
    position = page.locator("th").all_inner_texts().index(title) + 1
    return page.locator(f"tbody td:nth-child({position})").all_inner_texts()


def test_it_opens_with_findings_and_sharp_lattices_and_keeps_names_as_text(page, analysis):
    assert MARKUP in page.inner_text("h1")
    assert analysis.findings[0] in page.inner_text("#findings")
    checkerboard = page.locator("#tiles a", has_text="11000").locator("img")
    shot = Image.open(io.BytesIO(checkerboard.screenshot())).convert("RGB").crop((1, 1, 127, 127))
    drawn = {"#{:02x}{:02x}{:02x}".format(*color) for _, color in shot.getcolors(2**14)}
    assert len(drawn) > 1 and drawn <= set(KIND_COLORS.values())

    page.set_viewport_size({"width": 390, "height": 800})
    page.wait_for_function("() => document.documentElement.scrollWidth <= 390")


def test_a_table_filters_and_sorts(page):
    page.fill("#filter", "00100 L>8")
    assert column(page, "L") == ["12"] * 4
    page.fill("#filter", "")
    for direction in (1, -1):
        page.click("th button:text-is('energy')")
        energies = [float(cell.partition("(")[0]) for cell in column(page, "energy")]
        assert energies == sorted(energies)[::direction] and len(energies) == 20


def hover_over(page, plot, x, y):
    """Moves the mouse to a point of the data, and returns what is shown there."""
    page.locator(plot).scroll_into_view_if_needed()
    place = """([plot, x, y]) => {
        const {xaxis, yaxis} = document.querySelector(plot)._fullLayout;
        return {x: xaxis._offset + xaxis.d2p(x), y: yaxis._offset + yaxis.d2p(y)};
    }"""
    corner, offset = page.locator(plot).bounding_box(), page.evaluate(place, [plot, x, y])
    page.mouse.move(corner["x"] + offset["x"], corner["y"] + offset["y"])
    return page.locator(f"{plot} .hovertext .nums").text_content()


def test_a_chosen_rule_shows_its_curves_its_mirror_and_its_film(page, analysis):
    page.click("#tiles a:has-text('11000')")
    page.wait_for_function("() => document.querySelector('#family').value === '11000'")
    page.uncheck("#sizes [value='16']")
    page.check("#mirror")
    legend = page.locator("#plot-energy .legendtext").all_text_contents()
    assert legend == ["11000, L = 64", "00011, L = 64"]

    for rule in ("11000", "00011"):
        known = analysis.curves(rule, 64).sel(population="surviving", time=10)
        shown = hover_over(page, "#plot-energy", 10, float(known["energy"])).replace("−", "-")
        mean, error, time = map(float, re.findall(r"-?[\d.]+", shown))
        np.testing.assert_allclose([mean, time], [known["energy"], 10], rtol=1e-4)
        np.testing.assert_allclose(error, known["energy_error"], rtol=0.06)
        page.mouse.move(0, 0)
        page.wait_for_selector("#plot-energy .hovertext", state="detached")

    page.uncheck("#log-time")
    assert page.evaluate("document.querySelector('#plot-energy').layout.xaxis.type") == "linear"
    assert page.locator("#strip img").count() > 2
    assert page.locator("#plot-collapse .trace").count() > 0


def test_a_scan_is_a_phase_diagram_that_leads_to_curves(page, analysis):
    averages = analysis.averages.set_index(["model", "size"])
    shown = hover_over(page, "#phase-map", 0.2, 1)  # the second rule
    assert float(shown.split()[3]) == pytest.approx(averages.all_rho_u["01101_red0.2", 12], 1e-3)
    page.mouse.down()
    page.mouse.up()
    page.wait_for_function("() => document.querySelector('#share').value === '01101_red0.2'")
