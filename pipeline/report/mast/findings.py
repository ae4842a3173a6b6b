"""What a mast shows, in plain words."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...mast.turbulence import site_category
from ...progress import counted
from ...site.long_term import recommended
from ...variables.mast import SENSOR_FLAGS
from ..page import Finding, Summary
from ..results import Result, where
from ..stability import stability_sentence
from ..style import law_label
from ..wording import at_height, listed, metres, number, percent, period, words
from .energy import energy_findings
from .levels import carried_heights, in_sectors, main_height, overall_weibull
from .long_term import extreme_findings, long_term_findings
from .months import month_findings
from .verification import verification_findings

FAULTS = [word for word in SENSOR_FLAGS.meanings if word != "mast_wake"]


def mast_subtitle(result: Result) -> str:
    heights = sorted(set(result.table("climate")["height"].dropna()) - carried_heights(result))
    parts = [listed(f"{z:g}" for z in heights) + " m"] if heights else []
    if len(heights) > 6:
        parts = [f"{len(heights)} heights from {heights[0]:g} to {metres(heights[-1])}"]
    if result.span:
        parts += [f"{result.seconds / 60:g}-minute records", period(*result.span)]
    elif len(result.table("weibull")):
        parts.append("a frequency table")
    return " · ".join(parts)


def mast_summary(result: Result) -> Summary:
    height = main_height(result)
    findings = [
        *_climate(result, height),
        *_weibull(result, height),
        *long_term_findings(result, height),
        *energy_findings(result),
        *extreme_findings(result, height),
        *_stability(result),
        *_profiles(result),
        *_hubs(result),
        *_turbulence(result),
        *verification_findings(result),
        *month_findings(result, height),
        *_data_used(result),
    ]
    return Summary(result.name, mast_subtitle(result), findings, list(_headlines(result, height)))


def _headlines(result: Result, height: float) -> Iterator[tuple[str, str]]:
    for row in result.table("climate", height=height).dropna(subset="mean_speed").itertuples():
        yield f"mean speed{at_height(height)}", f"{number(row.mean_speed)} m/s"
        if np.isfinite(row.power_density):
            yield "power density", f"{number(row.power_density)} W/m²"
    long_term = recommended(result.table("long_term", height=height))
    for mean in long_term["mean_speed"].dropna():
        yield "long-term mean", f"{number(mean)} m/s"
    fits = where(overall_weibull(result), height=height).dropna(subset="k")
    for fit in fits.head(1).itertuples():
        yield "Weibull shape k", number(fit.k)
        yield "Weibull scale c", f"{number(fit.c)} m/s"
    for law in result.table("profile_ranking", rank=1).itertuples():
        yield "closest profile law", law_label(law.model)


def _climate(result: Result, height: float) -> Iterator[Finding]:
    for row in result.table("climate", height=height).dropna(subset="mean_speed").itertuples():
        text = f"The mean speed{at_height(height)} is {number(row.mean_speed)}\u00a0m/s"
        if row.months > 1:
            monthly = number(row.mean_of_monthly_means)
            text += f" ({monthly}\u00a0m/s as the mean of {row.months:.0f} calendar months' means)"
        yield "Wind", " ".join([f"{text}.", *_leading_sectors(result, height)])


def _leading_sectors(result: Result, height: float) -> Iterator[str]:
    rose = in_sectors(result.table("roses", height=height))
    for column, opening, whole in (
        ("frequency", "The commonest sector is", "time"),
        ("energy_share", "The most energetic is", "energy"),
    ):
        if (rose[column] > 0).any():
            top = rose.loc[rose[column].idxmax()]
            yield f"{opening} {top['bearing']:g}°, with {percent(top[column])} of the {whole}."


def _weibull(result: Result, height: float) -> Iterator[Finding]:
    fits = where(overall_weibull(result), height=height)
    texts: list[str] = []
    for fit in fits.dropna(subset="k").itertuples():
        k, c = f"k = {number(fit.k)}", f"c = {number(fit.c)}\u00a0m/s"
        if not texts and np.isfinite(fit.k_low):
            k += f" (95 % interval {number(fit.k_low)} to {number(fit.k_high)})"
            c += f" ({number(fit.c_low)} to {number(fit.c_high)})"
        texts.append(f"{fit.method.upper()} gives {k} and {c}")
    if texts:
        yield "Weibull", f"{'; '.join(texts)}."
    elif len(fits):
        causes = {"too_few": "there are too few speeds", "no_spread": "the speeds do not vary"}
        yield "Weibull", f"No fit: {causes.get(fits['reason'].iloc[0], 'there are no speeds')}."


def _stability(result: Result) -> Iterator[Finding]:
    counts = result.class_counts()
    if counts:
        yield "Stability", stability_sentence(counts, "record")
    elif result.size:
        yield "Stability", "Not known: no record gives a Richardson number or an Obukhov length."


def _profiles(result: Result) -> Iterator[Finding]:
    sentences = []
    for row in result.table("shear", split="all").dropna(subset="shear_exponent").itertuples():
        heights = f" from {row.lowest_height:g} to {metres(row.highest_height)}"
        profile = "The mean profile" + ("" if np.isnan(row.lowest_height) else heights)
        sentences.append(f"{profile} has a shear exponent of {number(row.shear_exponent)}.")
    laws = list(result.table("profile_ranking").dropna(subset="rank").itertuples())
    if laws:
        scored = listed(f"{z:g}" for z in sorted(result.table("profiles")["height"].unique()))
        best = laws[0]
        sentences.append(
            f"Tested at {scored}\u00a0m, with fits on the heights below, the "
            f"{'closest' if len(laws) > 1 else 'only ranked'} law is “{law_label(best.model)}”, "
            f"with an RMSE of {number(best.rmse)}\u00a0m/s and a bias of "
            f"{number(best.bias, 2)}\u00a0m/s."
        )
        for second in laws[1:2]:
            near = ", within 2 % of it" if second.rmse < 1.02 * best.rmse else ""
            label, error = law_label(second.model), number(second.rmse)
            sentences.append(f"“{label}” follows at {error}\u00a0m/s{near}.")
    elif sentences:
        sentences.append("No law is ranked: that takes records at a height above those fitted.")
    if sentences:
        yield "Profile", " ".join(sentences)


def _hubs(result: Result) -> Iterator[Finding]:
    for hub in result.table("hubs").dropna(subset="mean_speed").itertuples():
        text = f"The mean speed is {number(hub.mean_speed)}\u00a0m/s"
        if hub.model == "measured":
            text += ", as measured."
        else:
            text += f", carried from {metres(hub.from_height)} by “{law_label(hub.model)}”. "
            if np.isnan(hub.rmse):
                text += "No higher cup tested that law."
            else:
                text += f"From {hub.tested_from:g} to {metres(hub.tested_height)} its RMSE was "
                text += f"{number(hub.rmse)}\u00a0m/s."
        yield f"Hub at {metres(hub.height)}", text


def _turbulence(result: Result) -> Iterator[Finding]:
    height = main_height(result, having="ti")
    sentences = [
        f"The mean intensity{at_height(height)} is {percent(row.ti)} in winds above 4\u00a0m/s."
        for row in result.table("climate", height=height).dropna(subset="ti").itertuples()
    ]
    bins = result.table("turbulence", height=height, sector="all")
    if bins["representative_ti"].notna().any():
        mean_speed = result.table("climate", height=height)["mean_speed"].max()
        category, grounds = site_category(bins, mean_speed)
        verdicts = {"": "is given no category", "none": "exceeds every category"}
        verdict = verdicts.get(category, f"stays within category {category}")
        sentences.append(
            f"The representative intensity {verdict} of IEC 61400-1, edition "
            f"{bins['iec_edition'].iloc[0]:.0f}: {grounds}."
        )
    if sentences:
        yield "Turbulence", " ".join(sentences)


def _data_used(result: Result) -> Iterator[Finding]:
    cups = result.table("channels", kind="speed")
    if not result.size:
        table = "A frequency table holds no records, so nothing could be screened."
        yield "Data used", table if len(result.table("weibull")) else "The files hold no values."
    elif cups.empty:
        yield "Data used", "No column holds wind speeds."
    else:
        expected, measured, valid = (int(cups[x].sum()) for x in ("expected", "measured", "valid"))
        text = f"{percent(valid / expected)} of the expected wind speeds are valid."
        if measured < expected:
            text += f" The files lack {percent(1 - measured / expected)}."
        others = result.table("channels").query("kind != 'speed'")
        removed = filter(None, [_faults(cups, "speed"), _faults(others, "other value")])
        off = result.mapping("settings")["processing"]["screening"] == "none"
        lead = "Automatic screening is off; exclusions" if off else "Screening"
        yield "Data used", f"{text} {lead} left out {listed(removed) or 'nothing'}."


def _faults(channels: pd.DataFrame, noun: str) -> str:
    removed = int((channels["measured"] - channels["valid"]).sum())
    if not removed:
        return ""
    counts = channels[FAULTS].sum().sort_values(ascending=False)
    causes = ", ".join(f"{words(word)} {n:,.0f}" for word, n in counts.items() if n)
    return f"{counted(removed, noun)} ({causes})"
