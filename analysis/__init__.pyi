from .mast.profiles import deaves_harris_law, log_law, log_linear_law, power_law
from .mast.stability import (
    bulk_richardson,
    gradient_richardson,
    gradient_zeta,
    potential_temperature,
)
from .mast.weibull import fit_mlm, fit_mmlm
from .models.model import Conditions, Limit, Shape, SpectralModel
from .models.registry import model_from_shape, register_model, spectral_models, unregister_model
from .spectra.single_fit import fit_spectrum
from .spectra.welch import welch
from .stability_classes import STABILITY_CLASSES, stability_class, stability_class_name
from .turbulence.coherence import co_coherence
from .turbulence.despiking import mad_spikes, vickers_mahrt_spikes
from .turbulence.moments import detrend, friction_velocity, obukhov_length
from .turbulence.rotation import double_rotation
from .turbulence.scales import integral_scale
from .turbulence.single_rate import dissipation_rate
from .turbulence.structure_functions import structure_function

__all__ = [
    "STABILITY_CLASSES",
    "Conditions",
    "Limit",
    "Shape",
    "SpectralModel",
    "bulk_richardson",
    "co_coherence",
    "deaves_harris_law",
    "detrend",
    "dissipation_rate",
    "double_rotation",
    "fit_mlm",
    "fit_mmlm",
    "fit_spectrum",
    "friction_velocity",
    "gradient_richardson",
    "gradient_zeta",
    "integral_scale",
    "log_law",
    "log_linear_law",
    "mad_spikes",
    "model_from_shape",
    "obukhov_length",
    "potential_temperature",
    "power_law",
    "register_model",
    "spectral_models",
    "stability_class",
    "stability_class_name",
    "structure_function",
    "unregister_model",
    "vickers_mahrt_spikes",
    "welch",
]
