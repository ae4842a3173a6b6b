import numpy as np
import pandas as pd
import pytest

from support.sonic import kaimal, run, series, wind, write_site, write_toa5

DECAY, DELAY, SEPARATION, SPEED = 9.0, 0.2, 4.0, 6.0


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The upper u is a blend of the lower one and a stranger, and leads it by DELAY seconds."""
    folder = tmp_path_factory.mktemp("pair")
    lower, upper = wind(minutes=60), wind(minutes=60, seed=1, rate=20)
    frequency = np.fft.rfftfreq(36000, 0.1)
    coherence = np.exp(-DECAY * frequency * SEPARATION / SPEED)
    shared = np.fft.rfft(lower["u"] - SPEED, norm="forward") * np.exp(
        2j * np.pi * frequency * DELAY
    )
    own = np.fft.rfft(series(kaimal, 1, 20, SPEED, 36000, 10, 7), norm="forward")
    blend = coherence * shared + np.sqrt(1 - coherence**2) * own
    upper["u"] = (SPEED + np.fft.irfft(blend, 72000, norm="forward")).round(4)
    write_toa5(folder / "raw/a.dat", lower)
    write_toa5(folder / "top/a.dat", upper)
    return write_site(folder, "[[sonic]]\nname = 'z14'\nfiles = 'top/*.dat'\nheight = 14")


def test_planted_decay_and_phase_are_recovered_from_sonics_of_different_rates(site):
    out = run(site).out
    pooled = "stability_class == 'all' and component == 'u'"
    fits = pd.read_csv(out / "coherence_fits.csv").query(pooled).set_index("model")
    assert fits["decay"]["fitted"] == pytest.approx(DECAY, rel=0.1)
    assert fits["decay"]["solari"] == pytest.approx(12 * (4 / 12) ** 0.25)
    assert fits["rmse"].idxmin() == "fitted"
    curves = pd.read_csv(out / "coherence.csv").query("stability_class == 'all'")
    assert set(zip(curves["lower"], curves["upper"], strict=True)) == {("z10", "z14")}
    coherent = curves.query("component == 'u' and 0.02 < reduced_frequency < 0.12")
    planted = 360 * coherent["reduced_frequency"] * SPEED / SEPARATION * DELAY
    assert coherent["phase"].mean() == pytest.approx(planted.mean(), abs=3)
    assert abs(curves.query("component == 'w'")["co_coherence"].mean()) < 0.05


def test_coherence_is_not_worked_on_again_and_goes_with_the_second_height(site, tmp_path):
    assert run(site, tmp_path).units_done == 3
    assert run(site, tmp_path).units_done == 0
    alone = site.with_name("alone.toml")
    alone.write_text(site.read_text().partition("[[sonic]]\nname = 'z14'")[0])
    assert "z14: It is no longer in the site file" in run(alone, tmp_path).warnings[0]
    assert not list(tmp_path.glob("coherence*"))
