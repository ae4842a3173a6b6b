"""What a fast record shows, in plain words."""

from collections.abc import Iterator

import numpy as np

from ....analysis.models.registry import CORE_MODELS
from ...progress import counted
from ...variables.sonic import FLAGS, UNFIT_FOR_POOLING
from ..page import Finding, Summary
from ..results import Result, median
from ..stability import stability_sentence
from ..style import model_label
from ..wording import listed, metres, number, percent, period
from .ranking import lead_sentence, standings, winner_and_verdict

_CAUSES = {
    "low_coverage": "too few valid samples",
    "spikes": "spikes",
    "conflicting_samples": "conflicting samples",
    "constant_signal": "a stuck channel",
    "nonstationary": "unsteady flow",
    "low_wind": "light wind",
    "high_intensity": "an intensity above 0.5",
    "excluded_sector": "an excluded sector",
    "no_inertial_range": "no inertial range",
}


def flag_count(result: Result, word: str) -> int:
    return int(np.count_nonzero(result.data["flags"].values & FLAGS.bits(word)))


def sonic_subtitle(result: Result) -> str:
    def span(name: str) -> list[float]:
        values = result.numbers(name)
        held = values[np.isfinite(values)]
        return sorted({float(f"{x:.4g}") for x in (held.min(), held.max())}) if held.size else []

    heights, rates = span("measurement_height"), span("sampling_rate")
    parts = [
        " to ".join(map(metres, heights)),
        " to ".join(f"{rate:g} Hz" for rate in rates),
        period(*result.span) if result.span else "no clock",
    ]
    return " · ".join(filter(None, parts))


def sonic_summary(result: Result) -> Summary:
    findings = [*_spectra(result), *_turbulence(result)]
    counts = result.class_counts()
    if counts:
        findings.append(("Stability", stability_sentence(counts, "accepted block")))
    elif result.accepted.any():
        findings.append(("Stability", "Not known: it needs w and a usable temperature."))
    findings.append(("Data used", _data_used(result)))
    return Summary(result.name, sonic_subtitle(result), findings, list(_headlines(result)))


def _headlines(result: Result) -> Iterator[tuple[str, str]]:
    ranking = standings(result, "u", "predicted")
    if len(ranking):
        ties = int(np.sum(ranking["rank"] == 1)) - 1
        label = f"closest spectrum of u{f', tied with {ties} more' * (ties > 0)}"
        yield label, model_label(ranking["model"].iloc[0])
    for label, name, unit in (
        ("median wind speed", "wind_speed", "m/s"),
        ("median scale of u", "integral_scale_u", "m"),
        ("median dissipation rate", "dissipation", "m²/s³"),
    ):
        value = median(result.of_accepted(name))
        if np.isfinite(value):
            yield label, f"{number(value)} {unit}"
    yield "accepted blocks", f"{result.accepted.sum():,} of {result.size:,}"


def _spectra(result: Result) -> Iterator[Finding]:
    ranking = standings(result, "u", "predicted")
    if len(ranking):
        text = f"With nothing tuned, {lead_sentence(ranking)}"
        core = ranking[ranking["model"].isin(CORE_MODELS) & ranking["rank"].notna()]
        if len(core) > 1:
            scores = (f"{model_label(x.model)} {number(x.score)}" for x in core.itertuples())
            text += f" Core models: {', '.join(scores)}."
        yield "Spectrum of u", text
    else:
        cause = (
            "no accepted block could be scored" if result.accepted.any() else "no block is accepted"
        )
        yield "Spectra", f"No model is ranked, since {cause}."
    ranking = standings(result, "u", "fitted")
    if len(ranking):
        yield "Shape of u", f"With amplitude and length fitted, {lead_sentence(ranking)}"
    others = [
        f"for {component} is {winner_and_verdict(ranking)}"
        for component in "vw"
        if len(ranking := standings(result, component, "predicted"))
    ]
    if others:
        yield "Spectra of v, w", f"The closest prediction {', and '.join(others)}."


def _turbulence(result: Result) -> Iterator[Finding]:
    def medians(name: str) -> dict[str, float]:
        found = {c: median(result.of_accepted(f"{name}_{c}")) for c in "uvw"}
        return {component: value for component, value in found.items() if np.isfinite(value)}

    sentences = []
    scales = medians("integral_scale")
    if scales:
        lengths = listed(f"{number(value)}\u00a0m for {c}" for c, value in scales.items())
        sentences.append(f"The median integral scale is {lengths}.")
    intensities = medians("ti")
    if "u" in intensities:
        sentences.append(f"The median intensity of u is {percent(intensities['u'])}.")
    if sentences:
        yield "Scales", " ".join(sentences)
    rates = result.of_accepted("dissipation")
    held = np.isfinite(rates)
    if held.any():
        text = f"The median rate is {number(median(rates))}\u00a0m²/s³ by the structure function"
        ratio = median(result.of_accepted("dissipation_spectral") / rates)
        if np.isfinite(ratio):
            text += f"; the spectrum typically gives {ratio:.2f} times as much"
        yield "Dissipation", f"{text} ({counted(int(held.sum()), 'block')})."


def _data_used(result: Result) -> str:
    left_out = result.size - int(result.accepted.sum())
    if not left_out:
        few = {1: "The one block is", 2: "Both blocks are"}
        text = few.get(result.size, f"All {result.size:,} blocks are")
        return f"{text} accepted.{_uncovered(result)}"
    counts = {word: flag_count(result, word) for word in UNFIT_FOR_POOLING}
    causes = sorted((word for word in counts if counts[word]), key=lambda word: -counts[word])
    why = listed(f"{_CAUSES.get(word, word)} ({counts[word]:,})" for word in causes)
    overlap = " A block can have several causes." * (sum(counts.values()) > left_out)
    return (
        f"{left_out:,} of {counted(result.size, 'block')} {'is' if left_out == 1 else 'are'} left "
        f"out of the summaries, for {why}.{overlap}{_uncovered(result)}"
    )


def _uncovered(result: Result) -> str:
    if "time" not in result.data.dims or not result.span:
        return ""
    seconds = (result.span[1] - result.span[0]) / np.timedelta64(1, "s")
    absent = 1 - np.nansum(result.numbers("duration")) / seconds
    return f" The files hold nothing for {percent(absent)} of the period." if absent > 1e-4 else ""
