"""The part of scoring that holds the instrument against the spectra: its gain, and its limits."""

from dataclasses import replace

import numpy as np

from ...analysis.arrays import Floats
from ...analysis.models.shapes import DEGRAZIA
from ...analysis.spectra import bands
from ...analysis.spectra.fitting import BinnedSpectra, fit_shape
from ...analysis.spectra.response import Instrument, inertial_law
from ..store.rows import Rows
from .scored_bins import SPECTRA, measured_spectra


def enter_gains(rows: Rows, instrument: Instrument) -> None:
    """Mark the bins that are scored, and put each component's gain in `response_u` and so on."""
    frequency = rows["bin_frequency"]
    last_line = np.nancumsum(rows["bin_count"], axis=1) * rows["frequency_resolution"][:, None]
    is_scored = last_line <= bands.highest_scored_frequency(instrument) * 1.00001
    rows.put("bin_scored", np.where(np.isnan(frequency), np.nan, is_scored), "frequency")
    passed: dict[str, Floats] = {}
    for component, spectra in measured_spectra(rows).items():
        if component == "uw":
            # A cospectrum falls so fast that its aliases do not count.
            gain = np.sqrt(passed["u"] * passed["w"])
        else:
            passed[component], gain = _gain(component, spectra, frequency, instrument)
        rows.put(f"response_{component}", gain, "frequency")


def _gain(
    component: str, spectra: BinnedSpectra, frequency: Floats, instrument: Instrument
) -> tuple[Floats, Floats]:
    """Without the aliases, and with them.

    Aliases weigh more beside a spectrum that has not yet reached its asymptote. One fitted shape
    tells how much more, so that every model meets the same gain.
    """
    response = instrument.response(component, frequency)
    on_law = response.gain(inertial_law)
    if not instrument.aliased.any():
        return response.passed, on_law
    shape = DEGRAZIA[component]
    fit = fit_shape(shape, replace(spectra, gain=on_law), instrument.speed[:, 0])
    seconds = fit.length[:, None] / instrument.speed
    on_shape = response.gain(lambda n: shape.curve(n * seconds))
    return response.passed, np.where(np.isnan(seconds), on_law, on_shape)


def with_gain_doubts(
    measured: dict[str, BinnedSpectra], instrument: Instrument, alternatives: list[Instrument]
) -> dict[str, BinnedSpectra]:
    """The spectra, told how each alternative to the instrument would change their gain."""
    found = dict(measured)
    for component in filter(measured.__contains__, "uvw" if alternatives else ""):
        spectra = measured[component]
        taken, *others = (
            np.log(one.response(component, spectra.frequency).gain(inertial_law))
            for one in (instrument, *alternatives)
        )
        found[component] = replace(spectra, gain_doubts=tuple(other - taken for other in others))
    return found


def restore_path_losses(rows: Rows, instrument: Instrument) -> None:
    """Divide the spectra that are written by what the paths keep, and store the factors."""
    kept = {name: instrument.kept_by_paths(name, rows["bin_frequency"]) for name in "uvwt"}
    for component, name in (SPECTRA | {"t": "spectrum_t", "wt": "cospectrum_wt"}).items():
        if name in rows:
            factor = 1 / np.sqrt(kept[component[0]] * kept[component[-1]])
            rows.put(name, rows[name] * factor, "frequency")
            if component in SPECTRA:
                rows.put(f"path_correction_{component}", factor, "frequency")
