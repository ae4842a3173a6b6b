"""What a comparison needs to know about each kind of dataset."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ....analysis.groups import mean_of
from ...flags import Flags
from ...report.mast.levels import main_height, overall_weibull
from ...report.mast.long_term import long_term_findings
from ...report.mast.verification import verification_findings
from ...report.results import Result, median, where
from ...report.sonic.ranking_words import core_sentence, standings, winner_and_verdict
from ...report.style import law_label
from ...report.wording import at_height, number
from ...sonic.accepted import accepted_flags, kept_flags
from ...variables import mast, mast_checks, mast_long_term, sonic


@dataclass(frozen=True)
class Kind:
    """`noun` names one step in time. All `quantities` are summarised when a record is processed
    twice, and the `main_quantities` (None for all) are listed step by step.

    `tables` are set one under another. `facts` gives a dataset's columns of datasets.csv, and
    `finding` its main results in words.
    """

    noun: str
    flags: Flags
    quantities: tuple[str, ...]
    main_quantities: tuple[str, ...] | None
    tables: tuple[str, ...]
    facts: Callable[[Result], dict[str, Any]]
    finding: Callable[[Result], str]


def _sonic_facts(result: Result) -> dict[str, Any]:
    used = result.accepted
    if not used.any():  # the mean wind, the intensity and the scale need no inertial range
        kept = [*kept_flags(result.data), "no_inertial_range"]
        used = accepted_flags(result.data["flags"].values, kept)
    return {
        "height": median(result.numbers("measurement_height")),
        "n_used": used.sum(),
        "wind_speed": mean_of(result.numbers("wind_speed")[used]),
        "ti": mean_of(result.numbers("ti_u")[used]),
        "integral_scale_u": median(result.numbers("integral_scale_u")[used]),
        "dissipation": median(result.of_accepted("dissipation")),
    }


def _sonic_finding(result: Result) -> str:
    ranking = standings(result, "u", "fitted")
    if ranking.empty:
        return "No spectral model is ranked."
    return f"The best fitted shape of u is {winner_and_verdict(ranking)}. {core_sentence(ranking)}"


def _mast_facts(result: Result) -> dict[str, Any]:
    height = main_height(result)
    facts = {"height": height}
    for row in result.table("climate", height=height).itertuples():
        facts |= {"n_used": row.n, "wind_speed": row.mean_speed, "ti": row.ti}
    return facts


def _mast_finding(result: Result) -> str:
    height, sentences = main_height(result), []
    for fit in where(overall_weibull(result), height=height).dropna(subset="k")[:1].itertuples():
        numbers = f"k = {number(fit.k)} and c = {number(fit.c)}\u00a0m/s"
        sentences.append(f"The Weibull fit{at_height(height)} has {numbers}.")
    for law in result.table("profile_ranking", rank=1).itertuples():
        error = f"RMSE {number(law.rmse)}\u00a0m/s"
        sentences.append(f"The closest profile law is “{law_label(law.model)}” ({error}).")
    sentences += [text for _, text in long_term_findings(result, height)]
    sentences += [text for _, text in verification_findings(result)]
    return " ".join(sentences) or "There is no Weibull fit."


KINDS = {
    "sonic": Kind(
        noun="block",
        flags=sonic.FLAGS,
        quantities=tuple(sonic.BLOCK_VARIABLES),
        main_quantities=(
            *("wind_speed", "wind_direction", "coverage", "sigma_u", "sigma_v", "sigma_w"),
            *("cov_uw", "cov_vw", "cov_wt", "friction_velocity", "tke", "ti_u"),
            *("obukhov_length", "zeta", "integral_scale_u", "integral_scale_v", "integral_scale_w"),
            *("inertial_slope", "dissipation", "dissipation_third_order", "dissipation_spectral"),
        ),
        tables=("rmse", "ranking"),
        facts=_sonic_facts,
        finding=_sonic_finding,
    ),
    "mast": Kind(
        noun="record",
        flags=mast.FLAGS,
        quantities=(
            "speed",
            "hub_speed",
            "wind_direction",
            "ti",
            *mast.RECORD_COLUMNS,
        ),
        main_quantities=None,
        tables=("weibull", "profile_ranking", *mast_long_term.COMPARED, *mast_checks.COMPARED),
        facts=_mast_facts,
        finding=_mast_finding,
    ),
}
