"""What is stored of each block of a fast record."""

from ...analysis.turbulence.structure_functions import PARTS
from ..flags import Flags
from .variable import Variable

FLAGS = Flags(
    {
        "low_coverage": "Fewer valid samples than `min_coverage`: no statistics.",
        "diagnostic": "The instrument's diagnostic word condemned over 1 % of the samples.",
        "out_of_range": "Over 1 % of the samples are beyond `speed_limit`.",
        "frozen": "Over 1 % of the samples repeat one reading for long, or are all zero.",
        "spikes": "Over 1 % of one channel's samples are spikes.",
        "long_gap": "Gaps too long to interpolate are left open.",
        "repeated_samples": "Some samples were logged twice, and count once.",
        "conflicting_samples": "Over 1 % of the times carry two different samples, as after a "
        "clock was set back; the first is used.",
        "constant_signal": "A wind channel is stuck: no statistics but the mean wind.",
        "no_temperature": "No usable temperature: no heat flux and no stability.",
        "no_lateral_wind": "v is not measured.",
        "no_vertical_wind": "w is not measured: u* only if the site file gives it.",
        "doubtful_stationarity": "A stationarity test gives over 30 %.",
        "nonstationary": "A stationarity test gives over 100 %.",
        "low_wind": "U is below 1 m/s, where Taylor's hypothesis fails.",
        "high_intensity": "σu/U is above 0.5, where Taylor's hypothesis fails.",
        "not_aligned": "With no rotation, the wind lies over 15° off the u axis.",
        "no_plane": "The block's sector or mounting has no plane, so it is double-rotated.",
        "excluded_sector": "The wind comes from one of `excluded_sectors`.",
        "no_zero_crossing": "An autocorrelation does not reach zero: no integral scale.",
        "no_inertial_range": "The spectrum's slope is not within 1/3 of -5/3: no dissipation.",
        "negative_third_order": "The third moment has the wrong sign for the four-fifths law.",
        "uncertain_third_order": "The four-fifths estimate is less than twice its standard error.",
        "peak_outside_band": "A core model's fitted peak of u lies outside the scored bins.",
        "too_few_samples": "The block is too short, or its band too narrow, for some results.",
        "large_range_correction": "A rate's finite-range factor is above 1.3, or its separations "
        "exceed z: it rests on the fitted shape.",
        "few_integral_scales": "The block holds under 100 integral scales of u, so that scale "
        "reads low: see the fitted length.",
        "mounting_changed": "One of `changes` falls inside the block, so it mixes two mountings.",
        "drift_in_scale": "The integral scale of u is over 3 times its 1/e scale: drift or slow "
        "motion has inflated it.",
        "large_pitch": "A mean wind of 1 m/s or more lies over 10° off a sonic's u-v plane, or "
        "over 5° off a tunnel probe's.",
    }
)
# A block with any of these keeps its values, but stays out of the dataset's summaries.
UNFIT_FOR_POOLING = (
    "low_coverage",
    "spikes",
    "conflicting_samples",
    "constant_signal",
    "nonstationary",
    "low_wind",
    "high_intensity",
    "excluded_sector",
    "no_inertial_range",
    "mounting_changed",
)

_SPEED, _SQUARE, _RATE, _HEAT = "m s-1", "m2 s-2", "m2 s-3", "K m s-1"
_OF = {"u": "u", "v": "v", "w": "w", "t": "the sonic temperature"}


def _each(name: str, meaning: str, units: str, components: str = "uvw") -> dict[str, Variable]:
    return {f"{name}_{c}": Variable(meaning.format(_OF[c]), units) for c in components}


def _with_error(name: str, meaning: str, units: str) -> dict[str, Variable]:
    return {
        name: Variable(meaning, units),
        f"{name}_error": Variable(f"standard error of {name}", units),
    }


# The columns of blocks.csv, in order.
BLOCK_VARIABLES = {
    "time": Variable("start of the block", None, "time"),
    "file": Variable("file that is the block, where each file is one"),
    "coverage": Variable("valid samples over those expected", "1"),
    "flags": Variable("what was met, and why a value is missing"),
    "wind_speed": Variable("length of the mean wind vector", _SPEED, "wind_speed"),
    "wind_direction": Variable("direction the wind comes from", "degree", "wind_from_direction"),
    "yaw": Variable("angle of the mean wind from the instrument's +u towards its +v", "degree"),
    "pitch": Variable("angle of the mean wind above the instrument's u-v plane", "degree"),
    "sonic_temperature": Variable("mean sonic temperature", "K"),
    **_each("sigma", "standard deviation of {}", _SPEED),
    **_each("sigma", "standard deviation of {}", "K", "t"),
    **{
        f"cov_{a}{b}": Variable(f"covariance of {a} and {b}", _SQUARE)
        for a, b in ("uv", "uw", "vw")
    },
    "cov_ut": Variable("covariance of u and the sonic temperature", _HEAT),
    "cov_wt": Variable("kinematic heat flux: covariance of w and the sonic temperature", _HEAT),
    "friction_velocity": Variable("friction velocity", _SPEED),
    "tke": Variable("turbulent kinetic energy", _SQUARE),
    **_each("ti", "turbulence intensity of {}", "1"),
    **_each("skewness", "skewness of {}", "1", "uvwt"),
    **_each("kurtosis", "kurtosis of {}", "1", "uvwt"),
    "obukhov_length": Variable("Obukhov length", "m"),
    "zeta": Variable("stability parameter z/L", "1"),
    "zeta_from_peak": Variable(
        "z/L from the fitted peak of w by the textbook; uncalibrated, so it may be far off", "1"
    ),
    "stability_class": Variable("stability class"),
    "stationarity_uu": Variable("Foken-Wichura test of the variance of u", "percent"),
    "stationarity_uw": Variable("Foken-Wichura test of cov_uw", "percent"),
    "stationarity_wt": Variable("Foken-Wichura test of cov_wt", "percent"),
    **_each("integral_scale", "integral length scale of {}, to the first zero", "m"),
    **_each("efolding_scale", "distance at which the autocorrelation of {} is 1/e", "m"),
    **_each("peak_frequency", "frequency at which nS of {} is highest", "Hz"),
    **_each("peak_scale", "von Karman length scale with the same peak as {}", "m"),
    **_each("variance_share", "share of the variance of {} in its spectrum", "1", "uvwt"),
    **_with_error(
        "dissipation", "dissipation rate from the second-order structure function", _RATE
    ),
    "dissipation_correction": Variable("factor applied to dissipation for the finite range", "1"),
    "structure_offset": Variable("fitted offset A of the structure function", _SQUARE),
    **_with_error("dissipation_third_order", "dissipation rate from the four-fifths law", _RATE),
    "separation_low": Variable("shortest separation of both structure-function estimates", "m"),
    "separation_high": Variable("longest separation of both structure-function estimates", "m"),
    **_with_error("dissipation_spectral", "dissipation rate from the spectrum of u", _RATE),
    "dissipation_spectral_correction": Variable("finite-range factor of dissipation_spectral", "1"),
    "inertial_slope": Variable("slope of the wind's spectrum of u in the inertial band", "1"),
    "inertial_low": Variable("lower end of the inertial band", "Hz"),
    "inertial_high": Variable("upper end of the inertial band", "Hz"),
    "gust_intensity": Variable("intensity of u with its trend left in, as gusts see it", "1"),
    "spike_fraction": Variable("share of spikes in the worst channel", "1"),
    "diagnostic_fraction": Variable("share of samples that the diagnostic word condemned", "1"),
    "out_of_range_fraction": Variable("share of samples beyond the speed limit", "1"),
    "frozen_fraction": Variable("share of samples in which a channel stood still", "1"),
    "duration": Variable("length of the block", "s"),
    "sampling_rate": Variable("sampling rate", "Hz"),
    "measurement_height": Variable("height of the instrument above ground", "m"),
    "height_above_displacement": Variable("height z above the zero-plane displacement", "m"),
    "sweeping_factor": Variable("factor by which sweeping raises a rate taken from u", "1"),
    "instrument": Variable("instrument taken: a preset, assumed_sonic or unknown"),
    "path_length": Variable("length of the paths that was taken", "m"),
    "path_elevation": Variable("angle of the paths above the horizontal, where known", "degree"),
    "sampling": Variable("sampling taken: point, averaged, filtered or unknown"),
    "settings_id": Variable("name of the settings that the block was made with"),
    "run": Variable("number of the run within its file, where `runs` cuts the files", "1"),
}

# By block, in results.nc alone.
SUPPORT_VARIABLES = {
    "site_latitude": Variable("latitude used for the Coriolis parameter", "degree"),
    "frequency_resolution": Variable("spacing of the Welch lines", "Hz"),
    "line_variance": Variable("relative variance of a bin's mean, times its count of lines", "1"),
    "first_line_share": Variable("share of the lowest line's power that detrending leaves", "1"),
    "reduced_peak_w": Variable("nz/U at the fitted peak of the spectrum of w", "1"),
    "dissipation_instrument_factor": Variable("instrument's factor in dissipation", "1"),
    "dissipation_spectral_instrument_factor": Variable("the same in dissipation_spectral", "1"),
    "dissipation_third_order_instrument_factor": Variable(
        "the same in dissipation_third_order", "1"
    ),
    "nyquist_ratio": Variable(
        "spectrum of u near half the rate, over that expected of the instrument", "1"
    ),
    "model_dissipation": Variable("dissipation rate that the models were given", _RATE),
    "scored_bins": Variable("number of bins that models are scored on", "1"),
}

# By block, in results.nc alone, where the dataset as a whole allows it.
POOLED_VARIABLES = {
    "zeta_from_calibrated_peak": Variable(
        "z/L from the fitted peak of w, calibrated on the dataset's neutral blocks", "1"
    ),
}

# By block and by one of the axes below.
CURVE_VARIABLES = {
    "bin_frequency": Variable("geometric mean frequency of the lines in the bin", "Hz"),
    "bin_count": Variable("number of Welch lines in the bin", "1"),
    "bin_scored": Variable("1 where the bin is below the limits of instrument and viscosity", "1"),
    **_each("spectrum", "one-sided spectral density of {}", "m2 s-1"),
    **_each("spectrum", "one-sided spectral density of {}", "K2 s", "t"),
    "cospectrum_uw": Variable("one-sided cospectrum of u and w", "m2 s-1"),
    "cospectrum_wt": Variable("one-sided cospectrum of w and the sonic temperature", "K m"),
    **_each("response", "measured spectrum of {} over the wind's", "1"),
    "response_uw": Variable("measured cospectrum of u and w over the wind's", "1"),
    **_each("path_correction", "written spectrum of {} over the measured one", "1"),
    "path_correction_uw": Variable("written cospectrum of u and w over the measured one", "1"),
    "structure_function": Variable("second-order structure function of u", _SQUARE),
    "gust_factor": Variable("highest gust of the block over its mean speed", "1"),
    "gust_factor_10min": Variable("mean gust factor of the block's 10-minute periods", "1"),
    "gust_factor_spectral": Variable("gust factor that the block's spectrum predicts", "1"),
    "peak_factor": Variable("standard deviations by which the gust exceeds the mean", "1"),
}

# By block, component, model and mode.
FIT_VARIABLES = {
    **_with_error(
        "length_scale", "the model's length; z/fm for Degrazia's, or a fitted depth", "m"
    ),
    **_with_error("variance", "amplitude of the model: the variance that it holds", _SQUARE),
    "rmse": Variable("root mean square error of nS over the measured variance", "1"),
    "log_rmse": Variable("root mean square error of log10 nS", "1"),
    "weighted_log_rmse": Variable("log_rmse with the fit's weights and no sampling bias", "1"),
    "peak_outside_band": Variable("1 where the fitted peak lies outside the scored bins", "1"),
}

AXES = {
    "frequency": Variable("centre of the logarithmic bin", "Hz"),
    "lag": Variable("time lag", "s"),
    "gust_duration": Variable("duration of the gust", "s"),
    "component": Variable("wind component, or uw for the cospectrum"),
    "model": Variable("name of the model"),
    "mode": Variable("predicted, with nothing tuned, or fitted"),
}

VARIABLES = BLOCK_VARIABLES | SUPPORT_VARIABLES | CURVE_VARIABLES | FIT_VARIABLES | AXES

# What follows is kept in stored rows, and reaches no result.
ORDERS = ("second_order", "third_order")
STATED_NUMBERS = ("height", "displacement", "x_azimuth", "path_length", "latitude")
# These two are NaN but in blocks of format 1, which kept neither gaps nor the record's parts.
OF_FORMAT_1 = ("unknown_gap_share", "earlier_relative_error")


def part_names(order: str) -> list[str]:
    return [f"{order}_part_{number}" for number in range(PARTS)]


FOR_SCORING = (
    *(f"stated_{key}" for key in (*STATED_NUMBERS, "instrument")),
    *OF_FORMAT_1,
    "bridged_share",  # along `gap_length`, in samples
    *ORDERS,  # these and their parts along `sample_lag`
    *(name for order in ORDERS for name in part_names(order)),
)
_FOR_THE_STORE = ("start", "pieces")
_FOR_PLANES = ("u", "v", "w", "direction")
_FOR_PAIRS = (
    "pair",
    "separation",
    *(f"{part}_coherence_{name}" for part in ("co", "quad") for name in "uvw"),
)
ROW_NAMES = frozenset({*VARIABLES, *FOR_SCORING, *_FOR_THE_STORE, *_FOR_PLANES, *_FOR_PAIRS})
