"""What a fast record shows, in plain words."""

from collections.abc import Iterator

import numpy as np

from ....analysis.stability_classes import NEUTRAL_ZETA, STABILITY_CLASSES
from ...progress import counted
from ...sonic.accepted import accepted_count, flag_counts, how_to_accept, missing_blocks
from ...sonic.remarks import instruments_in_words
from ...variables.sonic import UNFIT_FOR_POOLING
from ..page import Finding, Summary
from ..results import Result, median
from ..stability import stability_sentence
from ..style import model_label
from ..wording import capital, listed, metres, number, percent, period, unquoted, words
from .curves import has_spectrum
from .ranking_words import (
    core_sentence,
    lead_sentence,
    prediction_sentences,
    standings,
    winner_and_verdict,
)
from .scales import SHORT_BLOCKS_READ_LOW, fitted_integral_scales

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
    findings = [*_spectra(result), *_turbulence(result), *_stability(result)]
    findings += _instrument(result)
    findings.append(("Data used", _data_used(result)))
    return Summary(result.name, sonic_subtitle(result), findings, list(_headlines(result)))


def _headlines(result: Result) -> Iterator[tuple[str, str]]:
    ranking = standings(result, "u", "fitted")
    if len(ranking):
        label = "best fitted shape of u"
        others = ranking.dropna(subset="rank").iloc[1:]
        if (others["verdict"] != "worse").any():
            label += "; the lead may be chance"
        yield label, model_label(ranking["model"].iloc[0])
    fitted = median(fitted_integral_scales(result, "u")[1][result.accepted])
    beside = f"; {number(fitted)} m by the fit" if np.isfinite(fitted) else ""
    for label, name, unit in (
        ("median wind speed", "wind_speed", "m/s"),
        (f"median integral scale of u{beside}", "integral_scale_u", "m"),
        ("median dissipation rate", "dissipation", "m²/s³"),
    ):
        value = median(result.of_accepted(name))
        if np.isfinite(value):
            yield label, f"{number(value)} {unit}"
    expected = result.size + missing_blocks(result.data)
    yield "accepted blocks", f"{result.accepted.sum():,} of {expected:,}"


def _spectra(result: Result) -> Iterator[Finding]:
    fitted = standings(result, "u", "fitted")
    if len(fitted):
        text = f"With amplitude and length fitted, {lead_sentence(fitted)} {core_sentence(fitted)}"
        yield "Shape of u", text
    else:
        yield "Spectra", _why_no_ranking(result)
    others = []
    for component in "vw":
        fitted = standings(result, component, "fitted")
        if len(fitted):
            others.append(
                f"For {component} it is {winner_and_verdict(fitted)}. {core_sentence(fitted)}"
            )
    if others:
        yield "Best shape of v, w", " ".join(others)
    predictions = prediction_sentences(standings(result, "u", "predicted"))
    if predictions:
        terms = "With nothing tuned, by log RMSE, each among the models with the same inputs."
        yield "Spectrum of u", f"{terms} {predictions}"


def _why_no_ranking(result: Result) -> str:
    if result.accepted.any():
        return "No model is ranked, since no accepted block could be scored."
    text = "No model is ranked, since no block is accepted."
    if has_spectrum(result).any():
        text += " The spectra below are those of flagged blocks."
    return f"{text} {unquoted(how_to_accept(result.data))}".strip()


def _turbulence(result: Result) -> Iterator[Finding]:
    sentences = _scale_sentences(result)
    intensity = median(result.of_accepted("ti_u"))
    if np.isfinite(intensity):
        sentences.append(f"The median intensity of u is {percent(intensity)}.")
    if sentences:
        yield "Scales", " ".join(sentences)
    rates = result.of_accepted("dissipation")
    blocks = int(np.isfinite(rates).sum())
    if blocks:
        text = f"The median rate is {number(median(rates))}\u00a0m²/s³ by the structure function"
        ratio = median(result.of_accepted("dissipation_spectral") / rates)
        if np.isfinite(ratio):
            text += f"; the spectrum typically gives {ratio:.2f} times as much"
        yield "Dissipation", f"{text} ({counted(blocks, 'block')})."


def _scale_sentences(result: Result) -> list[str]:
    measured, fitted = [], []
    for component in "uvw":
        scale = median(result.of_accepted(f"integral_scale_{component}"))
        if np.isfinite(scale):
            measured.append(f"{number(scale)}\u00a0m for {component}")
        model, scales = fitted_integral_scales(result, component)
        scale = median(scales[result.accepted])
        if np.isfinite(scale):
            fitted.append(f"{number(scale)}\u00a0m for {component} ({model_label(model)})")
    sentences = []
    if measured:
        sentences += [f"The median integral scale is {listed(measured)}.", SHORT_BLOCKS_READ_LOW]
        short = flag_counts(result.data["flags"].values[result.accepted], ["few_integral_scales"])
        for count in short.values():
            sentences.append(f"{count:,} of the accepted blocks are flagged for that.")
        drifting = flag_counts(result.data["flags"].values[result.accepted], ["drift_in_scale"])
        for count in drifting.values():
            sentences.append(f"Drift has inflated that of u in {count:,} of the accepted blocks.")
    if fitted:
        sentences.append(f"The best fitted core shapes give {listed(fitted)}.")
    return sentences


def _stability(result: Result) -> Iterator[Finding]:
    counts = result.class_counts()
    if not counts:
        if result.accepted.any():
            yield "Stability", "Not known: it needs w and a usable temperature."
        return
    text = stability_sentence(counts, "accepted block")
    if result.mapping("settings")["processing"].get("stability_by") == "zeta":
        yield "Stability", f"By z/L: {text}"
        return
    # Near the ground, a short Obukhov length is still many times the height.
    classes, zeta = result.of_accepted("stability_class"), result.of_accepted("zeta")
    extreme = (classes == 0) | (classes == len(STABILITY_CLASSES) - 1)
    misnamed = int(np.sum(extreme & (np.abs(zeta) < NEUTRAL_ZETA)))
    if misnamed:
        text += (
            f" The classes are by L, and call {counted(misnamed, 'block')} with |z/L| below "
            f"{NEUTRAL_ZETA} very stable or very unstable. At this height, consider "
            'stability_by = "zeta".'
        )
    yield "Stability", text


def _instrument(result: Result) -> Iterator[Finding]:
    if "instrument" in result.data:  # an earlier release did not store it
        taken = instruments_in_words(result.data)
        if taken:
            yield "Instrument", f"{capital(taken)}. Models and rates allow for its response."


def _data_used(result: Result) -> str:
    missing, left_out = missing_blocks(result.data), int(np.sum(~result.accepted))
    expected, flags = result.size + missing, result.data["flags"].values
    if missing or left_out:
        sentences = [f"{accepted_count(result.size - left_out, expected)}."]
    else:
        few = {1: "The one block is", 2: "Both blocks are"}
        sentences = [f"{few.get(expected, f'All {expected:,} blocks are')} accepted."]
    if missing:
        sentences.append(f"The files hold nothing for {missing:,}.")
    if left_out:
        counts = flag_counts(flags, result.excluding_flags)
        verb = "is" if left_out == 1 else "are"
        sentences.append(f"{left_out:,} {verb} left out of the summaries, for {_causes(counts)}.")
        if sum(counts.values()) > left_out:
            sentences.append("A block can have several causes.")
    kept = flag_counts(flags[result.accepted], UNFIT_FOR_POOLING)
    if kept:
        sentences.append(f"‘keep_flagged’ keeps blocks in despite {_causes(kept)}.")
    return " ".join(sentences)


def _causes(counts: dict[str, int]) -> str:
    return listed(f"{_CAUSES.get(word, words(word))} ({n:,})" for word, n in counts.items())
