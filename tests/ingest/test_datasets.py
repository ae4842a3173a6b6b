"""The public readers. Expected values are those written to the files."""

import numpy as np
import pandas as pd
import pytest

from mastflow.ingest import read_mast, read_sonic
from mastflow.pipeline import MastflowError


def fast(start="2024-05-01 12:00", rows=600, step="100ms"):
    values = np.random.default_rng(0).normal([5, 0, 0, 15], 0.5, (rows, 4)).round(2)
    time = pd.date_range(start, periods=rows, freq=step, name="time")
    return pd.DataFrame(values, time, ["u", "v", "w", "Ts"])


def averaged(start="2024-05-01", rows=50, step="10min"):
    random = np.random.default_rng(0)
    columns = {"Spd80m (mph)": random.uniform(9, 30, rows), "Dir78m": random.uniform(0, 360, rows)}
    time = pd.date_range(start, periods=rows, freq=step, name="time")
    return pd.DataFrame(columns, time).round(2)


@pytest.mark.filterwarnings("error")
def test_a_sonic_s_files_join_by_time_in_si_and_utc(tmp_path):
    table = fast(rows=1200)
    table[600:].to_csv(tmp_path / "a.csv")
    table[:600].to_csv(tmp_path / "b [1].csv")
    wind = read_sonic(tmp_path / "*.csv", timezone="+02:00", height=10)
    np.testing.assert_allclose(wind["u"], table["u"], atol=1e-5)
    np.testing.assert_allclose(wind["temperature"], table["Ts"] + 273.15, atol=1e-4)
    assert (wind.indexes["time"] == table.index - pd.Timedelta("2h")).all()
    assert (wind.attrs["rate"], wind.attrs["height"]) == (10, 10)
    assert "UTC" not in wind.attrs["assumptions"]
    assert "UTC" in read_sonic(str(tmp_path / "b [1].csv")).attrs["assumptions"]
    wind.to_netcdf(tmp_path / "saved.nc")


def test_condemned_samples_are_nan_and_gaps_and_repeats_draw_a_warning(tmp_path):
    table = fast().assign(diag_csat=0)
    table.iloc[7, -1] = 61440
    table.drop(table.index[300:350]).to_csv(tmp_path / "a.csv")
    table[:100].to_csv(tmp_path / "b.csv")
    with pytest.warns(UserWarning) as caught:
        wind = read_sonic([tmp_path / "a.csv", tmp_path / "b.csv"], instrument="csat3")
    texts = " ".join(str(one.message) for one in caught)
    assert "100 samples repeat" in texts and "50 samples are absent" in texts
    assert wind.sizes["time"] == 550
    assert np.flatnonzero(np.isnan(wind["w"])).tolist() == [7]


def test_a_file_with_no_clock_counts_seconds_and_joins_no_other(tmp_path):
    for name in "ab":
        fast()[["u"]].to_csv(tmp_path / f"{name}.csv", index=False)
    wind = read_sonic(tmp_path / "a.csv", rate=2000)
    assert list(wind) == ["u"] and wind["time"][4] == 0.002
    with pytest.raises(MastflowError, match=r"a\.csv: it has no clock"):
        read_sonic(tmp_path / "*.csv", rate=2000)


def test_a_mast_s_files_join_and_the_first_value_counts(tmp_path):
    table = averaged(rows=100)
    table[:60].to_csv(tmp_path / "a.csv")
    later = table[59:].copy()
    later.iloc[0, 0] += 1
    later.to_csv(tmp_path / "b.csv")
    with pytest.warns(UserWarning, match="1 values differ"):
        mast = read_mast(tmp_path / "*.csv", stamps_mark="end")
    (speed,) = mast.filter_by_attrs(kind="speed").values()
    np.testing.assert_allclose(speed, table["Spd80m (mph)"] * 0.44704, rtol=1e-6)
    assert speed.attrs == {"kind": "speed", "height": 80, "units": "m s-1"}
    assert (mast.indexes["time"] == table.index - pd.Timedelta("10min")).all()


@pytest.mark.parametrize(
    ("read", "tables", "keys", "cause"),
    [
        (read_sonic, [fast(), fast("2024-05-02", step="50ms")], {}, r"1\.csv: .* 20 Hz"),
        (read_mast, [averaged(), averaged("2024-06-01", step="1h")], {}, r"1\.csv: .* 3600 s"),
        (read_sonic, [], {}, "No file matches"),
        (read_sonic, [fast()[["Ts"]]], {}, r"0\.csv: "),
        (read_sonic, [fast()], {"time_zone": "UTC"}, "`time_zone` is no key.*timezone"),
        (read_mast, [averaged()], {"timezone": "Mars"}, "`timezone`: .*Mars"),
        (read_mast, [averaged()], {"channels": [{"column": "X", "kind": "speed"}]}, "'X'"),
    ],
)
def test_a_refusal_names_the_file_or_the_key(tmp_path, read, tables, keys, cause):
    for number, table in enumerate(tables):
        table.to_csv(tmp_path / f"{number}.csv")
    with pytest.raises(MastflowError, match=cause):
        read(tmp_path / "*.csv", **keys)
