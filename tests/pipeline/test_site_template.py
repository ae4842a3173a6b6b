"""Detection and `mastflow init`: the site file loads, and names just the right files."""

import glob
import tomllib
from datetime import datetime, timedelta
from pathlib import Path

import pytest

from mastflow.flows.commands.init import init
from mastflow.pipeline.errors import MastflowError
from mastflow.pipeline.settings.site_file import load_site
from mastflow.pipeline.tools.detection.datasets import detect
from mastflow.pipeline.tools.detection.template import render_site
from support.logger_files import csv_lines, sonic_rows, toa5_lines, write

NOON = datetime(2021, 3, 25, 12)


def mast_lines(day, names="time,Spd80mN,Dir78m", stamp="%Y-%m-%d %H:%M"):
    times = (datetime(2021, 3, day) + timedelta(minutes=10 * n) for n in range(12))
    return [names, *(f"{time.strftime(stamp)},5.5,90" for time in times)]


def matches(patterns, folder=None):
    patterns = [patterns] if isinstance(patterns, str) else patterns
    found = (p for one in patterns for p in glob.glob(one, root_dir=folder, recursive=True))  # noqa: PTH207
    return sorted(Path(path).name for path in found)


def needed(detection, table):
    return [question.key for question in detection.needed(table["name"])]


def test_a_mixed_folder(tmp_path):
    folder = tmp_path / "ridge [1] 'ö'"
    for day in (1, 2):
        write(folder / "mast" / f"m_2021-03-0{day}.csv", mast_lines(day))
        for level in (10, 20):
            rows = sonic_rows(start=NOON + timedelta(days=day))
            write(folder / f"TOA5_z{level}_2021032{day}.dat", toa5_lines(rows))
    write(folder / "mast" / "m_2021-03-03.csv", mast_lines(3)[:1])
    (folder / "photo.jpg").write_bytes(bytes(range(256)))
    detection = detect([folder])
    assert [matches(table["files"]) for table in detection.sonic] == [
        [f"TOA5_z{level}_2021032{day}.dat" for day in (1, 2)] for level in (10, 20)
    ]
    assert [needed(detection, table) for table in detection.sonic] == [["height"]] * 2
    assert [path.name for path in detection.left_out] == ["photo.jpg"]

    init([folder], out=folder / "sites" / "site.toml")
    site = load_site(folder / "sites" / "site.toml")
    assert [dataset.name for dataset in site.datasets] == ["z10", "z20", "mast"]
    assert site.datasets[2].files == ("../mast/m_*.csv",)
    assert len(matches(site.datasets[2].files, site.folder)) == 3
    with pytest.raises(MastflowError, match="exists"):
        init([folder], out=folder / "sites" / "site.toml")


def test_one_sonic_a_height(tmp_path):
    rows = [(time, *values, *values) for time, *values in sonic_rows(1200, 2, NOON)]
    names = "time," + ",".join(f"{c}_{z}m" for z in (2, 10) for c in ("u", "v", "w", "Ts"))
    detection = detect([write(tmp_path / "a.csv", csv_lines(rows, names))])
    assert [(t["name"], t["height"], t["columns"]["temperature"]) for t in detection.sonic] == [
        ("z2m", 2, "Ts_2m"),
        ("z10m", 10, "Ts_10m"),
    ]
    assert detection.sonic[0]["processing"] == {"block_minutes": 10}


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("run_2021-03-25_1200.csv", {"filename_time": "%Y-%m-%d_%H%M"}),
        ("XX-Abc_EC_202103251200_v01.csv", {"filename_time": "%Y%m%d%H%M", "stamps_mark": "end"}),
        ("run_210325.csv", {"processing": {"block_minutes": "file"}}),
    ],
)
def test_files_with_no_clock(tmp_path, name, keys):
    detection = detect([write(tmp_path / name, csv_lines(sonic_rows(), "U,V,W,T_SONIC", None))])
    (table,) = detection.sonic
    assert {key: table[key] for key in table.keys() - {"name", "files", "columns"}} == keys
    assert needed(detection, table) == ["height", "rate"]


def test_one_file_settles_the_date_order_of_all(tmp_path):
    write(tmp_path / "a1.csv", mast_lines(4, stamp="%m/%d/%Y %H:%M"))
    alone = detect([tmp_path])
    assert needed(alone, alone.mast[0]) == ["date_order"]
    write(tmp_path / "a2.csv", mast_lines(14, stamp="%m/%d/%Y %H:%M"))
    assert [table["date_order"] for table in detect([tmp_path]).mast] == ["mdy"]


def test_a_dataset_that_cannot_run_does_not_stop_the_others(tmp_path):
    write(tmp_path / "a.csv", mast_lines(1))
    write(tmp_path / "b.csv", mast_lines(1, 'Date,WindSpeed,"WD ""x"" \x7f"'))
    text = render_site(detect([tmp_path]), tmp_path)
    assert [table["files"] for table in tomllib.loads(text)["mast"]] == ["a.csv"]
    assert "# height = 10  # NEEDED: the file states no height" in text


def test_nothing_to_read(tmp_path):
    with pytest.raises(MastflowError, match="no such file"):
        init([tmp_path / "absent"])
    with pytest.raises(MastflowError, match="no wind record"):
        init([tmp_path])


@pytest.mark.parametrize(
    ("folder", "sonics", "masts"),
    [
        ("ncar-m2hats", 4, 0),
        ("thuenen-ghg", 1, 0),
        ("nrg", 0, 3),
        ("wasp", 0, 1),
        ("windpro", 0, 1),
    ],
)
def test_real_files_that_say_enough(real_data, tmp_path, folder, sonics, masts):
    init([real_data / folder], out=tmp_path / "site.toml")
    site = load_site(tmp_path / "site.toml")
    heights = [one.height for one in site.datasets if not hasattr(one, "channels")]
    assert (len(heights), len(site.datasets) - len(heights)) == (sonics, masts)
    assert None not in heights
