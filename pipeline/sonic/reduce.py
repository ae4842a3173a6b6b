"""The first stage: raw samples to each block's moments, spectra, structure functions and flags.

It is the costly stage, and the only one that needs the raw files, so it keeps all that scoring
may need. run/sonic_stages.py lists the settings that it may use.
"""

from collections.abc import Iterable, Iterator
from math import nan, sqrt

import numpy as np

from ...analysis.turbulence import moments
from ...analysis.turbulence.gusts import gust_factors
from ..rows import NO_TIME, AxisValues, Row, Rows
from ..variables.sonic import FLAGS
from .alignment import AlignedBlock, Mounting, align_block
from .reduced import complete, stated_row
from .samples import RawBlock, raw_blocks
from .screening import CleanBlock, screen_block
from .turbulence import measure_turbulence
from .work import Outcome, SonicInput, Work

_LOWEST_SPEED, _HIGHEST_INTENSITY = 1.0, 0.5  # for Taylor's hypothesis
_TEN_MINUTES = 600.0


def reduce_unit(work: Work) -> Outcome:
    """Read one day of one dataset, or one file that is a block, and reduce its blocks."""
    (sonic,) = work.sonics
    _keep_freed_memory()
    outcome = Outcome()
    outcome.rows = reduce_blocks(sonic, raw_blocks(sonic, work.day, outcome))
    return outcome


def _keep_freed_memory() -> None:
    """Spare each block the cost of fetching its arrays' memory from the system again.

    Linux's allocator keeps up to twice the largest array that it has seen freed (see mallopt(3)).
    """
    np.empty(16 * 2**20, np.uint8)


@np.errstate(all="ignore")  # what cannot be had is NaN, and its block's flags say why
def reduce_blocks(sonic: SonicInput, blocks: Iterable[RawBlock]) -> Rows:
    """A reduced row for each block."""
    table: list[Row] = []
    for _, block, aligned in prepared_blocks(sonic, blocks):
        row = dict(block.row)
        if aligned:
            row |= measure_turbulence(aligned, sonic.dataset.processing, block.flags)
            row |= block_gusts(aligned, sonic.dataset.processing.gust_seconds)
        row["flags"] = FLAGS.bits(*block.flags)
        table.append(row)
    rows = Rows.of(table)
    if table:
        complete(rows)
    return rows


def prepared_blocks(
    sonic: SonicInput, blocks: Iterable[RawBlock]
) -> Iterator[tuple[RawBlock, CleanBlock, AlignedBlock | None]]:
    """Each block screened, rotated and detrended, with its moments in its row."""
    for raw in blocks:
        mounting = Mounting.of(sonic.dataset, raw.source.stated, raw.start, raw.source.name)
        block = screen_block(raw, sonic.dataset.processing)
        block.row |= {
            "start": NO_TIME if raw.start is None else raw.start,
            "file": raw.source.name if raw.nanoseconds is None else "",
            "measurement_height": float(mounting.height),  # to order pairs; scoring renews it
            **stated_row(raw.source.stated),
        }
        if raw.run:
            block.row["run"] = float(raw.run)
        aligned = align_block(block, sonic, mounting) if block.winds else None
        if aligned:
            temperature = block.row.get("sonic_temperature", nan)
            assert isinstance(temperature, float)
            block.row |= block_statistics(aligned, temperature, block.flags)
        yield raw, block, aligned


def block_statistics(block: AlignedBlock, temperature: float, flags: set[str]) -> dict[str, float]:
    values = {}
    for name, series in block.series.items():
        values[f"sigma_{name}"] = sigma = sqrt(_covariance(block, name, name))
        values[f"skewness_{name}"], values[f"kurtosis_{name}"] = moments.shape_moments(
            series, block.count(name, name)
        )
        if name != "t":
            values[f"ti_{name}"] = sigma / (block.speed or nan)
    values |= {f"cov_{a}{b}": _covariance(block, a, b) for a, b in ("uv", "uw", "vw", "ut", "wt")}
    sigmas = (values.get(f"sigma_{name}", nan) for name in "uvw")
    values["tke"] = float(moments.turbulent_kinetic_energy(*sigmas))
    lateral = values["cov_vw"] if "v" in block.series else 0.0
    u_star = float(moments.friction_velocity(values["cov_uw"], lateral))
    values["friction_velocity"] = u_star
    values["obukhov_length"] = float(moments.obukhov_length(u_star, temperature, values["cov_wt"]))
    values |= _stationarity(block)
    if block.speed < _LOWEST_SPEED:
        flags.add("low_wind")
    if values["sigma_u"] > _HIGHEST_INTENSITY * block.speed:
        flags.add("high_intensity")
    return values


def _covariance(block: AlignedBlock, first: str, second: str) -> float:
    if not {first, second} <= block.series.keys():
        return nan
    return float(block.series[first] @ block.series[second]) / (block.count(first, second) or nan)


def _stationarity(block: AlignedBlock) -> dict[str, float]:
    tests = {}
    for a, b in ("uu", "uw", "wt"):
        if {a, b} <= block.series.keys():
            pair = block.series[a], block.series[b]
            tests[f"stationarity_{a}{b}"] = moments.nonstationarity(*pair, block.both_present(a, b))
    return tests


def block_gusts(block: AlignedBlock, durations: tuple[float, ...]) -> Row:
    """Of the along-wind speed with its trend left in, as a structure would feel it."""
    durations = tuple(sorted(set(durations)))
    widths = [round(seconds * block.rate) for seconds in durations]
    factors, shorter = gust_factors(block.along, widths, max(round(_TEN_MINUTES * block.rate), 1))
    spread = np.nanstd(block.along) if "u" in block.present else block.along.std()
    intensity = float(spread) / (block.speed or nan)
    return {
        "gust_intensity": intensity,
        "gust_factor": AxisValues("gust_duration", durations, factors),
        "gust_factor_10min": AxisValues("gust_duration", durations, shorter),
        "peak_factor": AxisValues("gust_duration", durations, (factors - 1) / (intensity or nan)),
    }
