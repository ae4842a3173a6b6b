"""Simulated wind as an xarray dataset."""

import warnings
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import numpy as np
import xarray as xr

from ...errors import checks_its_options, with_arguments
from .files import VARIABLES, provenance, sample_times
from .request import simulate_request
from .site_wind import SiteWind
from .wind import Simulation


@checks_its_options
def simulate_wind(
    *,
    model: str | None = None,
    speed: float | None = None,
    height: float | None = None,
    roughness: float | str | None = None,
    terrain: float | str | None = None,
    latitude: float | None = None,
    results: Path | str | None = None,
    dataset: str | None = None,
    stability_class: str | None = None,
    duration: float | None = None,
    rate: float | None = None,
    seed: int | None = None,
    start: datetime | str | None = None,
    gaussian: bool = False,
    rescale: bool = False,
    friction_velocity: float | None = None,
    obukhov_length: float | None = None,
    mixed_layer_depth: float | None = None,
    dissipation: float | None = None,
    category: str | None = None,
    sigma_u: float | None = None,
    sigma_v: float | None = None,
    sigma_w: float | None = None,
    length_u: float | None = None,
    length_v: float | None = None,
    length_w: float | None = None,
    shape_u: str | None = None,
    shape_v: str | None = None,
    shape_w: str | None = None,
    covariance: float | None = None,
    grid: tuple[int, int] | int | str | None = None,
    spacing: tuple[float, float] | float | str | None = None,
    heights: Sequence[float] | str | None = None,
    shear_exponent: float | None = None,
    uniform: bool | None = None,
    coherence: str | None = None,
    decay_u: float | None = None,
    decay_v: float | None = None,
    decay_w: float | None = None,
    only_u_coherent: bool | None = None,
) -> xr.Dataset:
    """Simulate turbulent wind from a spectral model or from a site's results.

    This is `mastflow simulate`. None stands for the default, or for the measured value if
    `results` are given. The same arguments give the same wind.

    Parameters
    ----------
    model : str, default "kaimal"
        A name from `mastflow.analysis.spectral_models`.
    speed : float, default 10
        Mean speed at `height`, m/s. It is needed with `results`.
    height : float, default 10
        Height above ground of the point, or of the grid's centre, m.
    roughness, terrain : float or str, default 0.03
        Roughness length in m, or a terrain such as "farmland". Give one of the two.
    latitude : float, optional
        Degrees north, for the models that take the Coriolis parameter.
    results : path, optional
        A folder that `run_site` wrote (`--from`). Intensities, shapes, lengths, stress, shear and
        coherence are then the measured ones, as far as they are not given.
    dataset : str, optional
        The sonic or mast among the `results`, if they hold several.
    stability_class : str, optional
        One of `mastflow.analysis.STABILITY_CLASSES`, to take only blocks of that class.
    duration : float, default 1800
        Length of the series, s.
    rate : float, default 10
        Sampling rate, Hz.
    seed : int, default 0
        Seed of the random phases.
    start : datetime or str, default "2024-01-01T00:00Z"
        Time of the first sample; UTC unless it has an offset.
    gaussian : bool
        Make the amplitudes random too, so that series scatter as measured ones do.
    rescale : bool
        Raise the spectra until the series' band holds the whole variance.
    friction_velocity : float, optional
        u* in m/s. By default it follows from the log-linear law.
    obukhov_length : float, optional
        In m; it adds a temperature with the matching heat flux. By default the air is neutral.
    mixed_layer_depth : float, default 1000
        In m, for the convective models.
    dissipation : float, optional
        In m²/s³, for the models that take it. By default it follows from similarity.
    category : str, default "B"
        Turbulence category of an IEC model.
    sigma_u, sigma_v, sigma_w : float, optional
        Standard deviations over all frequencies, m/s. v and w follow u unless they are given.
    length_u, length_v, length_w : float, optional
        Length scales in m, as the fitted mode reports them.
    shape_u, shape_v, shape_w : str, optional
        The model whose shape goes with that length. By default it is `model`.
    covariance : float, optional
        Of u and w, m²/s²: negative, or 0 for none, as in IEC's Kaimal and von Kármán.
    grid : (int, int) or str, default (1, 1)
        Points across the wind by points up, such as "15x9".
    spacing : (float, float) or float, default 5
        Between the points, across and up, m.
    heights : sequence of float, optional
        A mast's levels in m, in place of the grid's.
    shear_exponent : float, optional
        Of the power law. By default it is Counihan's for the roughness, or an IEC model's 0.2.
    uniform : bool, optional
        Give every point the spectra of the centre, as the IEC models and `results` do.
    coherence : str, default "iec_ed3"
        "iec_ed2", "iec_ed3", "davenport", "solari" or "von_karman". An IEC model has its edition's.
    decay_u, decay_v, decay_w : float, optional
        C of the coherence exp(-C n r/U), in place of that model for one component.
    only_u_coherent : bool, optional
        Give v and w no coherence of their own. It is the default of IEC's Kaimal and von Kármán.

    Returns
    -------
    xarray.Dataset
        `u` (with the mean wind), `v` and `w` in m/s, and with an Obukhov length `temperature` in
        K. They lie along `time`, and for several points along `z` and `y` too. The attribute
        `settings` holds every value used, and `comment` what was assumed. With `results`, the
        attribute `n_blocks` counts the blocks used, and each component has the attributes
        `measured_intensity` and `length_scale`, each with its `_error`, and `spectral_shape`.

    Raises
    ------
    MastflowError
        For a value out of range, or a model that does not apply to the flow.

    Warns
    -----
    UserWarning
        Where the speed or the height lies outside what was measured, or the blocks are few.

    Notes
    -----
    At each frequency the coherence matrix is factored and applied to random phases (Shinozuka and
    Jan 1972; Veers 1988). The series are Gaussian and periodic.

    Examples
    --------
    >>> wind = simulate_wind(speed=8, sigma_u=1.2, length_u=40, duration=600, rescale=True)
    >>> wind.sizes["time"]
    6000
    >>> round(float(wind.u.mean()), 2), round(float(wind.u.std()), 2)
    (8.0, 1.2)
    """
    options = dict(locals())
    del options["results"], options["dataset"], options["stability_class"]
    folder = None if results is None else Path(results)
    simulation, site = simulate_request(options, folder, dataset, stability_class)
    for text in simulation.warnings:
        warnings.warn(with_arguments(text, [*options, "results"]), stacklevel=3)
    wind = _as_dataset(simulation)
    if site:
        _describe_site(wind, site)
    return wind


def _as_dataset(simulation: Simulation) -> xr.Dataset:
    scenario = simulation.scenario
    axes = {"z": scenario.z, "y": scenario.y}
    shape = scenario.samples, len(scenario.z), len(scenario.y)
    wind = xr.Dataset(
        {name: (("time", *axes), x.T.reshape(shape)) for name, x in simulation.series.items()},
        {"time": np.asarray(sample_times(scenario), "M8[ns]"), **axes},
        provenance(simulation),
    )
    for name in VARIABLES.keys() & wind.variables.keys():
        wind[name].attrs = VARIABLES[name].attributes
    return wind.squeeze(list(axes)) if len(scenario.positions) == 1 else wind


def _describe_site(wind: xr.Dataset, site: SiteWind) -> None:
    wind.attrs["n_blocks"] = site.blocks
    for name, component in site.components.items():
        wind[name].attrs |= {
            "measured_intensity": component.intensity.value,
            "measured_intensity_error": component.intensity.error,
            "spectral_shape": component.shape,
            "length_scale": component.length.value,
            "length_scale_error": component.length.error,
        }
