"""The first stage: raw samples to each block's moments, spectra, structure functions and flags.

It is the costly stage, and the only one that needs the raw files, so it keeps all that scoring
may need. keys.py lists the settings that it may use.
"""

from collections.abc import Iterable, Iterator
from math import nan

import numpy as np

from ...analysis.models.registry import CORE_MODELS, spectral_models
from ...analysis.spectra.fitting import fit_shape
from ...analysis.turbulence.dissipation import FittedShape, correct_for_range
from ..store.rows import NO_TIME, Row, Rows
from ..variables.sonic import BLOCK_VARIABLES, FLAGS, SUPPORT_VARIABLES
from .alignment import AlignedBlock, Mounting, align_block
from .samples import RawBlock, raw_blocks
from .scored_bins import measured_spectra
from .screening import CleanBlock, screen_block
from .statistics import block_gusts, block_statistics
from .turbulence import Turbulence, measure_turbulence
from .work import Outcome, SonicInput, Work


def reduce_unit(work: Work) -> Outcome:
    """Read one day of one dataset, or one file that is a block, and reduce its blocks."""
    (sonic,) = work.sonics
    outcome = Outcome()
    outcome.rows = reduce_blocks(sonic, raw_blocks(sonic, work.day, outcome))
    return outcome


@np.errstate(all="ignore")  # what cannot be had is NaN, and its block's flags say why
def reduce_blocks(sonic: SonicInput, blocks: Iterable[RawBlock]) -> Rows:
    """A reduced row for each block."""
    table: list[Row] = []
    found: list[Turbulence] = []
    for raw, block, aligned in prepared_blocks(sonic, blocks):
        row = dict(block.row)
        turbulence = Turbulence()
        if aligned:
            turbulence = measure_turbulence(aligned, sonic.dataset)
            row |= turbulence.row | block_gusts(aligned, sonic.dataset.processing.gust_seconds)
        row["flags"] = FLAGS.bits(*block.flags | turbulence.flags)
        latitude = raw.source.stated.latitude
        row["stated_latitude"] = nan if latitude is None else float(latitude)
        table.append(row)
        found.append(turbulence)
    rows = Rows.of(table)
    if table:
        rows.complete((BLOCK_VARIABLES | SUPPORT_VARIABLES).keys() - {"time", "settings_id"})
        _enter_dissipation(rows, found)
    return rows


def prepared_blocks(
    sonic: SonicInput, blocks: Iterable[RawBlock]
) -> Iterator[tuple[RawBlock, CleanBlock, AlignedBlock | None]]:
    """Each block screened, rotated and detrended, with its moments in its row."""
    for raw in blocks:
        mounting = Mounting.of(sonic.dataset, raw.source.stated)
        block = screen_block(raw, sonic.dataset.processing)
        block.row |= {
            "start": NO_TIME if raw.start is None else raw.start,
            "file": raw.source.name if raw.nanoseconds is None else "",
            "measurement_height": float(mounting.height),
            "height_above_displacement": float(mounting.height - mounting.displacement),
        }
        aligned = align_block(block, sonic, mounting) if block.winds else None
        if aligned:
            temperature = block.row.get("sonic_temperature", nan)
            assert isinstance(temperature, float)
            block.row |= block_statistics(aligned, sonic.dataset, temperature, block.flags)
        yield raw, block, aligned


def _enter_dissipation(rows: Rows, found: list[Turbulence]) -> None:
    """Correct the raw rates for their finite range, by the core shapes fitted to u."""
    measured = measured_spectra(rows)
    if not measured:
        return
    shapes = [spectral_models()[name].shapes["u"] for name in CORE_MODELS]
    fits = [fit_shape(shape, measured["u"], rows["wind_speed"]) for shape in shapes]
    for column in ("dissipation", "dissipation_spectral"):
        corrected = np.full((3, rows.size), nan)
        for n, turbulence in enumerate(found):
            if column in turbulence.estimates:
                fitted = [
                    FittedShape(shape, fit.length[n], fit.length_error[n], fit.misfit[n])
                    for shape, fit in zip(shapes, fits, strict=True)
                ]
                corrected[:, n] = correct_for_range(turbulence.estimates[column], fitted)
        for suffix, values in zip(("", "_error", "_correction"), corrected, strict=True):
            rows.put(column + suffix, values)
