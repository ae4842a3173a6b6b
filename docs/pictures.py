"""Remake the manual's pictures from the tutorial's report. It needs `chromium` on the path.

Give a results folder of the tutorial's site file to use that, and save the run.
"""

import io
import re
import shutil
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from mastflow.pipeline import run_site

DOCS = Path(__file__).resolve().parent
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
# Each picture's dataset, and words of its figure's title.
FIGURES = {
    "tutorial-spectra.png": ("z10", "Spectra against"),
    "tutorial-series.png": ("mast", "channels over time"),
    "tutorial-weibull.png": ("mast", "Distribution"),
}


def run_tutorial(folder):
    text = (DOCS / "tutorial.md").read_text("utf-8")
    site_file = folder / "site.toml"
    site_file.write_text(re.search(r"```toml\n(.*?)```", text, re.DOTALL)[1], "utf-8")
    shutil.copytree(DOCS.parent / "sample_data", folder / "sample_data")
    return run_site(site_file).out


def choose(page, dataset):
    page.locator(".chooser").get_by_role("button", name=dataset, exact=True).click()
    return page.locator(".chapter:not(.away)")


def await_plots(page, figure):
    """Plots are drawn only once they are in view."""
    figure.scroll_into_view_if_needed()
    figure.locator(".main-svg").first.wait_for()
    page.mouse.move(0, 0)
    page.wait_for_timeout(3000)


def save(png, name):
    """With a palette, which takes a third of the bytes."""
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    picture.quantize(256, Image.Quantize.FASTOCTREE).save(DOCS / name, optimize=True)


def photograph(report):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE)
        page = browser.new_page(viewport={"width": 1280, "height": 836})
        page.set_default_timeout(120_000)
        page.goto(report.resolve().as_uri())

        await_plots(page, choose(page, "z10").locator("figure").first)
        page.evaluate("scrollTo({top: 0, behavior: 'instant'})")
        save(page.screenshot(), "report.png")

        for name, (dataset, title) in FIGURES.items():
            figures = choose(page, dataset).locator("section figure.plots")
            figure = figures.filter(has=page.locator("figcaption b", has_text=title)).first
            await_plots(page, figure)
            save(figure.locator(".panels").screenshot(), name)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        results = Path(sys.argv[1]) if sys.argv[1:] else run_tutorial(Path(folder))
        photograph(results / "report.html")
