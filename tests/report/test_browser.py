"""The pages in headless Chromium."""

import io
import json
import shutil
from contextlib import contextmanager

import pandas as pd
import pytest
from pypdf import PdfReader

from mastflow.pipeline.report.block_page import write_block_report
from mastflow.pipeline.report.site_page import write_site_report
from mastflow.pipeline.tools.comparison.compare import compare_results
from mastflow.pipeline.tools.design.page import write_design_page
from mastflow.pipeline.tools.design.values import DesignCase, design
from support import pages, sonic

pytestmark = pytest.mark.slow

QUIET = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]
MARKUP = "</script><img src=x onerror=alert(1)><a href='#'>&amp; %{x} $x$"
UNDRAWN = """(where) => [...document.querySelectorAll(`${where} .panel`)].filter((panel) =>
    !panel.querySelector('.trace path, .hm image')
    || Math.abs(panel.querySelector('svg').clientWidth - panel.clientWidth) > 1).length"""
SHOWN = ".chapter:not(.away)"


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("there is no chromium on PATH")
    api = pytest.importorskip("playwright.sync_api")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@contextmanager
def opened(browser, path, width=1300, link="", **device):
    """Fails on any console message, dialog or request, and on a figure that is not drawn."""
    page = browser.new_page(viewport={"width": width, "height": 900}, **device)
    page.set_default_timeout(120_000)
    events = []
    for event in ("console", "pageerror", "dialog", "request"):
        page.on(event, lambda what: events.append(getattr(what, "url", None) or str(what)))
    try:
        page.goto(path.as_uri() + link)
        drawn(page)
        assert page.locator(".panel").count() > 3
        assert page.evaluate(UNDRAWN, SHOWN) == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        yield page
        others = {x.partition("#")[0] for x in events if not x.startswith(("blob:", "data:"))}
        assert others == {path.as_uri()}
    finally:
        page.close()


def drawn(page):
    page.wait_for_selector("body[data-drawn=true]")


def axis_numbers(panel):
    return [panel.locator(f".{axis}tick text").all_text_contents() for axis in "xy"]


def drag(page, panel, start, end):
    """Between two places in the panel's frame, as shares of its width and height."""
    panel.scroll_into_view_if_needed()
    frame = panel.locator(".nsewdrag").first.bounding_box()
    for (across, down), then in ((start, page.mouse.down), (end, page.mouse.up)):
        x, y = frame["x"] + across * frame["width"], frame["y"] + down * frame["height"]
        page.mouse.move(x, y, steps=3)
        then()
    panel.locator("[aria-pressed=true]").wait_for(state="attached")  # its Zoom button


def legend(figure):
    return figure.locator(".panel").first.locator(".legendtext").all_text_contents()


def test_the_sample_s_report(browser, sample):
    with opened(browser, sample / "report.html") as page:
        figure = page.locator("figure", has_text="Spectra against the models").first
        assert figure.locator(".panel").count() == 3  # a cospectrum is only predicted
        figure.locator("select").first.select_option("predicted")
        usual = legend(figure)
        assert {"Kaimal", "von Kármán", "Degrazia", "−5/3 law"} <= set(usual)
        assert len(usual) <= 9 and "Davenport" not in usual
        figure.get_by_text("Also show").click()
        for model in ("Davenport", "Harris"):
            figure.get_by_label(model, exact=True).check()
        assert set(legend(figure)) == {*usual, "Davenport", "Harris"}
        figure.get_by_label("All models").check()
        assert len(legend(figure)) > 20
        panel, key, title = (
            figure.locator(part).first.bounding_box() for part in (".panel", ".legend", ".xtitle")
        )
        assert title["y"] + title["height"] <= key["y"] and key["height"] < panel["height"] / 3

        with page.expect_download() as download:
            figure.get_by_title("Download as SVG").first.click()
        name = "z30-spectra-against-the-models-predicted-all-spectrum-of-u.svg"
        assert download.value.suggested_filename == name
        picture = download.value.path().read_text("utf-8")
        assert "z30: Spectra" in picture and "Mode: predicted · Blocks: all" in picture

        table = page.locator("details", has_text="The full ranking").first
        table.locator("summary").click()
        assert "Davenport" in table.locator(".sheet:visible").inner_text()
        table.locator("select").first.select_option("w")
        assert "Davenport" not in table.locator(".sheet:visible").inner_text()

        for button in page.locator(".chooser button").all():
            button.click()
            drawn(page)
            assert page.evaluate(UNDRAWN, SHOWN) == 0
            page.locator(f"{SHOWN} select").evaluate_all(
                """(selects) => selects.forEach((select) => {
                    select.selectedIndex = select.length - 1;
                    select.dispatchEvent(new Event('change'));
                })"""
            )
            assert page.evaluate(UNDRAWN, SHOWN) == 0


def test_a_zoom_has_numbers_on_both_axes_and_outlasts_menus_and_printing(browser, sample):
    with opened(browser, sample / "report.html", link="#z10--spectra") as page:
        figure = page.locator("#z10--spectra--spectra-against-the-models")
        panel = figure.locator(".panel").nth(2)
        whole = axis_numbers(panel)
        drag(page, panel, (0.55, 0.15), (0.8, 0.4))  # the peak of w
        zoomed = axis_numbers(panel)
        assert all(len(numbers) >= 4 for numbers in zoomed)
        assert all(0.1 < float(number) < 1 for number in zoomed[0])
        with page.expect_download() as download:
            panel.get_by_title("Download as SVG").click()
        assert download.value.path().read_text("utf-8").count('class="xtick"') == len(zoomed[0])

        figure.locator("select").first.select_option("predicted")
        assert axis_numbers(panel) == zoomed
        printed = PdfReader(io.BytesIO(page.pdf(format="A4")))
        drawn(page)
        assert axis_numbers(panel) == zoomed
        panel.locator(".nsewdrag").first.dblclick(force=True)
        panel.locator(".xtick text", has_text=whole[0][0]).wait_for()

        stability = page.locator("#z10--scales-and-stability .panel").first
        plot = stability.locator(".js-plotly-plot")
        plot.evaluate("(plot) => Plotly.relayout(plot, {'xaxis.range': [0.3, 1.2]})")
        numbers = [float(number) for number in axis_numbers(stability)[0]]
        assert len(numbers) >= 4 and all(0.009 < zeta < 0.046 for zeta in numbers)  # 0.03 sinh

        folded = page.locator("details.tables > summary").all_text_contents()
        assert page.locator("details.tables[open]").count() == 0
    text = "".join("".join(sheet.extract_text().split()) for sheet in printed.pages)
    for title in folded:
        assert text.count("".join(title.split())) >= folded.count(title), title
    errors = pd.read_csv(sample / "rmse.csv").query("stability_class == 'all'")
    for row in errors.query("model == 'kaimal' and component != 'uw'").itertuples():
        assert f"Component:{row.component}·Mode:{row.mode}·Measure:logRMSE" in text
        assert f"Kaimal{row.log_rmse:#.3g}" in text


def test_back_and_a_reload_return_to_the_reader_s_place(browser, tmp_path):
    out = pages.mast_site(tmp_path, keys="[[mast]]\nname = 'other'\nfiles = 'mast.csv'")
    with opened(browser, write_site_report(out), link="#mast--directions") as page:
        section = page.locator("#mast--directions")
        assert abs(section.bounding_box()["y"]) < 2
        section.locator("select").first.select_option("40\u00a0m")
        page.evaluate("scrollBy(0, 230)")
        page.get_by_role("link", name="other", exact=True).click()
        assert page.url.endswith("#other") and not section.is_visible()
        for move in (page.go_back, page.reload):
            move()
            section.wait_for()
            drawn(page)
            assert section.bounding_box()["y"] == pytest.approx(-230, abs=2)
            assert section.locator("select").first.input_value() == "40\u00a0m"


def test_a_phone_has_links_to_sections_and_a_way_to_zoom(browser, tmp_path):
    report = write_site_report(pages.mast_site(tmp_path))
    with opened(browser, report, width=390, is_mobile=True, has_touch=True) as page:
        assert "drag" not in page.locator("main").inner_text().lower()
        page.locator("nav").get_by_role("link", name="Time series").tap()
        section = page.locator("#mast--time-series")
        assert 0 < section.bounding_box()["y"] < 100
        plot = section.locator(".js-plotly-plot")
        assert plot.evaluate("(plot) => plot.layout.dragmode") is False
        section.get_by_role("button", name="Zoom").tap()
        assert plot.evaluate("(plot) => plot.layout.dragmode") == "zoom"


def test_it_opens_on_one_dataset_s_answer_and_prints_them_all(browser, tmp_path):
    second = "[[mast]]\nname = 'other'\nfiles = 'mast.csv'"
    out = pages.mast_site(tmp_path, keys=second)
    with opened(browser, write_site_report(str(out))) as page:
        assert page.locator(".chapter:visible > h2").inner_text().startswith("1 mast")
        picture, numbers, assumed = (
            page.locator(f"{SHOWN} {part}").bounding_box()
            for part in (".answer .panel", ".headline", ".assumptions")
        )
        assert picture["y"] + picture["height"] < 900 and assumed["y"] < 900
        assert numbers["x"] > picture["x"] + picture["width"]
        assert "taken as UTC" in page.locator(f"{SHOWN} .assumptions").inner_text()

        page.get_by_role("button", name="other").click()
        assert page.locator(".chapter:visible > h2").inner_text().startswith("2 other")
        page.go_back()
        page.wait_for_selector("#mast:visible")

        page.set_viewport_size({"width": 390, "height": 900})
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert page.locator(".chapter:visible").count() == 3
        assert page.evaluate(UNDRAWN, "main") == 0
        assert page.locator("section section .panels").first.bounding_box()["width"] > 900


def test_zooming_a_mast_s_series_shows_each_record_and_what_was_left_out(browser, tmp_path):
    table = pages.mast_table(records=6000)
    table.loc[3000, "U40"] += 9
    with opened(browser, write_site_report(pages.mast_site(tmp_path, table))) as page:
        plot = page.locator("figure", has_text="The channels over time").locator(".js-plotly-plot")

        def points(name):
            trace = plot.evaluate("(plot, name) => plot.data.find((x) => x.name == name)", name)
            return {x: y for x, y in zip(trace["x"], trace["y"], strict=True) if y is not None}

        stamps = table["time"].dt.strftime("%Y-%m-%dT%H:%M:%S")
        assert len(points("U80")) < 1500
        assert max(points("U80").values()) == pytest.approx(table["U80"].max(), abs=1e-3)
        assert list(points("U40 left out: spike")) == [stamps[3000]]
        plot.evaluate(
            "(plot) => Plotly.relayout(plot, {'xaxis.range': ['2024-05-21', '2024-05-22 12:00']})"
        )
        wanted = dict(zip(stamps[2880:3097], table["U40"][2880:3097], strict=True))
        del wanted[stamps[3000]]
        assert points("U40") == pytest.approx(wanted, abs=1e-3)


def test_names_stay_text(browser, tmp_path):
    name = MARKUP.replace("/", "").replace("'", "")
    table = pages.mast_table(records=5000).rename(columns={"U80": MARKUP})
    table.to_csv(tmp_path / "mast.csv", index=False)
    quoted = json.dumps(MARKUP)
    (tmp_path / "site.toml").write_text(
        f"[site]\nname = {quoted}\n[[mast]]\nname = 'mast'\nfiles = 'mast.csv'\n"
        f"channels = [{{ column = {quoted}, kind = 'speed', height = 80 }}]\n"
    )
    out = sonic.run(tmp_path / "site.toml", report=True).out
    with opened(browser, out / "report.html") as page:
        assert page.locator("h1").inner_text() == MARKUP
        assert MARKUP in page.locator(".ytick text").all_text_contents()
        assert page.locator("main img, main a").count() == 0
    first, second = (
        pages.sonic_site(tmp_path / detrend, processing=f"detrend = '{detrend}'")
        for detrend in ("linear", "mean")
    )
    report = compare_results([first, second], tmp_path / "both", [MARKUP, name])
    with opened(browser, report, width=390) as page:
        assert legend(page.locator(".plots").first) == [f"{MARKUP}: z10", f"{name}: z10"]
        assert f"{MARKUP} (m/s)" in page.locator(".xtitle").all_text_contents()
        assert page.locator("main img, main a").count() == 0


def test_the_page_of_a_block(browser, tmp_path):
    table = sonic.wind()
    series = {name: (table[name] - table[name].mean()).to_numpy() for name in "uvwt"}
    out = pages.sonic_site(tmp_path, table)
    with opened(browser, write_block_report(out, "z10", 0, series, 10, out / "b.html")) as page:
        text = page.locator("main").inner_text()
    for part in ("Fluctuations", "Autocorrelations", "Spectra against", "The inertial range"):
        assert part in text


@pytest.mark.parametrize("latitude", [50, 0])
def test_the_design_page(browser, tmp_path, latitude):
    case = DesignCase(speed=20, height=10, roughness=0.03, latitude=latitude)
    with opened(browser, write_design_page(design(case), tmp_path / "design.html")) as page:
        row = page.locator("tr", has_text="IEC ed. 3/4 Kaimal A+").first.inner_text()
        assert "18.5" in row  # 0.18 (0.75 × 20 + 5.6) / 20
        assert ("Skipped" in page.locator("#findings").inner_text()) == (latitude == 0)
