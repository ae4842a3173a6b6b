"""A Task 43 description's booms have dates. A cup is in the wake when the wind is from behind."""

import json

import pandas as pd
import pytest

from mastflow.pipeline import run_site

CHANNELS = """channels = [
  { column = "cup", kind = "speed", height = 80 }, { column = "vane", kind = "direction" },
]"""


def point(name, kind, mounts):
    columns = [{"column_name": name, "statistic_type_id": "avg"}]
    return {
        "measurement_type_id": kind,
        "height_m": 80,
        "mounting_arrangement": mounts,
        "logger_measurement_config": [{"column_name": columns}],
    }


@pytest.mark.parametrize("channels", ["", CHANNELS], ids=["described", "listed"])
def test_the_wake_follows_the_boom_of_each_date(tmp_path, channels):
    mounts = [
        {"boom_orientation_deg": 180, "date_from": "2020-01-01T01:00:00"},
        {"boom_orientation_deg": 0, "date_from": "2019-01-01", "date_to": "2020-01-01T00:20:00"},
        {"date_from": "2020-01-01T00:20:00", "date_to": "2020-01-01T01:00:00"},
    ]
    location = {
        "measurement_point": [
            point("cup", "wind_speed", mounts),
            point("vane", "wind_direction", []),
        ],
        "logger_main_config": [{"offset_from_utc_hrs": -5, "timestamp_is_end_of_period": True}],
    }
    (tmp_path / "mast.json").write_text(json.dumps({"measurement_location": [location]}))
    rows = {
        "time": pd.date_range("2020-01-01", periods=8, freq="10min"),
        "cup": [5.1, 6.3, 5.7, 7.2, 6.6, 5.9, 6.1, 7.4],
        "vane": [181, 2, 178, 3, 182, 1, 179, 4],
    }
    pd.DataFrame(rows).to_csv(tmp_path / "a.csv", index=False)
    site = f'[[mast]]\nname = "m"\nfiles = "a.csv"\ndescription = "mast.json"\n{channels}'
    (tmp_path / "site.toml").write_text(site)
    records = pd.read_csv(run_site(tmp_path / "site.toml", report=False).out / "m/records.csv")
    assert list(records.index[records["flags"].fillna("").str.contains("waked")]) == [0, 7]
