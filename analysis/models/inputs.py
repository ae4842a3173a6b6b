"""What a prediction takes from the measurement.

The variance is a spectrum's area and the integral scale its low end, so a model that is handed them
starts with part of the answer. Predictions are therefore ranked only against others with the same
inputs. All have the height, the mean speed and what the site file says of the terrain.
"""

from .model import SpectralModel

FITTED = "spectrum"  # the input of every fit
UNKNOWN = "unknown"  # those of a stored model that is no longer registered
_NONE = "none"
_OF_THE_SITE = ("speed", "height", "roughness", "latitude", "mixed_layer_depth")
_WORDS = {
    "friction_velocity": "u*",
    "variance": "the variance",
    "integral_scale": "the integral scale",
    "dissipation": "the dissipation rate",
    "obukhov_length": "the Obukhov length",
    **{f"variance_{name}": f"the variance of {name}" for name in "uvw"},
    **{f"integral_scale_{name}": f"the integral scale of {name}" for name in "uvw"},
    FITTED: "the spectrum itself",
    UNKNOWN: "inputs that are not known here",
    _NONE: "the mean speed alone",
}


def measured_inputs(model: SpectralModel, component: str, has_friction_velocity: bool) -> str:
    """The measured quantities that the model's prediction takes, as names parted by spaces.

    `variance` and `integral_scale` are the component's own; another's carry its letter.
    """
    needs = set(model.needs[component]).difference(_OF_THE_SITE)
    if component in model.variance_stands_in:
        needs.add("friction_velocity" if has_friction_velocity else f"sigma_{component}")
    names = {name.replace("sigma", "variance").removesuffix(f"_{component}") for name in needs}
    return " ".join(name for name in _WORDS if name in names) or _NONE


def inputs_in_words(inputs: str) -> str:
    """The result of `measured_inputs` as a phrase, such as "u* and the dissipation rate"."""
    *most, last = (_WORDS.get(name, name) for name in inputs.split())
    return f"{', '.join(most)} and {last}" if most else last
