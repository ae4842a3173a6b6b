"""The tables of similarity, and of the levels of a tunnel's traverse and of a tower of sonics."""

from .sonic import VARIABLES
from .sonic_tables import TABLES as SONIC_TABLES
from .variable import TableSpec, Variable

_SPEED = "m s-1"
_HEIGHT = {"height": Variable("height above the ground or the tunnel's floor", "m")}
_CLASS = {"stability_class": Variable("stability class, or all")}
_FULL_SCALE = {"full_scale_height": Variable("z above the displacement, times model_scale", "m")}
_LEVEL = {
    **_HEIGHT,
    "n": Variable("number of blocks", "1"),
    "wind_speed": Variable("mean wind speed", _SPEED),
    "wind_speed_error": Variable("standard error of wind_speed", _SPEED),
    **{f"ti_{c}": Variable(f"mean sigma_{c} over the mean speed", "1") for c in "uvw"},
    "cov_uw": Variable("mean covariance of u and w: the shear stress over -density", "m2 s-2"),
    "friction_velocity": Variable("root of the mean squared friction velocity", _SPEED),
    **{f"integral_scale_{c}": Variable(f"mean integral scale of {c}", "m") for c in "uvw"},
    "integral_scale_u_error": Variable("its standard error for u, from the blocks' scatter", "m"),
    "dissipation": Variable("mean dissipation rate of the blocks that have one", "m2 s-3"),
    "height_above_displacement": VARIABLES["height_above_displacement"],
    "fitted": Variable("1 where the laws are fitted on the level", "1"),
}
_RANGE = {
    "lowest": Variable("lowest height of the fit", "m"),
    "highest": Variable("highest height of the fit", "m"),
    "n_levels": Variable("number of levels of the fit", "1"),
}
_LAWS = {
    "shear_exponent": Variable("exponent of the power law", "1"),
    "shear_exponent_error": Variable("standard error of shear_exponent", "1"),
    "reference_height": Variable("the power law's reference height above the displacement", "m"),
    "reference_speed": Variable("the power law's speed there", _SPEED),
    "power_rmse": Variable("root mean square error of the power law", _SPEED),
    "roughness_length": Variable("z0 of the log law, which holds in neutral air", "m"),
    "roughness_length_error": Variable("its standard error on this range of heights", "m"),
    "friction_velocity": Variable("u* of the log law", _SPEED),
    "friction_velocity_error": Variable("standard error of friction_velocity", _SPEED),
    "log_rmse": Variable("root mean square error of the log law", _SPEED),
}
_MEASURED_STRESS = {
    "measured_friction_velocity": Variable("mean u* from the fluxes of the fitted levels", _SPEED)
}
_RANKING = SONIC_TABLES["ranking"].columns

TABLES = {
    "similarity": TableSpec(
        "Medians of the accepted blocks in surface-layer scaling, beside the textbook's values.",
        {
            **_CLASS,
            "n": Variable("number of blocks", "1"),
            "zeta": Variable("median z/L", "1"),
            **{f"sigma_{c}_over_friction_velocity": Variable(f"sigma_{c}/u*", "1") for c in "uvw"},
            "sigma_t_over_temperature_scale": Variable("sigma_t/|T*|, with T* = -cov_wt/u*", "1"),
            "phi_epsilon": Variable("k z epsilon over the cube of u*", "1"),
            "textbook_sigma_w": Variable("Kaimal and Finnigan's sigma_w/u* at the median z/L", "1"),
            "textbook_sigma_t": Variable("their sigma_t/|T*|", "1"),
            "textbook_phi_epsilon": Variable("their phi_epsilon", "1"),
        },
    ),
    "levels": TableSpec(
        "A traverse's profile: the means at each height, over all its blocks with statistics.",
        {**_LEVEL, **_FULL_SCALE, "flags": Variable("its blocks' flags that call for caution")},
    ),
    "level_fit": TableSpec(
        "The laws through a traverse's levels in `profile_range`, its scale and its terrain.",
        {
            **_CLASS,
            **_RANGE,
            **_LAWS,
            "roughness_length_low": Variable("least z0 of level_ranges", "m"),
            "roughness_length_high": Variable("greatest z0 of level_ranges", "m"),
            **_MEASURED_STRESS,
            "model_scale": Variable("full-scale length over the tunnel's: 400 for 1:400", "1"),
            "scale_source": Variable("given, by the key model_scale; or cook"),
            "cook_scale": Variable("scale by Cook's method: median of the fitted levels", "1"),
            "cook_scale_low": Variable("least of those levels' scales", "1"),
            "cook_scale_high": Variable("greatest of those levels' scales", "1"),
            "roughness_scale": Variable("Counihan's z0 for the exponent, over the tunnel's", "1"),
            "site_roughness_scale": Variable("the site's roughness over the tunnel's z0", "1"),
            "full_scale_roughness": Variable("z0 times model_scale", "m"),
            "terrain": Variable("category of EN 1991-1-4 with the nearest z0"),
            "terrain_by_intensity": Variable("that with the nearest Iu on the fitted levels"),
        },
    ),
    "level_ranges": TableSpec(
        "A traverse's laws on each range of three or more levels that spans a factor of 3.",
        {**_RANGE, **_LAWS},
    ),
    "level_standards": TableSpec(
        "A traverse's levels at full scale, beside each standard over the same roughness.",
        {
            "standard": Variable("esdu_1985, en1991_1_4 or counihan"),
            "quantity": Variable(
                "speed_ratio, U over that at the highest fitted level that the standard reaches; "
                "ti_u, ti_v, ti_w; or integral_scale_u, _v or _w, in m at full scale"
            ),
            **_HEIGHT,
            **_FULL_SCALE,
            "measured": Variable("the tunnel's value", "1"),
            "predicted": Variable("the standard's value", "1"),
            "ratio": Variable("measured over predicted", "1"),
        },
    ),
    "level_spectra": TableSpec(
        "A traverse's mean spectra at each height, beside the standards' at full scale.",
        {
            **_HEIGHT,
            "component": Variable("u, v or w"),
            "reduced_frequency": Variable("f = nz/U", "1"),
            "measured": Variable("nS over the variance, the instrument's gain divided out", "1"),
            "esdu_1985": Variable("nS over the variance by ESDU 85020", "1"),
            "en1991_1_4": Variable("nS over the variance by EN 1991-1-4", "1"),
        },
    ),
    "level_ranking": TableSpec(
        "The ranking of the models on the accepted blocks at each height of a traverse.",
        {**_HEIGHT, **{name: _RANKING[name] for name in _RANKING if name != "dataset"}},
    ),
}

_OF_A_TOWER = {
    **_CLASS,
    "since": Variable("start of the first block, which tells apart the heights of a moved sonic"),
}
TOWER_TABLES = {
    "levels": TableSpec(
        "A tower's profile: each sonic's means over the blocks that all of them share.",
        {
            **_OF_A_TOWER,
            "dataset": Variable("name of the dataset"),
            **_LEVEL,
            "layer_height": Variable("logarithmic mean of z here and at the level below", "m"),
            "layer_zeta": Variable("median z/L of that layer", "1"),
            "phi_m": Variable("median (k z/u*) dU/dz of that layer, with its mean u*", "1"),
        },
    ),
    "level_fit": TableSpec(
        "The laws through a tower's levels in `profile_range`.",
        {
            **_OF_A_TOWER,
            "n": Variable("number of blocks", "1"),
            **_RANGE,
            **_LAWS,
            **_MEASURED_STRESS,
        },
    ),
}
