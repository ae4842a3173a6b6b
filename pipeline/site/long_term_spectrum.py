"""The tables of a sonic's long-term spectrum, which a mast's Weibull fit may weight."""

import numpy as np

from ...analysis.mast.weibull import Weibull, fit_mlm
from ...analysis.spectra.long_term import SpeedBinSums
from ..tables import Columns


def long_term_parts(
    sums: SpeedBinSums, weibull: tuple[float, float] | None
) -> dict[str, list[Columns]]:
    """The rows of `long_term_weibull` and, if there is a distribution, `long_term_spectrum`.

    `weibull` is a mast's (k, c). Without it, the blocks' own speeds are fitted.
    """
    speed = sums.speed
    from_mast = weibull is not None and np.isfinite(weibull).all()
    climate = Weibull(*weibull) if weibull and from_mast else fit_mlm(speed)
    summary = {
        "source": "mast" if from_mast else "blocks",
        "n_blocks": len(speed),
        "k": climate.k,
        "c": climate.c,
        "covered": sums.covered_share(climate),
        "reason": climate.reason,
    }
    spectra: list[Columns] = []
    if not climate.reason:
        for component, spectrum in sums.spectra(climate).items():
            spectra.append({"component": component, **vars(spectrum)})
    return {"long_term_weibull": [summary], "long_term_spectrum": spectra}
