"""Each block has its own mounting: by date where a sonic was moved, by file in a traverse."""

import numpy as np
import pandas as pd
import pytest

from mastflow.pipeline import MastflowError
from mastflow.pipeline.settings.mounting import height_in_name, height_in_table, read_heights
from mastflow.pipeline.settings.site_file import build_site
from tests.support.sonic import blocks_from, run, table_of, wind, write_site, write_toa5

pytestmark = pytest.mark.slow


def twice(minutes=10):
    """The same samples at noon on two days."""
    return wind("2024-05-01 12:00", minutes), wind("2024-05-02 12:00", minutes)


def dataset_of(folder, **keys):
    table = {"name": "a", "files": "*.txt", **keys}
    return build_site({"sonic": [table]}, folder, "site.toml").datasets[0]


def test_a_change_reaches_archived_blocks_from_its_date_on(tmp_path):
    files = [write_toa5(tmp_path / f"raw/{n}.dat", day) for n, day in enumerate(twice())]
    before = table_of(run(write_site(tmp_path, "x_azimuth = 0")))
    for file in files:
        file.unlink()
    change = "{ start = 2024-05-02, height = 20, x_azimuth = 90, instrument = 'r3' }"
    result = run(write_site(tmp_path, f"x_azimuth = 0\nchanges = [{change}]"))
    after = table_of(result)
    same = after.columns.drop("settings_id")
    pd.testing.assert_series_equal(after[same].iloc[0], before[same].iloc[0])
    assert after["zeta"][1] == pytest.approx(2 * before["zeta"][1], rel=1e-4)
    assert (after["wind_direction"][1] - before["wind_direction"][1]) % 360 == pytest.approx(90)
    assert list(after["instrument"]) == [before["instrument"][0], "r3"]
    assert not [text for text in result.warnings if "Mixed settings" in text]


def test_a_block_that_holds_a_change_is_flagged_and_left_out(tmp_path):
    keys = "changes = [{ start = 2024-05-01T13:15:00+01:00, height = 20 }]"
    blocks = blocks_from(tmp_path, wind(minutes=30), keys)
    assert ["mounting_changed" in flags.split() for flags in blocks["flags"]] == [0, 1, 0]
    assert list(blocks["measurement_height"]) == [10, 10, 20]
    assert pd.read_csv(tmp_path / "results/z10/rmse.csv")["n_blocks"].max() == 2


def test_a_new_instrument_brings_its_own_paths_and_diagnostic_rule(tmp_path):
    """A word of 1 is a counter's value on a CSAT3, and a fault on a CSAT3B."""
    table = wind(minutes=20)
    table.iloc[::20, -1] = 1
    change = "{ start = 2024-05-01T12:10:00Z, instrument = 'csat3b' }"
    keys = f"instrument = 'csat3'\npath_length = 0.2\nchanges = [{change}]"
    blocks = blocks_from(tmp_path, table, keys)
    assert list(blocks["diagnostic_fraction"]) == pytest.approx([0, 0.05])
    assert list(blocks["path_length"]) == [0.2, 0.115]


def test_a_moved_sonic_is_not_rotated_into_its_old_planes(tmp_path):
    table = pd.concat([wind(minutes=16), wind("2024-05-02 12:00", 2)])
    angle = np.repeat(np.arange(9) * 0.7, 1200)
    along, across = table["u"].copy(), table["v"].copy()
    table["u"] = along * np.cos(angle) - across * np.sin(angle)
    table["v"] = along * np.sin(angle) + across * np.cos(angle)
    write_toa5(tmp_path / "raw/a.dat", table.round(4))
    planar = "block_minutes = 2\nrotation = 'planar_fit'\n"
    planar += "planar_fit_period = [2024-05-01, 2024-05-01]"
    result = run(write_site(tmp_path, "changes = [{ start = 2024-05-02, height = 12 }]", planar))
    assert ["no_plane" in flags for flags in table_of(result)["flags"]] == [False] * 8 + [True]
    assert any("1 block of other mountings" in text for text in result.warnings)


def test_coherence_follows_a_sonic_that_passes_another(tmp_path):
    """Entered after the files are gone, the change must give what a fresh run gives."""
    for day, table in enumerate(twice()):
        write_toa5(tmp_path / f"raw/{day}.dat", table)
        lagging = table.apply(np.roll, shift=3)
        write_toa5(tmp_path / f"other/{day}.dat", lagging)
    other = "\n[[sonic]]\nname = 'other'\nfiles = 'other/*.dat'\nheight = 12"
    run(write_site(tmp_path, other))
    site = write_site(tmp_path, "changes = [{ start = 2024-05-02, height = 17 }]" + other)
    fresh = pd.read_csv(run(site, tmp_path / "fresh").out / "coherence.csv")
    for file in tmp_path.glob("*/*.dat"):
        file.unlink()
    archived = pd.read_csv(run(site).out / "coherence.csv")
    pairs = archived[["lower", "upper", "separation"]].drop_duplicates().to_numpy().tolist()
    assert pairs == [["other", "z10", 5], ["z10", "other", 2]]
    pd.testing.assert_frame_equal(archived, fresh, atol=1e-3)


PLANAR = {"rotation": "planar_fit", "planar_fit_period": ["2024-05-01", "2024-06-30"]}
JUNE = {"start": "2024-06-01T00:00Z", "height": 5}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"changes": [{"start": "2024-06-01"}]}, "give what changed"),
        ({"changes": [{"start": 20240601, "height": 5}]}, "write it as a time"),
        ({"changes": [JUNE, JUNE]}, "not later than"),
        ({"changes": [JUNE], "displacement": 6}, "displacement must be below"),
        ({"changes": [JUNE], "processing": PLANAR}, "cannot suit two mountings"),
        ({"changes": [JUNE | {"start": "2024-06-01"}], "timezone": "+01:00"}, "with Z"),
        ({"height_from_name": "z.txt"}, "one of {mm}"),
        ({"height_from_name": "{mm}.txt", "height": 1}, "drop `height`"),
        ({"runs": 4, "processing": {"block_minutes": 30}}, 'block_minutes = "file"'),
        ({"heights": "none.csv"}, "none.csv"),
    ],
)
def test_keys_that_cannot_hold_are_refused(tmp_path, keys, words):
    with pytest.raises(MastflowError, match=words):
        dataset_of(tmp_path, **keys)


@pytest.mark.parametrize(
    ("pattern", "file", "height"),
    [
        ("{mm}.txt", "raw/2024/450.txt.gz", 0.45),
        ("{mm}.txt", "run3_12.5.TXT", 0.0125),
        ("z{cm}cm", "U10_z2p5cm_run1.csv", 0.025),
        ("z{m}/", "z0,15/run1.csv", 0.15),
        ("{mm}", "run3_100.txt", None),
        ("{mm}.txt", "0.txt", None),
        ("{mm}.txt", "100/reference.txt", None),
    ],
)
def test_height_in_a_name(pattern, file, height):
    assert height_in_name(pattern, file) == pytest.approx(height)


@pytest.mark.parametrize(
    "content",
    [
        b"Log of 3 May\n\nfile,height (mm)\np1,12.5\nb/p1.txt,40\n",
        "No.;Z [cm];File name\r\n1;1,25;p1\r\n2;4;b\\p1.txt\r\n;;\r\n".encode("utf-16"),
    ],
)
def test_heights_from_a_table(tmp_path, content):
    (tmp_path / "log.csv").write_bytes(content)
    heights = dataset_of(tmp_path, heights="log.csv").heights
    files = ["raw/a/p1.txt.gz", "raw/b/p1.txt", "raw/a/p11.txt"]
    assert [height_in_table(heights, file) for file in files] == [0.0125, 0.04, None]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("file,height\na,20\n", "under the headings"),
        ("file,z_mm\na,12,5\n", "more cells"),
        ('file,z_mm\na,"1,200"\n', "mark for thousands"),
        ("file,z_mm\na,\n", "gives no height"),
        ("file,z_mm\na,1\na,2\n", "two heights"),
    ],
)
def test_a_table_of_heights_that_leaves_doubt_is_refused(tmp_path, text, words):
    (tmp_path / "log.csv").write_text(text)
    with pytest.raises(MastflowError, match=f"log.csv.*{words}"):
        read_heights(tmp_path / "log.csv")


def test_a_traverse_has_a_block_for_each_run_and_a_height_for_each_file(tmp_path):
    samples = wind(minutes=2)[["u", "v", "w"]].to_numpy()
    for name in ("20", "reference"):
        np.savetxt(tmp_path / f"{name}.txt", samples, "%.4f")
    site = tmp_path / "site.toml"
    site.write_text(
        "[[sonic]]\nname = 'z10'\nfiles = '*.txt'\nheight_from_name = '{cm}.txt'\nrate = 1000\n"
        "runs = 3\ncolumns = { u = 1, v = 2, w = 3 }\nprocessing = { models = [] }\n"
    )
    with pytest.raises(MastflowError, match=r"reference\.txt has no height"):
        run(site)
    (tmp_path / "reference.txt").rename(tmp_path / "5.txt")
    np.savetxt(tmp_path / "5.txt", samples / 2, "%.4f")
    blocks = table_of(run(site))
    assert list(blocks["run"]) == [1, 2, 3] * 2
    assert list(blocks["measurement_height"]) == [0.2] * 3 + [0.05] * 3
    speeds = np.linalg.norm(samples.reshape(3, -1, 3).mean(axis=1), axis=1)
    assert list(blocks["wind_speed"]) == pytest.approx([*speeds, *speeds / 2], rel=1e-3)
