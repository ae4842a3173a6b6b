"""The sampling held against the spectrum, and the flags for drift and pitch."""

import numpy as np
import pytest

from support.blocks import analysed, flags_of
from support.sonic import kaimal, run, series, wind, write_site, write_toa5

FINE = 8 + series(kaimal, 1, 40, 8, 6000 * 32, 10 * 32, seed=2)
SAMPLED = {
    "point": FINE[::32],
    "averaged": FINE.reshape(-1, 32).mean(axis=1),
    "filtered": 8 + series(kaimal, 1, 40, 8, 6000, 10, seed=2),
}


@pytest.mark.parametrize("made", SAMPLED)
def test_the_spectrum_near_half_the_rate_tells_instantaneous_samples_from_others(made):
    for stated in SAMPLED:
        block = analysed(SAMPLED[made], instrument="hot_wire", sampling=stated)
        ratio = float(block["nyquist_ratio"])
        if stated == made:
            assert ratio == pytest.approx(1, abs=0.12)
        elif "point" in (stated, made):
            assert ratio > 1.3 if made == "point" else ratio < 1 / 1.3


def test_a_stated_filter_leaves_nothing_to_judge_by():
    assert np.isnan(analysed(SAMPLED["filtered"], instrument="ideal", low_pass=3)["nyquist_ratio"])


def tilted(degrees, speed=6.0):
    table = wind(speed=speed)
    turned = (table["u"] + 1j * table["w"]).to_numpy() * np.exp(1j * np.radians(degrees))
    return table.assign(u=turned.real, w=turned.imag).round(4)


@pytest.mark.parametrize(("sampling", "pitch"), [("filtered", 0), ("point", 14)])
def test_a_run_warns_of_a_wrong_sampling_and_of_a_tilt(tmp_path, sampling, pitch):
    """The wind is made with no power above half its rate."""
    write_toa5(tmp_path / "raw" / "a.dat", tilted(pitch))
    result = run(write_site(tmp_path, f'instrument = "hot_wire"\nsampling = "{sampling}"'))
    said = " ".join(map(str, result.warnings))
    assert ('set `sampling` to "filtered" or "averaged"' in said) == (sampling == "point")
    assert ("the wind lies 14° off" in said) == bool(pitch)


@pytest.mark.parametrize(
    ("instrument", "pitch", "speed", "is_flagged"),
    [
        ("csat3", 9, 6, False),
        ("csat3", -11, 6, True),
        ("csat3", 20, 0.8, False),
        ("cobra", 4, 6, False),
        ("cobra", 6, 6, True),
    ],
)
def test_pitch(instrument, pitch, speed, is_flagged):
    table = tilted(pitch, speed)
    block = analysed(table["u"], table["v"], table["w"], instrument=instrument)
    assert ("large_pitch" in flags_of(block)) == is_flagged


def test_a_fans_slow_surge_inflates_the_integral_scale_and_is_flagged():
    steady = 8 + series(kaimal, 1, 2, 8, 30_000, 100, seed=0)
    surge = 0.4 * np.sin(2 * np.pi * 5 * np.arange(steady.size) / steady.size)
    before, after = (analysed(u, rate=100, height=1) for u in (steady, steady + surge))
    assert after["integral_scale_u"] > 2 * before["integral_scale_u"]
    assert "drift_in_scale" in flags_of(after) - flags_of(before)
