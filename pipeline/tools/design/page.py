"""The page of `mastflow design`: what each standard predicts, with no data."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...report.page import Choice, Exhibit, Finding, Page, Summary, chapter, exhibit, write_page
from ...report.plot import Plot, axis
from ...report.results import groups
from ...report.sheet import sheet
from ...report.sonic.spectra import spectrum_plot
from ...report.style import Line, height_line, law_line, model_line, series_line
from ...report.wording import metres, number, percent
from .values import Entry

_FREQUENCY = "Frequency n (Hz)"
_HEIGHT = "Height above ground (m)"
_STANDARD = {"title": "Standard"}
_GUST_FORMULAS = {
    "hourly": "Hourly formula",
    "wieringa": "Wieringa",
    "spectral": "From the spectrum",
}


def write_design_page(design: Entry, path: Path) -> Path:
    return write_page(design_page(design), path)


def design_page(design: Entry) -> Page:
    """Describe the structure that `design_values` returns."""
    inputs = design["inputs"]
    setting = [f"Roughness length {metres(inputs['roughness'])}", "neutral air over flat ground"]
    if inputs["latitude"] is not None:
        setting.insert(1, f"latitude {inputs['latitude']:g}°")
    sections = {
        "Intensities and scales": _standards(design),
        "Spectra": _spectra(design),
        "Coherence": _coherence(design),
        "Gusts": [_gusts(design), _gust_curves(design)],
        "Mean profiles": [_profiles(design)],
    }
    return Page(
        "Design wind",
        f"{inputs['speed']:g} m/s at {metres(inputs['height'])}",
        " · ".join(setting),
        [Summary("", "", list(_findings(design)), _headlines(design))],
        [chapter("What the standards give", "", sections)],
        [("", note) for note in design["notes"]],
    )


def _applicable_table(standards: list[Entry]) -> pd.DataFrame:
    """A row for each standard and category, with columns such as intensity.u."""
    applicable = [entry for entry in standards if not entry["skipped"]]
    titles = [f"{entry['label']} {entry['category'] or ''}".strip() for entry in applicable]
    keys = ("intensity", "length_scale", "equivalent_scale", "peak_frequency")
    numbers = [f"{key}.{component}" for key in keys for component in "uvw"]
    table = pd.json_normalize(applicable).reindex(columns=["name", "label", "category", *numbers])
    return table.astype(dict.fromkeys(numbers, float)).assign(title=titles)


def _headlines(design: Entry) -> list[tuple[str, str]]:
    return [
        ("friction velocity, by the log law", f"{number(design['friction_velocity'])} m/s"),
        ("Counihan's shear exponent", number(design["counihan_exponent"])),
        ("height above the effective ground", f"{number(design['effective_height'])} m"),
    ]


def _findings(design: Entry) -> Iterator[Finding]:
    table = _applicable_table(design["standards"])
    for topic, column, names, what in (
        ("Intensity", "intensity.u", "title", "The intensity of u"),
        ("Length scale", "equivalent_scale.u", "label", "As a von Kármán scale, that of u"),
    ):
        if len(rows := table.dropna(subset=column).sort_values(column)):
            low, high = (
                f"{percent(x[column]) if topic == 'Intensity' else number(x[column]) + ' m'} "
                f"({x[names]})"
                for x in (rows.iloc[0], rows.iloc[-1])
            )
            yield topic, f"{what} runs from {low} to {high}."
    for entry in design["standards"]:
        if entry["skipped"]:
            yield "Skipped", f"{entry['label']}: {entry['skipped']}."


def _standards(design: Entry) -> Iterator[Exhibit]:
    headings = _STANDARD | {f"intensity.{c}": f"I{c} %" for c in "uvw"}
    headings |= {f"length_scale.{c}": f"L{c} (m)" for c in "uvw"}
    headings |= {
        "equivalent_scale.u": "Lu as von Kármán's (m)",
        "peak_frequency.u": "Peak of u (Hz)",
    }
    yield exhibit(
        f"At {metres(design['inputs']['height'])}",
        "Each length is the standard's own, so they cannot be compared directly. The von Kármán "
        "scale with the same inertial range can.",
        sheet(_applicable_table(design["standards"]), None, headings),
    )
    levels = pd.concat(
        _applicable_table(x["standards"]).assign(height=x["height"]) for x in design["levels"]
    )
    yield exhibit(
        "Intensity and length scale against height",
        "The log law carries the speed to each height. Of the IEC categories, B is drawn.",
        {(component,): _against_height(levels, component) for component in "uvw"},
        ("Component",),
    )
    headings = {"category": "Category", "gamma": "Γ", "length_scale": "L (m)"}
    headings["alpha_epsilon"] = "αε²⁄³ (m⁴⁄³/s²)"
    mann = pd.DataFrame(design["mann"], columns=list(headings))
    yield exhibit("Mann's model as IEC 61400-1 sets it", "", sheet(mann, None, headings))
    scales = pd.DataFrame(
        {"title": design["labels"]["spectra"][name], **entry["integral_scales"]}
        for name, entry in design["esdu"].items()
    )
    headings = {f"{d}{c}": f"{d}L{c}" for c in "uvw" for d in "xyz" if f"{d}{c}" in scales}
    if len(scales):
        caption = "In metres: along the wind (x), across it (y) and upward (z)."
        yield exhibit("ESDU's integral scales", caption, sheet(scales, None, _STANDARD | headings))


def _against_height(levels: pd.DataFrame, component: str) -> list[Plot]:
    y = axis(_HEIGHT, log=True)
    intensity = Plot("", axis(f"Intensity of {component} (%)"), y, 340)
    length = Plot("", axis(f"Length scale of {component}, as von Kármán's (m)", log=True), y, 340)
    for name, every in groups(levels, "name"):
        middle = every[every["category"] == "B"]
        rows = middle if len(middle) else every
        for plot, column, factor, label in (
            (intensity, f"intensity.{component}", 100, rows["title"].iloc[0]),
            (length, f"equivalent_scale.{component}", 1, rows["label"].iloc[0]),
        ):
            if rows[column].notna().any():
                plot.line(label, factor * rows[column], rows["height"], model_line(name))
    return [intensity, length]


def _asked_first(design: Entry) -> list[Entry]:
    return sorted(design["levels"], key=lambda level: level["height"] != design["inputs"]["height"])


def _numbers(values: Any) -> Any:
    return np.array(values, dtype=float)  # None becomes NaN


def _spectra(design: Entry) -> Iterator[Exhibit]:
    labels = design["labels"]["spectra"]
    by_height: dict[Choice, list[Plot]] = {}
    by_standard: dict[Choice, list[Plot]] = {}

    def draw(
        views: dict[Choice, list[Plot]], choice: Choice, label: str, curve: Any, line: Line
    ) -> None:
        (plot,) = views.setdefault(choice, [spectrum_plot(choice[1], _FREQUENCY)])
        plot.y["range"], plot.height = [-2.5, -0.3], 340
        plot.line(label, design["frequency"], _numbers(curve), line)

    for level in _asked_first(design):
        for name, component, curve in _curves(level):
            choice = metres(level["height"]), component
            draw(by_height, choice, labels[name], curve, model_line(name))
    for height, level, line in _levels(design):
        for name, component, curve in _curves(level):
            draw(by_standard, (labels[name], component), height, curve, line)
    caption = "Each over its own variance."
    yield exhibit("The standards' spectra", caption, by_height, ("Height", "Component"))
    caption = "The log law carries the speed to each height."
    yield exhibit("Spectra against height", caption, by_standard, ("Standard", "Component"))


def _curves(level: Entry) -> Iterator[tuple[str, str, list[float]]]:
    for name, spectra in level["spectra"].items():
        yield from ((name, c, spectra[c]) for c in "uvw" if c in spectra)


def _levels(design: Entry) -> Iterator[tuple[str, Entry, Line]]:
    for n, level in enumerate(design["levels"]):
        yield metres(level["height"]), level, height_line(n, len(design["levels"]))


def _coherence(design: Entry) -> Iterator[Exhibit]:
    labels, frequency = design["labels"]["coherence"], design["frequency"]
    axes = axis(_FREQUENCY, log=True), axis("Coherence of u", range=[0, 1.02])
    level = _asked_first(design)[0]
    models = Plot(f"Every model at {metres(level['height'])}", *axes)
    for name, curve in level["coherence"].items():
        models.line(labels[name], frequency, _numbers(curve), model_line(name))
    views: dict[Choice, list[Plot]] = {}
    for name, label in labels.items():
        views[(label,)] = [models, heights := Plot(f"{label} against height", *axes)]
        for height, one, line in _levels(design):
            heights.line(height, frequency, _numbers(one["coherence"][name]), line)
    title = f"Coherence over {metres(design['inputs']['separation'])}"
    yield exhibit(title, "It is not squared.", views, ("Against height",))


def _gusts(design: Entry) -> Exhibit:
    applicable = [entry for entry in design["standards"] if not entry["skipped"]]
    rows = [
        {"title": title, **gust}
        for title, entry in zip(_applicable_table(applicable)["title"], applicable, strict=True)
        for gust in entry["gust_factors"]
    ]
    table = pd.DataFrame(rows, columns=["title", "duration", *_GUST_FORMULAS])
    headings = _STANDARD | _GUST_FORMULAS
    return exhibit(
        "Gust factors",
        "The first is on the mean of an hour, the other two on that of ten minutes.",
        {(f"{t:g} s",): sheet(x, None, headings) for t, x in groups(table, "duration")},
        ("Gust",),
    )


def _gust_curves(design: Entry) -> Exhibit:
    rows = []
    for level in design["levels"]:
        for entry in level["standards"]:
            title = f"{entry['label']} {entry['category'] or ''}".strip()
            place = {"height": level["height"], "intensity": entry["intensity"].get("u")}
            rows += [{"title": title, **place, **gust} for gust in entry["gust_factors"]]
    columns = ["title", "duration", "height", "intensity", *_GUST_FORMULAS]
    views: dict[Choice, list[Plot]] = {}
    for (title, seconds), gusts in groups(pd.DataFrame(rows, columns=columns), *columns[:2]):
        intensity = Plot("", axis("Intensity of u (%)"), axis("Gust factor"))
        height = Plot("", axis("Gust factor"), axis(_HEIGHT, log=True))
        for index, (formula, label) in enumerate(_GUST_FORMULAS.items()):
            factors, line = _numbers(gusts[formula]), series_line(index)
            percents = 100 * _numbers(gusts["intensity"])
            intensity.line(label, percents, factors, line, mode="lines+markers")
            height.line(label, factors, gusts["height"], line, mode="lines+markers")
        views[title, f"{seconds:g} s"] = [intensity, height]
    caption = "Each point is a height, with the intensity that the standard gives there."
    title = "Gust factor against intensity and height"
    return exhibit(title, caption, views, ("Standard", "Gust"))


def _profiles(design: Entry) -> Exhibit:
    profiles, inputs = design["profiles"], design["inputs"]
    plots = [
        Plot("", axis("Mean speed (m/s)"), axis(_HEIGHT, log=log), 340) for log in (False, True)
    ]
    for plot in plots:
        for law, speeds in profiles["mean_speed"].items():
            if speeds:
                label = design["labels"]["mean_speed"][law]
                plot.line(label, _numbers(speeds), profiles["height"], law_line(law))
        plot.points("Given", [inputs["speed"]], [inputs["height"]], {"size": 9})
    return exhibit("Mean profiles", "Each law passes through the speed given.", plots)
