"""Mann's uniform-shear model with the parameters that IEC 61400-1 gives it."""

import numpy as np

from ..arrays import Floats
from ..standards import iec
from . import mann_tensor as mann
from .model import COMPONENTS, FULL_SCALE, Conditions, SpectralModel


@np.errstate(all="ignore")
def _predict(component: str, frequency: Floats, conditions: Conditions) -> Floats:
    """nS = 2 k1 F(k1), with Γ = 3.9, L = 0.8 Λ and an isotropic σ of 0.55 times that of u."""
    length = iec.MANN_LENGTH * iec.scale_parameter(conditions.height)
    k1 = frequency * (2 * np.pi * length / conditions.speed)
    level = (iec.MANN_ISOTROPIC_SIGMA * conditions.sigma_u) ** 2 / mann.ISOTROPIC_VARIANCE
    spectrum = mann.spectra_at(k1, iec.MANN_GAMMA)[COMPONENTS.index(component)]
    return np.asarray(2 * level * k1 * spectrum)


IEC_MANN = SpectralModel(
    "iec_ed3_mann",
    "IEC ed. 3/4 Mann",
    "Mann 1994; IEC 61400-1 ed. 3/4",
    _predict,
    dict.fromkeys(COMPONENTS, ("sigma_u",)),
    "Neutral wind at a turbine's hub; its parameters are fitted to pooled spectra only",
    (FULL_SCALE,),
    at_hub=True,
)
