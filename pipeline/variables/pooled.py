"""The tables made from a fast dataset's blocks taken together."""

from .variable import TableSpec, Variable

_CLASS = {"stability_class": Variable("stability class, or all")}
_GROUP = {**_CLASS, "speed_bin": Variable("range of the mean speed in m/s, or all")}
_COMPONENT = {"component": Variable("u, v, w, or uw for the cospectrum")}
_BLOCKS = {"n_blocks": Variable("number of blocks", "1")}
_FLAGS = {"flags": Variable("parameter_at_limit, peak_outside_band: the parameters mean little")}
_STANDARD = {"standard": Variable("the standard's name among the spectral models")}
_VERDICT = {
    "ratio": Variable("measured over predicted", "1"),
    "n_skipped": Variable("blocks that the standard does not apply to", "1"),
    "reason": Variable("why blocks were skipped"),
}

TABLES: dict[str, TableSpec] = {
    "ensemble_spectra": TableSpec(
        "Spectra with the instrument's gain divided out, pooled by class and speed, with two fits.",
        {
            **_GROUP,
            **_COMPONENT,
            "reduced_frequency": Variable("f = nz/U", "1"),
            **_BLOCKS,
            "mean": Variable("mean of nS over the variance (for uw, over sigma_u sigma_w)", "1"),
            "spread": Variable("its standard deviation between blocks", "1"),
            "log_spread": Variable("standard deviation of its log10 between blocks", "1"),
            "surface_scaled": Variable("sum of nS over the sum of squared friction velocity", "1"),
            "general_form": Variable("the fitted general form, scaled like the mean", "1"),
            "mann": Variable("the fitted Mann model, scaled like the mean", "1"),
        },
    ),
    "general_form": TableSpec(
        "The form a f/(1 + b f^d)^e fitted to the mean of each ensemble spectrum.",
        {
            **_GROUP,
            **_COMPONENT,
            **_BLOCKS,
            **{name: Variable(f"coefficient {name}", "1") for name in "abde"},
            "variance_over_stress": Variable(
                "factor that turns a into the coefficient of nS over squared friction velocity", "1"
            ),
            "peak": Variable("nz/U at the fitted peak", "1"),
            "rmse": Variable("RMSE of nS over the variance", "1"),
            "log_rmse": Variable("RMSE of its log10", "1"),
            **_FLAGS,
        },
    ),
    "mann": TableSpec(
        "Mann's uniform-shear model fitted to the ensemble spectra of u, v, w and uw together.",
        {
            **_GROUP,
            **_BLOCKS,
            "wind_speed": Variable("mean wind speed of the blocks", "m s-1"),
            "gamma": Variable("anisotropy Gamma", "1"),
            "gamma_error": Variable("standard error of Gamma", "1"),
            "length_scale": Variable("length scale L", "m"),
            "length_scale_error": Variable("standard error of L", "m"),
            # UDUNITS has no fractional powers, so the name carries the units.
            "alpha_epsilon": Variable("alpha epsilon^(2/3), in m^(4/3) s^-2", "1"),
            "alpha_epsilon_error": Variable("its standard error, in m^(4/3) s^-2", "1"),
            "rmse": Variable("RMSE of nS over the variance, the four spectra pooled", "1"),
            **{f"rmse_{x}": Variable(f"RMSE of {x} alone", "1") for x in ("u", "v", "w", "uw")},
            **_FLAGS,
        },
    ),
    "standard_intensities": TableSpec(
        "Measured turbulence intensities and sigma ratios beside each standard's.",
        {
            **_STANDARD,
            "category": Variable("IEC turbulence category"),
            "quantity": Variable("ti_u, ti_v, ti_w, sigma_v_over_u or sigma_w_over_u"),
            **_CLASS,
            **_BLOCKS,
            "measured": Variable("mean of the measured quantity", "1"),
            "predicted": Variable("mean of the standard's, on the same blocks", "1"),
            **_VERDICT,
        },
    ),
    "standard_scales": TableSpec(
        "Measured integral scales beside each standard's length scales.",
        {
            **_STANDARD,
            **_COMPONENT,
            **_CLASS,
            **_BLOCKS,
            "measured": Variable("mean of the measured integral scale", "m"),
            "stated": Variable("mean of the standard's own length scale, on the same blocks", "m"),
            "predicted": Variable("the von Karman integral scale with its inertial range", "m"),
            **_VERDICT,
        },
    ),
    "long_term_spectrum": TableSpec(
        "Spectra averaged in speed bins of 1 m/s, then weighted by the Weibull distribution.",
        {
            **_COMPONENT,
            "frequency": Variable("frequency", "Hz"),
            "weighted": Variable("long-term nS over the speeds covered", "m2 s-2"),
            "unweighted": Variable("plain mean of nS over the blocks", "m2 s-2"),
            "covered": Variable("share of the distribution in speed bins that hold data", "1"),
        },
    ),
    "long_term_weibull": TableSpec(
        "The Weibull distribution that weights the long-term spectrum.",
        {
            "source": Variable("mast, or blocks: their own speeds, which may not be the climate"),
            **_BLOCKS,
            "k": Variable("Weibull shape", "1"),
            "c": Variable("Weibull scale", "m s-1"),
            "covered": Variable("share of the distribution in speed bins that hold a block", "1"),
            "reason": Variable("why there is no distribution"),
        },
    ),
}
