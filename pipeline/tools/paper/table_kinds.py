"""The tables that papers of this field print, from datasets that are given by name."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ....analysis.arrays import Floats
from ....analysis.groups import mean_of
from ....analysis.stability_classes import by_class
from ....analysis.turbulence import sampling_errors
from ...progress import log
from ...report.results import Result, groups, median
from ...report.sonic.ranking_words import fair_ranking, input_groups, score_name
from ...report.style import class_label, law_label, model_label
from ...report.wording import MEASURES, capital, moment, words
from .table_text import Column, Table

Datasets = Mapping[str, Result]

_NORMAL_95 = 1.96  # standard errors to each side of a 95 % interval
_DATASET = Column("dataset", "Dataset", key=True)
_BLOCKS = Column("n_blocks", "Blocks", as_given=True)
_MODEL = Column("model", "Model", words=model_label)
_SCORED = (
    _DATASET,
    Column("stability_class", "Stability", key=True, words=class_label),
    Column("component", "Component", key=True),
    Column("mode", "Mode", key=True),
)
_CHARACTERISTICS = (
    Column("wind_speed", "U (m/s)"),
    Column("height", "z (m)", as_given=True),
    Column("variance_u", "σu² (m²/s²)"),
    Column("sampling_rate", "Rate (Hz)", as_given=True),
    Column("integral_scale_u", "Lu (m)"),
    Column("dissipation", "ε (m²/s³)"),
    Column("friction_velocity_squared", "u*² (m²/s²)"),
)
_MEDIANS = ("integral_scale_u", "dissipation")  # as the report gives them; they are skewed


@dataclass(frozen=True)
class Chosen:
    """Which rows are wanted. What is empty leaves all."""

    stability_class: str = "all"
    components: Sequence[str] = ()
    modes: Sequence[str] = ()
    models: Sequence[str] = ()

    def rows_of(self, table: pd.DataFrame) -> pd.DataFrame:
        wanted = {"stability_class": [self.stability_class], "component": self.components}
        wanted |= {"mode": self.modes, "model": self.models}
        for column, values in wanted.items():
            if values and column in table:
                table = table[table[column].isin(values)]
        return table

    def blocks_of(self, result: Result) -> Any:
        """True for each accepted block of the class."""
        classes = dict(by_class(result.data["stability_class"].values))
        return result.accepted & classes.get(self.stability_class, False)

    @property
    def population(self) -> str:
        kind = "" if self.stability_class == "all" else f", {class_label(self.stability_class)}"
        return f"accepted{kind} blocks"


def _characteristics(result: Result, chosen: Chosen) -> pd.DataFrame:
    """A row for each block, with the standard errors that its length allows."""
    column = result.numbers
    speed, length = column("wind_speed"), column("integral_scale_u")
    sigma_u, sigma_w, stress = (
        column("sigma_u"),
        column("sigma_w"),
        column("friction_velocity") ** 2,
    )
    run = speed * column("duration") * column("coverage")  # the length of air that went past, m
    scales = run / length, run / column("integral_scale_w")
    pairs = zip(result.data["file"].values, result.time, strict=True)
    table = {
        "block": [str(file) if np.isnat(time) else moment(time) for file, time in pairs],
        "height": column("measurement_height"),
        "sampling_rate": [float(f"{rate:.4g}") for rate in column("sampling_rate")],
        "wind_speed": speed,
        "wind_speed_error": sampling_errors.error_of_mean(sigma_u, scales[0]),
        "variance_u": sigma_u**2,
        "variance_u_error": sampling_errors.error_of_variance(sigma_u**2, scales[0]),
        "integral_scale_u": length,
        "integral_scale_u_error": sampling_errors.error_of_integral_scale(length, scales[0]),
        "dissipation": column("dissipation"),
        "dissipation_error": column("dissipation_error"),
        "friction_velocity_squared": stress,
        "friction_velocity_squared_error": sampling_errors.error_of_covariance(
            stress, (sigma_u, sigma_w), scales
        ),
    }
    return pd.DataFrame(table)[chosen.blocks_of(result)]


def blocks_table(datasets: Datasets, chosen: Chosen) -> Table:
    rows = {name: _characteristics(result, chosen) for name, result in datasets.items()}
    caption = f"Each of the {chosen.population}, with standard errors. Times are starts, in UTC."
    columns = [_DATASET, Column("block", "Block"), *_CHARACTERISTICS]
    return Table("Characteristics of the blocks", caption, columns, _stacked(rows))


def records_table(datasets: Datasets, chosen: Chosen) -> Table:
    """A dataset that was measured at several heights or rates has a row for each."""
    rows = {}
    for name, result in datasets.items():
        found = []
        every = _characteristics(result, chosen).sort_values("height", kind="stable")
        for (height, rate), blocks in groups(every, "height", "sampling_rate"):
            found.append({"height": height, "sampling_rate": rate, "n_blocks": len(blocks)})
            for column in _CHARACTERISTICS:
                if not column.as_given:
                    found[-1] |= _typical(blocks, column.name)
        rows[name] = pd.DataFrame(found)
    caption = (
        f"Means over the {chosen.population}, with standard errors. The integral scale and the "
        "dissipation rate are medians."
    )
    columns = [Column("dataset", "Dataset"), _BLOCKS, *_CHARACTERISTICS]
    return Table("Characteristics of the records", caption, columns, _stacked(rows))


def _typical(blocks: pd.DataFrame, name: str) -> dict[str, float]:
    """The error is from the blocks' scatter, but no less than their own errors make it."""
    values, own = blocks[name].to_numpy(), blocks[f"{name}_error"].to_numpy()
    is_median = name in _MEDIANS
    typical = median if is_median else mean_of
    least = typical(own) / np.sqrt(np.isfinite(values).sum())
    error = np.fmax(sampling_errors.error_from_scatter(values, is_median), least)
    return {name: typical(values), f"{name}_error": error or np.nan}


def rmse_table(datasets: Datasets, chosen: Chosen) -> Table:
    rows = {}
    for name, result in datasets.items():
        table = chosen.rows_of(result.table("rmse"))
        for measure in ("rmse", "log_rmse") if len(table) else ():
            errors = _errors_of_rmse(result, table, measure, chosen)
            table = table.assign(**{f"{measure}_error": errors})
        rows[name] = table.sort_values(["component", "mode", "log_rmse"], kind="stable")
    caption = (
        "Each model on the accepted blocks that it applies to, with standard errors. The log RMSE "
        "is that of log₁₀ nS. Predictions differ in their inputs, so this is no ranking."
    )
    measures = [Column(name, capital(MEASURES[name])) for name in ("rmse", "log_rmse")]
    columns = [*_SCORED, _MODEL, _BLOCKS, *measures]
    return Table("Errors of the spectral models", caption, columns, _stacked(rows))


def _errors_of_rmse(result: Result, table: pd.DataFrame, measure: str, chosen: Chosen) -> Floats:
    """From the scatter of the blocks' squared errors, but no less than so many bins allow."""
    by_block, members = result.data[measure].load(), chosen.blocks_of(result)
    bins = np.sum(result.numbers("bin_scored") == 1, axis=1)
    errors = []
    for row in table.to_dict("records"):
        place = {key: row[key] for key in ("component", "model", "mode")}
        squares = np.where(members, by_block.sel(place).values.astype(float) ** 2, np.nan)
        scatter = sampling_errors.error_from_scatter(squares) / np.float64(2 * row[measure])
        least = row[measure] / np.sqrt(2 * bins[np.isfinite(squares)].sum())
        errors.append(np.fmax(scatter, least))
    return np.array(errors)


def ranking_table(datasets: Datasets, chosen: Chosen) -> Table:
    """Predictions are ranked only among those with the same inputs, as in the report."""
    rows = {}
    for name, result in datasets.items():
        table = Chosen(chosen.stability_class, chosen.components, chosen.modes).rows_of(
            fair_ranking(result)
        )
        parts = [table[:0]]
        for (_, mode), rivals in groups(
            table.sort_values(["component", "mode"]), "component", "mode"
        ):
            for given, group in input_groups(rivals):
                # The gaps are what is known best, so they set the digits of the whole group.
                gaps = (group["behind_high"] - group["behind_low"]).to_numpy() / (2 * _NORMAL_95)
                error = median(gaps[gaps > 0])
                if np.isnan(error):
                    error = group["score"].min() / 10
                parts.append(group.assign(given="" if mode == "fitted" else given, digits=error))
        rows[name] = chosen.rows_of(pd.concat(parts))
    caption = (
        f"The error of fits is the {score_name('fitted')}, and that of predictions the "
        f"{score_name('predicted')}. The gap to the best has its 95 % bootstrap interval. "
        "Predictions are ranked among those that are given the same inputs."
    )
    table = _stacked(rows)
    measures = {capital(score_name(mode)) for mode in table.get("mode", ())}
    measure = measures.pop() if len(measures) == 1 else "Error"
    numbers = {"score": measure, "behind": "Gap", "behind_low": "from", "behind_high": "to"}
    columns = [*_SCORED, Column("given", "Given", key=True), Column("rank", "Rank", as_given=True)]
    columns += [_MODEL, _BLOCKS, *(Column(*pair, rounded_by="digits") for pair in numbers.items())]
    columns.append(Column("verdict", "Verdict", words=words))
    return Table("Ranking of the spectral models", caption, columns, table)


def weibull_table(datasets: Datasets, chosen: Chosen) -> Table:
    rows = {}
    for name, result in datasets.items():
        fits = chosen.rows_of(result.table("weibull", sector="all")).dropna(subset="k")
        for x in "kc":
            fits[f"{x}_error"] = (fits[f"{x}_high"] - fits[f"{x}_low"]) / (2 * _NORMAL_95)
        rows[name] = fits
    caption = (
        "By maximum likelihood on the speeds (MLM) and on their bins (MMLM), without the calms, "
        "with standard errors."
    )
    columns = [*_SCORED[:2], Column("height", "z (m)", as_given=True, key=True)]
    columns.append(Column("source", "Speeds", words=words))
    columns += [Column("method", "Method", words=str.upper), Column("n", "Records", as_given=True)]
    columns += [Column("k", "k"), Column("c", "c (m/s)")]
    table = _stacked(rows)
    if len(table) and set(table["source"]) == {"measured"}:  # no hub height
        columns = [column for column in columns if column.name != "source"]
    return Table("Weibull shape and scale", caption, columns, table)


def profiles_table(datasets: Datasets, chosen: Chosen) -> Table:
    """Over all classes the laws are ranked, on common records. In one class they are not."""
    rows = {}
    for name, result in datasets.items():
        by_height = chosen.rows_of(result.table("profiles"))
        laws = by_height.assign(rank=np.nan, height=by_height["height"].map("{:g}".format))
        if chosen.stability_class == "all":
            heights = ", ".join(laws["height"].unique())
            laws = chosen.rows_of(result.table("profile_ranking")).assign(height=heights)
        # NRMSE is RMSE/√(measured × predicted), and the bias is predicted less measured.
        middle = np.hypot(laws["rmse"] / laws["nrmse"], laws["bias"] / 2)
        rows[name] = laws.assign(
            stability_class=chosen.stability_class,
            digits=median(laws["rmse"].to_numpy(float)),
            measured=middle - laws["bias"] / 2,
            predicted=middle + laws["bias"] / 2,
        )
    caption = (
        "Mean speeds at heights that the fits did not see. NRMSE is the RMSE over the geometric "
        "mean of the two. A law with no rank was tuned on the scored cup, or applies to too few "
        "records."
    )
    speeds = {"measured": "Measured", "predicted": "Predicted", "bias": "Bias", "rmse": "RMSE"}
    columns = [*_SCORED[:2], Column("height", "z (m)", key=True)]
    columns += [Column("rank", "Rank", as_given=True), Column("model", "Law", words=law_label)]
    columns.append(Column("n", "Records", as_given=True))
    columns += [Column(name, f"{text} (m/s)", rounded_by="digits") for name, text in speeds.items()]
    columns.append(Column("nrmse", "NRMSE", rounded_by="nrmse"))
    return Table("The profile laws", caption, columns, _stacked(rows))


def _stacked(rows: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    held = [table.assign(dataset=name) for name, table in rows.items() if len(table)]
    for name, table in rows.items():
        if held and table.empty:
            log.warning("%s is left out: it has no such rows, or no accepted block.", name)
    return pd.concat(held, ignore_index=True) if held else pd.DataFrame()


# Each kind of table, the kind of dataset that it is of, and the choices that bear on it.
KINDS: dict[str, tuple[Callable[[Datasets, Chosen], Table], str, tuple[str, ...]]] = {
    "records": (records_table, "sonic", ()),
    "blocks": (blocks_table, "sonic", ()),
    "rmse": (rmse_table, "sonic", ("components", "modes", "models")),
    "ranking": (ranking_table, "sonic", ("components", "modes", "models")),
    "weibull": (weibull_table, "mast", ()),
    "profiles": (profiles_table, "mast", ("models",)),
}
