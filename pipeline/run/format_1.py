"""Converting the units of a format-1 store. The old files are set aside.

Format 1 held both stages of a block in one row. It kept no gaps, no sweeping wind, no third-order
structure function, and the second-order one only for display. What scoring needs is worked out
from what there is, and the errors allow for it.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from ...analysis.arrays import Floats
from ...analysis.turbulence.structure_functions import interpolated, lag_ladder
from ...analysis.turbulence.sweeping import averaging_samples, gaussian_sweeping_factors
from ...ingest.records import Stated
from ..rows import NO_TIME, Rows
from ..settings.common import Site
from ..settings.identity import Settings
from ..settings.sonic import SONIC_PATH, SonicDataset
from ..sonic.reduced import complete, stated_row
from ..sonic.turbulence import LAGS_A_DECADE
from ..store.aside import Reason
from ..store.block_times import block_spans
from ..store.folder import StoreFolder
from ..store.index import FileEntry, StoredPiece, StoredUnit
from ..variables.sonic import FIT_VARIABLES, FLAGS
from . import sonic_stages

_NOTHING_STATED = Stated()
_SCORED_FLAGS = (
    "doubtful_stationarity",
    "nonstationary",
    "excluded_sector",
    "peak_outside_band",
    "negative_third_order",
    "uncertain_third_order",
)
_FLAGS_OF_SPECTRUM = ("no_inertial_range", "too_few_samples")
_CORRECTED = (*(f"spectrum_{name}" for name in "uvwt"), "cospectrum_uw", "cospectrum_wt")
_MOST_CORRECTED = 0.5  # n p/U

# Given a unit, its blocks and the entries of its raw files, it returns the blocks in today's form.
Convert = Callable[[StoredUnit, Rows, list[FileEntry]], Rows]


@np.errstate(all="ignore")
def reduced_rows(
    stored: Rows, settings: Mapping[str, Any], stated: Stated = _NOTHING_STATED
) -> Rows:
    """Rows that `score_blocks` takes, from rows that were all made with the stored `settings`.

    `stated` is what their raw files said of the instrument.
    """
    rows = stored.copy()
    if not rows.size:
        return rows
    dataset, site = _site_file_keys(settings)
    complete(rows)
    _enter_stated(rows, dataset, site, stated)
    of_spectrum = np.where(np.isfinite(rows["line_variance"]), FLAGS.bits(*_FLAGS_OF_SPECTRUM), 0)
    rows.put("flags", rows["flags"] & ~(FLAGS.bits(*_SCORED_FLAGS) | of_spectrum))
    rows.put("unknown_gap_share", 1 - rows["coverage"])
    rows.put("earlier_relative_error", rows["dissipation_error"] / rows["dissipation"])
    if "bin_frequency" in rows:
        if dataset.processing.path_correction:
            _undo_path_correction(rows, dataset, stated)
        _enter_sweeping(rows)
        _enter_second_order(rows)
    rows.drop([*FIT_VARIABLES, "structure_function", "bin_scored", "gust_factor_spectral"])
    return rows


def reduce_settings(settings: Mapping[str, Any]) -> Settings:
    """The part of format 1's stored settings that the reduction uses."""
    return sonic_stages.reduce_settings(*_site_file_keys(settings), version=1)


def _site_file_keys(settings: Mapping[str, Any]) -> tuple[SonicDataset, Site]:
    own = {key: value for key, value in settings.items() if key in SonicDataset.model_fields}
    # A user's model may be unknown by now, and the reduction uses none.
    own["processing"] = {**own["processing"], "models": None}
    dataset = SonicDataset.model_validate({"name": "stored", "files": "none", **own})
    return dataset, Site.model_validate(settings["site"])


def _enter_stated(rows: Rows, dataset: SonicDataset, site: Site, stated: Stated) -> None:
    """Where the site file was silent, each block's stored values are those of its own file."""
    if stated.height is None:  # so that the blocks keep a height whatever the site file says
        stated = replace(stated, height=dataset.height)
    for name, value in stated_row(stated).items():
        rows.put(name, np.full(rows.size, value))
    height = rows["measurement_height"]
    in_rows = {
        "height": (dataset.height, height),
        "displacement": (dataset.displacement, height - rows["height_above_displacement"]),
        "x_azimuth": (dataset.x_azimuth, (rows["wind_direction"] + rows["yaw"] - 180) % 360),
        "latitude": (site.latitude, rows["site_latitude"]),
    }
    for key, (given, values) in in_rows.items():
        if given is None:
            rows.put(f"stated_{key}", values)


def _undo_path_correction(rows: Rows, dataset: SonicDataset, stated: Stated) -> None:
    """Format 1 divided by sinc²(n p/U), and gave any record of several components a sonic's p."""
    has_components = np.isfinite(rows["sigma_v"]) | np.isfinite(rows["sigma_w"])
    path = stated.path_length if dataset.path_length is None else dataset.path_length
    seconds = (np.where(has_components, SONIC_PATH, 0) if path is None else path) / rows[
        "wind_speed"
    ]
    kept = np.sinc(np.minimum(rows["bin_frequency"] * seconds[:, None], _MOST_CORRECTED)) ** 2
    for name in filter(rows.__contains__, _CORRECTED):
        rows.put(name, rows[name] * kept, "frequency")


def _enter_sweeping(rows: Rows) -> None:
    """Take the sweeping wind as Gaussian, with the variances that its averaging would leave."""
    rate = rows["sampling_rate"]
    seconds = np.array([averaging_samples(one) if one > 0 else np.nan for one in rate]) / rate
    width = rows["bin_count"] * rows["frequency_resolution"][:, None]
    removed = width * (1 - np.sinc(rows["bin_frequency"] * seconds[:, None]) ** 2)
    speed = rows["wind_speed"]
    variances = np.zeros((rows.size, 3))
    sigmas = rows["gust_intensity"] * speed, rows["sigma_v"], rows["sigma_w"]
    for column, name in enumerate("uvw"):
        if f"spectrum_{name}" in rows:
            fast = np.nansum(rows[f"spectrum_{name}"] * removed, axis=1)
            variances[:, column] = np.fmax(sigmas[column] ** 2 - fast, 0)
    factors = [gaussian_sweeping_factors(one)[0] for one in np.sqrt(variances) / speed[:, None]]
    rows.put("sweeping_factor", np.where(np.isfinite(rows["line_variance"]), factors, np.nan))


def _enter_second_order(rows: Rows) -> None:
    seconds = 10 ** (np.array(rows.labels["lag"]) / LAGS_A_DECADE)
    ladder = lag_ladder(np.nanmax(rows["sampling_rate"]) * seconds[-1])
    second = np.full((rows.size, len(ladder)), np.nan)
    for block, shown in enumerate(rows["structure_function"]):
        known = np.isfinite(shown)
        if known.any():
            at = seconds[known] * float(rows.arrays["sampling_rate"][block])
            lags, to_levels = _measured_lags(tuple(at))
            measured = to_levels @ (shown[known] / at ** (2 / 3)) * lags ** (2 / 3)
            second[block] = interpolated(measured, lags, ladder.astype(float))
    rows.labels["sample_lag"] = ladder.tolist()
    rows.put("second_order", second, "sample_lag")


@lru_cache(maxsize=8)
def _measured_lags(shown_at: tuple[float, ...]) -> tuple[Floats, Floats]:
    """The whole lags that format 1 measured, and the matrix that undoes its interpolation.

    It had interpolated D2/lag^(2/3) over ln(lag), from the whole lags nearest to those shown.
    """
    shown = np.array(shown_at)
    lags = np.unique(np.append(np.rint(shown), np.ceil(shown[-1] - 1e-9)))

    def interpolation(start: Floats, end: Floats) -> Floats:
        columns = [np.interp(np.log(end), np.log(start), unit) for unit in np.eye(len(start))]
        return np.stack(columns, axis=1)

    there, back = interpolation(lags, shown), interpolation(shown, lags)
    return lags, back + np.linalg.pinv(there) @ (np.eye(len(shown)) - there @ back)


def upgrade_units(
    store: StoreFolder, entries: Iterable[FileEntry], convert: Convert | None = None
) -> None:
    """`entries` are the raw files that the units may rest on. A killed upgrade can be run again."""
    old_units = [unit for unit in store.index.all_units() if not unit.serial]
    if not old_units or store.read_only:
        return
    store.save()  # from here on, an earlier release leaves the folder alone
    by_hash: dict[str, list[tuple[FileEntry, StoredPiece]]] = {}
    by_key = {}
    for entry in entries:
        for piece in entry.pieces:
            by_hash.setdefault(piece.sha256, []).append((entry, piece))
            by_key[piece.key] = entry
    for old in old_units:
        content = store.read(old)
        if content is None:
            continue
        unit = replace(old, summary={})
        if old.form == "records":
            unit.rows = max(len(content.arrays["time"]), 1)
        else:
            inputs = [
                found for sha256 in old.summary["sha256"] for found in by_hash.get(sha256, [])
            ]
            rows = Rows.unpacked(*content)
            if rows.size:
                rows = convert(old, rows, [entry for entry, _ in inputs]) if convert else rows
                rows.put("pieces", _likely_pieces(rows, [piece for _, piece in inputs]))
            unit.pieces = sorted({key for keys in rows["pieces"] for key in keys.split()})
            unit.settings = sorted(set(rows["settings_id"].tolist()))
            content = rows.packed()
        files = [by_key[key] for key in unit.pieces if key in by_key]
        store.write(unit, content, files if store.index.kind else [], Reason.upgraded)
        store.save_now_and_then()
    store.save()


def _likely_pieces(rows: Rows, pieces: list[StoredPiece]) -> list[str]:
    """Format 1 did not say which piece gave which block: take those whose times reach into it."""
    texts = []
    for stamp, start, end in zip(rows["start"], *block_spans(rows), strict=True):
        keys = set()
        for piece in pieces:
            if (
                stamp == NO_TIME
                or piece.first is None
                or piece.last is None
                or (piece.first < end and piece.last >= start)
            ):
                keys.add(piece.key)
        texts.append(" ".join(sorted(keys)))
    return texts
