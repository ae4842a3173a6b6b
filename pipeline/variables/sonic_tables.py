"""The tables of a fast dataset, and of the coherence between two."""

from .sonic import BLOCK_VARIABLES, VARIABLES
from .variable import TableSpec, Variable


def _known(*names: str) -> dict[str, Variable]:
    return {name: VARIABLES[name] for name in names}


_DATASET = {"dataset": Variable("name of the dataset")}
_MODEL_KEYS = _known("component", "model", "mode")
_CLASS = {"stability_class": Variable("stability class, or all")}
_BLOCKS = {"n_blocks": Variable("number of blocks", "1")}
_PAIR = {
    "lower": Variable("name of the lower dataset"),
    "upper": Variable("name of the upper dataset"),
    "separation": Variable("difference in height", "m"),
    **_known("component"),
    **_CLASS,
}

TABLES = {
    "blocks": TableSpec("One row a block.", BLOCK_VARIABLES),
    "fits": TableSpec(
        "Each model's parameters and errors in each block that it applies to.",
        {
            **_known("time", "file"),
            **_MODEL_KEYS,
            **_known("length_scale", "length_scale_error", "variance", "variance_error"),
            **_known("rmse", "log_rmse", "weighted_log_rmse"),
            "flags": Variable("peak_outside_band, where the length is poorly determined"),
            **_known("run"),
        },
    ),
    "gusts": TableSpec(
        "Measured gusts of each block, beside the formulas.",
        {
            **_known("time", "file", "gust_duration", "gust_factor", "peak_factor"),
            **_known("gust_factor_10min", "gust_factor_spectral"),
            "gust_factor_wieringa": Variable("Wieringa's gust factor on 10 minutes", "1"),
            "gust_factor_hourly": Variable("gust factor of the hourly formula", "1"),
            **_known("run"),
        },
    ),
    "rmse": TableSpec(
        "Each model's errors, pooled over all the accepted blocks that it applies to.",
        {**_DATASET, **_MODEL_KEYS, **_CLASS, **_BLOCKS, **_known("rmse", "log_rmse")},
    ),
    "ranking": TableSpec(
        "Models against the best one, on the accepted blocks that they have in common.",
        {
            **_DATASET,
            **_known("component", "mode"),
            **_CLASS,
            "rank": Variable(
                "place among all models, which for predictions mostly ranks their inputs: see "
                "group_rank. Empty for a model that applies to too few blocks to contend",
                "1",
            ),
            **_known("model"),
            "free_parameters": Variable("number of parameters fitted in each block", "1"),
            **_BLOCKS,
            **_known("log_rmse"),
            "score": Variable(
                "what is ranked: log_rmse if predicted; weighted_log_rmse, with a bin given up for "
                "each free parameter, if fitted",
                "1",
            ),
            "behind": Variable("score less that of the best model on the same blocks", "1"),
            "behind_low": Variable("lower end of the 95 % bootstrap interval of behind", "1"),
            "behind_high": Variable("upper end of the 95 % bootstrap interval of behind", "1"),
            "verdict": Variable("best, worse, better, undecided, or too_few_blocks"),
            "inputs": Variable(
                "what the model takes from the measurement, such as friction_velocity, or variance "
                "integral_scale; spectrum for a fit"
            ),
            "group_rank": Variable("place among the models with the same inputs", "1"),
            "group_behind": Variable("score less that of the best model with the same inputs", "1"),
            "group_behind_low": Variable("lower end of its 95 % bootstrap interval", "1"),
            "group_behind_high": Variable("upper end of its 95 % bootstrap interval", "1"),
            "group_verdict": Variable("verdict against the best model with the same inputs"),
        },
    ),
    "skipped": TableSpec(
        "Where a model was not scored, and why.",
        {**_MODEL_KEYS, "reason": Variable("why the model was skipped"), **_BLOCKS},
    ),
    "gust_errors": TableSpec(
        "The gust formulas against the accepted blocks, each on its own reference period.",
        {
            **_known("gust_duration"),
            "formula": Variable("hourly, wieringa or spectral"),
            "period": Variable("reference period of the mean speed", "s"),
            **_CLASS,
            "n": Variable("number of blocks, or of hours", "1"),
            "measured": Variable("mean measured gust factor", "1"),
            "predicted": Variable("mean predicted gust factor", "1"),
            "rmse": Variable("root mean square error of the gust factor", "1"),
            "measured_peak_factor": Variable("mean measured peak factor", "1"),
            "predicted_peak_factor": Variable("mean predicted peak factor", "1"),
        },
    ),
    "peak_calibration": TableSpec(
        "The site's neutral peak of the w spectrum, and how well z/L follows from the peak with "
        "it.",
        {
            "n_neutral": Variable("accepted blocks with |z/L| below 0.05 and a fitted peak", "1"),
            "neutral_peak": Variable("their median nz/U at the peak; the textbook's is 0.55", "1"),
            "n_blocks": Variable("accepted blocks that have both values of z/L", "1"),
            "rmse": Variable("RMS error of zeta_from_calibrated_peak on those", "1"),
            "rmse_of_zero": Variable("RMS error of taking z/L as zero", "1"),
        },
    ),
    "planes": TableSpec(
        "The planar fit's w = offset + slope_u u + slope_v v, in instrument axes.",
        {
            "sector": Variable("centre of the sector", "degree"),
            **_BLOCKS,
            "offset": Variable("offset of w", "m s-1"),
            "slope_u": Variable("slope of the plane along u", "1"),
            "slope_v": Variable("slope of the plane along v", "1"),
        },
    ),
}

INPUTS = TableSpec(
    "The raw files that the results rest on. A large file has a row for each piece.",
    {
        "file": Variable("name of the file, relative to the site file"),
        "first_byte": Variable("first byte of the piece", "1"),
        "end_byte": Variable("byte after the piece's last", "1"),
        "sha256": Variable("SHA-256 of those bytes"),
    },
)

COHERENCE_TABLES = {
    "coherence": TableSpec(
        "Co-coherence and phase between two heights, pooled over accepted blocks.",
        {
            **_PAIR,
            "reduced_frequency": Variable("n r/U, with the mean of the two speeds", "1"),
            **_BLOCKS,
            "co_coherence": Variable("cospectrum over the geometric mean of the spectra", "1"),
            "quad_coherence": Variable("quadrature spectrum over the same", "1"),
            "phase": Variable("phase, positive where the upper sensor leads", "degree"),
        },
    ),
    "coherence_fits": TableSpec(
        "Fitted decay constants, and the error of each coherence model.",
        {
            **_PAIR,
            "model": Variable("name of the model; fitted is exp(-C n r/U) with C free"),
            **_BLOCKS,
            "decay": Variable("decay constant C", "1"),
            "decay_error": Variable("standard error of the fitted C", "1"),
            "rmse": Variable("root mean square error of the pooled co-coherence", "1"),
        },
    ),
    "coherence_curves": TableSpec(
        "Each coherence model, pooled like the measurements.",
        {
            **_PAIR,
            "model": Variable("name of the model"),
            "reduced_frequency": Variable("n r/U, with the mean of the two speeds", "1"),
            "co_coherence": Variable("the model's coherence", "1"),
        },
    ),
}
