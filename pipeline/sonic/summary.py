"""A fast dataset's summary tables, notes and warnings, from any set of its scored blocks."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict

import numpy as np
import pandas as pd
import xarray as xr

from ...analysis.arrays import Floats, Mask
from ...analysis.mast.weibull import fit_mlm
from ...analysis.models.gust_errors import HOUR, MeasuredGusts, gust_errors, hourly_gusts
from ...analysis.models.gusts import hourly_gust_factor, wieringa_gust_factor
from ...analysis.models.mann_tensor import mann_spectra
from ...analysis.models.model import SpectralModel
from ...analysis.stability_classes import by_class
from ...analysis.turbulence.peak_stability import calibrate_peak, zeta_from_peak
from ..products import Products
from ..settings.common import Site
from ..settings.sonic import SonicProcessing
from ..tables import Columns, build_table
from ..variables.sonic import FLAGS, POOLED_VARIABLES, UNFIT_FOR_POOLING
from ..variables.sonic_tables import TABLES
from .accepted import (
    KEPT_FLAGS,
    accepted_blocks,
    accepted_count,
    excluding_flags,
    flag_counts,
    how_to_accept,
    kept_flags,
    missing_blocks,
)
from .cross_checks import instrument_warnings
from .ensembles import pooled_tables
from .own_models import formula_notes, with_formulas
from .planes import SectorPlane
from .rankings import error_tables, skipped_table
from .remarks import instrument_assumptions, instrument_sentence
from .similarity import similarity_table
from .traverse import traverse_products

_TEN_MINUTES = 600.0  # s


def summarise(
    dataset: xr.Dataset,
    name: str,
    site: Site,
    models: tuple[SpectralModel, ...],
    planes: Sequence[SectorPlane],
    weibull: tuple[float, float] | None,
    keep_flagged: Sequence[str] = (),
    traverse: SonicProcessing | None = None,
) -> Products:
    """`weibull` is the k and c of the site's long-term wind at this height, where it is known.

    `traverse` has the dataset's settings if it is a tunnel's traverse, whose levels are then added.
    """
    dataset = with_formulas(dataset, models)
    if keep_flagged:
        dataset = dataset.assign_attrs({KEPT_FLAGS: " ".join(keep_flagged)})
    accepted = accepted_blocks(dataset)
    tables = error_tables(dataset, accepted, name)
    tables["skipped"] = skipped_table(dataset, accepted, models, site)
    tables["gust_errors"] = gust_error_table(dataset, accepted)
    tables["similarity"] = similarity_table(dataset, accepted)
    dataset, calibration = _with_calibrated_peak(dataset, accepted)
    if calibration:
        tables["peak_calibration"] = build_table(TABLES["peak_calibration"], calibration)
    if planes:
        tables["planes"] = build_table(TABLES["planes"], map(_plane_row, planes))
    if "spectrum_u" in dataset and accepted.any():
        tables |= pooled_tables(dataset, site, weibull, accepted)
    notes, warnings = _remarks(dataset, accepted)
    summary = f"{_summary(dataset, accepted)} {instrument_sentence(dataset)}".strip()
    levels = traverse_products(dataset, accepted, traverse, site) if traverse else None
    if levels and levels.tables:
        # A mean over all heights would say nothing, so the profile takes its place.
        tables |= levels.tables
        notes, warnings = notes + levels.notes, warnings + levels.warnings
        summary = f"{_block_count(dataset, accepted)} {instrument_sentence(dataset)}"
        summary += f"\n{levels.dataset.attrs['summary']}"
    dataset = dataset.assign_attrs(summary=summary)
    return Products(dataset, tables, notes=notes, warnings=warnings)


def warm_up() -> None:
    """Have the tables and libraries ready that `summarise` loads on first use."""
    mann_spectra(np.ones(1), np.ones(1))
    fit_mlm([1.0, 2.0])
    xr.Dataset({"any": ("block", np.zeros(1))})


def _plane_row(sector: SectorPlane) -> Columns:
    coefficients = vars(sector.plane) if sector.plane else {}
    return {"sector": sector.sector, "n_blocks": sector.blocks, **coefficients}


def _block_count(dataset: xr.Dataset, accepted: Mask) -> str:
    """A sentence on how many blocks are accepted, and why the others are not."""
    kept, missing = kept_flags(dataset), missing_blocks(dataset)
    flagged = flag_counts(dataset["flags"].values, excluding_flags(kept))
    causes = [f"missing from the files: {missing:,}"] if missing else []
    if flagged:
        causes.append("flagged: " + ", ".join(f"{word} {n:,}" for word, n in flagged.items()))
    count = accepted_count(int(accepted.sum()), len(accepted) + missing)
    return count + (f" ({'; '.join(causes)})." if causes else ".")


def _summary(dataset: xr.Dataset, accepted: Mask) -> str:
    """The count of blocks, with the mean wind and the median intensity of the accepted ones."""
    count = _block_count(dataset, accepted)
    if not accepted.any():
        return count
    speed, intensity = (dataset[name].values[accepted] for name in ("wind_speed", "ti_u"))
    return f"{count} Mean wind {np.mean(speed):.2f} m/s, median Iu {np.median(intensity):.3f}."


def _remarks(dataset: xr.Dataset, accepted: Mask) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Notes and warnings."""
    kept, count = kept_flags(dataset), _block_count(dataset, accepted)
    notes, warnings = [], instrument_warnings(dataset)
    if accepted.any():
        notes.append(count)
    else:
        warnings.append(f"No model is ranked: {count} {how_to_accept(dataset)}".strip())
    notes += filter(None, [instrument_sentence(dataset), *instrument_assumptions(dataset)])
    notes += formula_notes(dataset)
    if np.any(np.isfinite(dataset["yaw"].values) & np.isnan(dataset["wind_direction"].values)):
        notes.append("No wind direction: give `x_azimuth`, the compass bearing of the +u axis.")
    conflicts = np.count_nonzero(dataset["flags"].values & FLAGS.bits("conflicting_samples"))
    if conflicts:
        warnings.append(
            f"Blocks in which two different samples have the same time: {conflicts:,}, flagged "
            "conflicting_samples. Was a clock set back, or does `files` match two instruments?"
        )
    for word in kept:
        if word in excluding_flags(kept):
            warnings.append(
                f"`keep_flagged` has no effect on {word}: such blocks have no statistics."
            )
        elif word not in UNFIT_FOR_POOLING:
            warnings.append(f"`keep_flagged` has no effect on {word}, which keeps no block out.")
    return tuple(notes), tuple(warnings)


def _with_calibrated_peak(dataset: xr.Dataset, accepted: Mask) -> tuple[xr.Dataset, list[Columns]]:
    """Add z/L from the peak of w, with its row of `peak_calibration`, if neutral blocks allow."""
    peak, zeta = (dataset[name].values.astype(float) for name in ("reduced_peak_w", "zeta"))
    calibration = calibrate_peak(peak[accepted], zeta[accepted])
    if not calibration:
        return dataset, []
    name = "zeta_from_calibrated_peak"
    values = zeta_from_peak(peak, calibration.neutral_peak).astype(np.float32)
    variable = xr.Variable(dataset["flags"].dims, values, POOLED_VARIABLES[name].attributes)
    return dataset.assign({name: variable}), [vars(calibration)]


def gust_error_table(dataset: xr.Dataset, accepted: Mask) -> pd.DataFrame:
    """Each formula on the accepted blocks, over the averaging period that it was made for."""
    rows: list[Columns] = []
    if "gust_factor" in dataset and accepted.any():
        for index in range(dataset.sizes["gust_duration"]):
            rows += _formula_rows(dataset, accepted, index)
    return build_table(TABLES["gust_errors"], rows)


def _formula_rows(dataset: xr.Dataset, accepted: Mask, index: int) -> Iterator[Columns]:
    """For the gust duration at `index`."""

    def column(name: str) -> Floats:
        if name not in dataset:
            return np.full(accepted.sum(), np.nan)
        variable = dataset.variables[name].isel(gust_duration=index, missing_dims="ignore")
        return variable.values[accepted].astype(float)

    seconds = float(dataset["gust_duration"].values[index])
    intensity, classes = column("gust_intensity"), dataset["stability_class"].values[accepted]
    blocks = MeasuredGusts(column("gust_factor"), intensity, classes)
    if "time" in dataset and not np.isnat(dataset["time"].values[accepted]).any():
        start = dataset["time"].values[accepted]
        hours = hourly_gusts(blocks, start, column("duration"), column("wind_speed"))
        yield from _rows(
            seconds, "hourly", HOUR, hours, hourly_gust_factor(hours.intensity, seconds)
        )
    short = MeasuredGusts(column("gust_factor_10min"), intensity, classes)
    wieringa = wieringa_gust_factor(intensity, seconds)
    yield from _rows(seconds, "wieringa", _TEN_MINUTES, short, wieringa)
    period = float(np.median(column("duration")))
    yield from _rows(seconds, "spectral", period, blocks, column("gust_factor_spectral"))


def _rows(
    seconds: float, formula: str, period: float, gusts: MeasuredGusts, predicted: Floats
) -> Iterator[Columns]:
    known = np.flatnonzero(np.isfinite(gusts.factor) & np.isfinite(predicted))
    for name, members in by_class(gusts.stability_class[known]):
        used = known[members]
        yield {
            "gust_duration": seconds,
            "formula": formula,
            "period": period,
            "stability_class": name,
            "n": len(used),
            **asdict(gust_errors(gusts.factor[used], predicted[used], gusts.intensity[used])),
        }
