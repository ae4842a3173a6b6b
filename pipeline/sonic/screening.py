"""From a block's raw samples to clean series on a regular grid.

Samples are frozen where a channel is unchanged for 30 s (or a sixtieth of the block if that is
less, but 300 samples at least), where all winds are unchanged for a sixth of that, and where all
winds are exactly zero. A temperature with less than `min_coverage` is dropped alone.
"""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from ...analysis.arrays import Floats, Mask
from ...analysis.turbulence.despiking import frozen_samples, mad_spikes, vickers_mahrt_spikes
from ...analysis.turbulence.placement import (
    Placement,
    fill_gaps,
    longest_bridge,
    place_samples,
    run_lengths,
)
from ...ingest.records import FastRecord
from ...ingest.row_count import SAME_READING, VERTICAL_SHARE
from ..clock import SECOND
from ..rows import AxisValues, Row
from ..settings.sonic import SonicProcessing
from .samples import RawBlock

_TEMPERATURE_RANGE = (180.0, 350.0)  # K
_FLAGGED_SHARE = 0.01
# A second of a hot wire's record spans many eddies, so there the count is the limit.
# Three times the longest runs in the calms of a real 10 Hz record, printed to 0.01 m/s.
_FROZEN_SECONDS, _FROZEN_SAMPLES = 30.0, 300
_FROZEN_TOGETHER = 6  # times shorter where all the winds stand still at once


@dataclass
class CleanBlock:
    """Series in instrument axes, NaN in the gaps too long to bridge; none below `min_coverage`.

    `measured` is false where a wind sample is interpolated or missing, and None where none is.
    `phase` is the first slot's delay after the block's start, in s.
    """

    rate: float
    row: Row = field(default_factory=dict)
    flags: set[str] = field(default_factory=set)
    winds: dict[str, Floats] = field(default_factory=dict)
    temperature: Floats | None = None
    measured: Mask | None = None
    phase: float = 0.0


def screen_block(raw: RawBlock, settings: SonicProcessing) -> CleanBlock:
    block = CleanBlock(_rate(raw.records))
    channels = _joined(raw.records)
    position, size = _positions(raw, block.rate)
    duration = raw.nanoseconds / SECOND if raw.nanoseconds else size / block.rate
    block.row |= {"sampling_rate": block.rate, "duration": duration, "coverage": 0.0}
    valid = _valid_samples(raw.records, channels, settings, block) if size else None
    if valid is None or not valid.any():
        block.flags.add("low_coverage")
        return block
    if not valid.all():
        position, channels = position[valid], {k: values[valid] for k, values in channels.items()}
    placement = place_samples(position, size)
    block.phase = placement.phase / block.rate
    _note_repeats(placement, channels["u"], block)
    block.row["coverage"] = len(placement.slots) / size
    if len(placement.slots) / size < settings.min_coverage:
        block.flags.add("low_coverage")
        return block
    series = {name: _on_grid(values, placement, size) for name, values in channels.items()}
    if (
        "temperature" in series
        and np.isnan(series["temperature"]).mean() > 1 - settings.min_coverage
    ):
        del series["temperature"]
    _despike_and_bridge(series, settings, block)
    return block


def _rate(records: list[FastRecord]) -> float:
    samples: Counter[float] = Counter()
    for record in records:
        if record.rate > 0:
            samples[record.rate] += len(record.channels["u"])
    return samples.most_common(1)[0][0] if samples else np.nan


def _joined(records: list[FastRecord]) -> dict[str, Floats]:
    """Fresh arrays, which may be written to."""
    return {
        name: np.concatenate(
            [
                record.channels[name]
                if name in record.channels
                else np.full(len(record.channels["u"]), np.nan)
                for record in records
            ],
            dtype=float,
        )
        for name in ("u", "v", "w", "temperature")
        if any(name in record.channels for record in records)
    }


def _positions(raw: RawBlock, rate: float) -> tuple[Floats, int]:
    """Each sample's time in samples from the block's start, and the block's size."""
    if np.isnan(rate):
        return np.empty(0), 0
    times = [record.time for record in raw.records if record.time is not None]
    if raw.start is None:
        size = sum(len(record.channels["u"]) for record in raw.records)
        return np.arange(size, dtype=float), size
    position = (np.concatenate(times) - raw.start) * (rate / SECOND)
    return position, round(
        raw.nanoseconds / SECOND * rate if raw.nanoseconds else position.max() + 1
    )


def _valid_samples(
    records: list[FastRecord],
    channels: dict[str, Floats],
    settings: SonicProcessing,
    block: CleanBlock,
) -> Mask:
    """Where the winds are there, in range, moving and not condemned. Bad temperatures go blank."""
    faulty = np.concatenate(
        [np.zeros(len(r.channels["u"]), bool) if r.faulty is None else r.faulty for r in records]
    )
    missing, beyond = np.zeros((2, len(faulty)), dtype=bool)
    for name, values in channels.items():
        if name == "temperature":
            values[(values < _TEMPERATURE_RANGE[0]) | (values > _TEMPERATURE_RANGE[1])] = np.nan
        else:
            missing |= np.isnan(values)
            beyond |= np.abs(values) > settings.speed_limit * (VERTICAL_SHARE if name == "w" else 1)
    frozen, frozen_heat = _frozen(channels, block.rate)
    if frozen_heat.any():
        channels["temperature"][frozen_heat] = np.nan
    for flag, marked in (
        ("diagnostic", faulty),
        ("out_of_range", beyond & ~faulty),
        ("frozen", (frozen | frozen_heat) & ~(faulty | beyond)),
    ):
        _record_share(block, flag, f"{flag}_fraction", np.count_nonzero(marked) / len(marked))
    return np.asarray(~(faulty | missing | beyond | frozen))


def _frozen(channels: dict[str, Floats], rate: float) -> tuple[Mask, Mask]:
    """Where the winds stand still, and where the temperature does."""
    size = len(channels["u"])
    shortest = max(_FROZEN_SAMPLES, int(min(_FROZEN_SECONDS * rate, size / 60)))
    alone = {name: frozen_samples([values], shortest) for name, values in channels.items()}
    heat = alone.pop("temperature", np.zeros(size, dtype=bool))
    winds = [channels[name] for name in alone]
    frozen = np.logical_or.reduce(list(alone.values()))
    if len(winds) > 1:
        frozen |= frozen_samples(winds, shortest // _FROZEN_TOGETHER)
        # Some loggers write zeros where the instrument did not answer.
        frozen |= np.logical_and.reduce([values == 0 for values in winds])
    return frozen, heat


def _record_share(block: CleanBlock, flag: str, column: str, share: float) -> None:
    block.row[column] = share
    if share > _FLAGGED_SHARE:
        block.flags.add(flag)


def _note_repeats(placement: Placement, u: Floats, block: CleanBlock) -> None:
    differ = np.abs(u[placement.repeats] - u[placement.originals]) > SAME_READING
    if differ.sum() > _FLAGGED_SHARE * len(placement.slots):
        block.flags.add("conflicting_samples")
    elif len(differ):
        block.flags.add("repeated_samples")


def _on_grid(values: Floats, placement: Placement, size: int) -> Floats:
    if len(placement.slots) == size:
        return values[placement.kept]
    grid = np.full(size, np.nan)
    grid[placement.slots] = values[placement.kept]
    return grid


def _despike_and_bridge(
    series: dict[str, Floats], settings: SonicProcessing, block: CleanBlock
) -> None:
    if settings.despike != "none":
        spikes = [_remove_spikes(name, values, settings) for name, values in series.items()]
        _record_share(block, "spikes", "spike_fraction", max(spikes) / len(series["u"]))
    longest = longest_bridge(block.rate)
    if "temperature" in series:
        block.temperature = fill_gaps(series.pop("temperature"), longest)
    block.winds = series
    absent = [np.isnan(values) for values in series.values()]
    missing = np.logical_or.reduce(absent)
    if missing.any():
        block.measured = ~missing
        block.winds = {name: fill_gaps(values, longest) for name, values in series.items()}
        gaps = np.logical_or.reduce([np.isnan(values) for values in block.winds.values()])
        for values in block.winds.values():
            values[gaps] = np.nan
        if np.count_nonzero(gaps) > longest:
            block.flags.add("long_gap")
        _record_bridges(block, [was_missing & ~gaps for was_missing in absent], ~gaps)


def _record_bridges(block: CleanBlock, bridged: list[Mask], present: Mask) -> None:
    """By a gap's length, the share of the samples that were interpolated: the winds' mean."""
    lengths = np.concatenate([run_lengths(marked) for marked in bridged])
    if len(lengths):
        labels, counts = np.unique(lengths, return_counts=True)
        shares = counts / (len(bridged) * np.count_nonzero(present))
        block.row["bridged_share"] = AxisValues("gap_length", labels.tolist(), shares)


def _remove_spikes(name: str, values: Floats, settings: SonicProcessing) -> int:
    if settings.despike == "mad":
        spikes = mad_spikes(values)
    else:
        spikes = vickers_mahrt_spikes(values, 5.0 if name == "w" else 3.5)
    values[spikes] = np.nan
    return int(np.count_nonzero(spikes))
