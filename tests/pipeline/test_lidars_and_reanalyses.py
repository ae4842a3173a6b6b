"""From a folder of files to a mast's results, with no more than `init` writes."""

import numpy as np
import pytest

from mastflow.ingest.mast.reader import read_mast_file
from mastflow.pipeline.mast.analyse import analyse_mast
from mastflow.pipeline.settings.common import Site
from mastflow.pipeline.settings.mast import MastDataset
from mastflow.pipeline.tools.detection.datasets import detect
from support import mast_files
from support.logger_files import write
from support.mast import one_row
from support.mast_files import AVAILABILITY, DIRECTION, ROWS, SPEED, noise, saved


def analysed(folder, **processing):
    detection = detect([folder])
    [table] = detection.mast
    assert not detection.needed(table["name"])
    assert not detection.left_out
    dataset = MastDataset(**table, processing=processing)
    records = {path.name: read_mast_file(path, dataset) for path in folder.iterdir()}
    return analyse_mast(records, dataset, Site())


@pytest.mark.parametrize("layout", ["windcube", "windcube_v1", "zephir", "triton"])
def test_only_available_records_count(tmp_path, layout):
    write(tmp_path / "a", getattr(mast_files, layout)())
    products = analysed(tmp_path, screening="none")
    top = one_row(products, "climate", height=200)
    assert top["mean_speed"] == pytest.approx(SPEED[AVAILABILITY >= 80].mean())
    low = one_row(products, "channels", kind="speed", height=200)["low_availability"]
    assert low == (0 if layout == "zephir" else ROWS / 3)  # A ZephIR writes codes in their place.


def test_availability_holds_height_by_height_and_can_be_lowered(tmp_path):
    write(tmp_path / "a", mast_files.windcube())
    assert list(analysed(tmp_path, screening="none").tables["climate"]["n"]) == [150, 100]
    lowered = analysed(tmp_path, screening="none", min_availability=40)
    assert list(lowered.tables["climate"]["n"]) == [150, 150]
    detection = detect([tmp_path])
    assumed = detection.assumed(detection.mast[0]["name"])
    assert [one.key for one in assumed] == ["elevation"]  # The file states zone, units and mark.
    site = detection.site
    assert (site["latitude"], site["longitude"]) == (51.5, -9.25)


def test_availability_applies_to_channels_that_are_given_without_it(tmp_path):
    path = write(tmp_path / "a", mast_files.windcube())
    channels = [{"column": "200m Wind Speed (m/s)", "kind": "speed"}]
    dataset = MastDataset(name="lidar", files="a", channels=channels)
    products = analyse_mast({"a": read_mast_file(path, dataset)}, dataset, Site())
    assert list(products.tables["climate"]["n"]) == [100]


def test_a_sodars_turbulence_has_a_quality_of_its_own(tmp_path):
    write(tmp_path / "a", mast_files.triton())
    is_valid = (np.linspace(0, 100, ROWS).round() >= 80) & (AVAILABILITY >= 80)
    assert one_row(analysed(tmp_path), "channels", kind="ti")["valid"] == is_valid.sum()


@pytest.mark.parametrize(
    "files",
    [
        [("u100", "v100")],
        [("eastward wind 100m", "northward wind 100m")],
        [("U100M",), ("V100M",)],
    ],
)
def test_components(tmp_path, files):
    """By the compass, a wind from the east blows toward the west, and has a negative u."""
    components = iter(-SPEED * turn(np.radians(DIRECTION)) for turn in (np.sin, np.cos))
    for number, names in enumerate(files):
        saved(tmp_path, {name: next(components) for name in names}, f"era{number}.csv")
    records = analysed(tmp_path).views["records"]
    np.testing.assert_allclose(records["speed_100m"], SPEED, rtol=1e-4)
    np.testing.assert_allclose(records["wind_direction"], DIRECTION, atol=1e-2)


@pytest.mark.parametrize("is_named", [True, False])
def test_one_quantity_a_file_is_one_mast(tmp_path, is_named):
    sensors = {"speed_80m": SPEED, "speed_40m": 0.9 * SPEED + noise(1), "direction_78m": DIRECTION}
    for name, values in sensors.items():
        saved(tmp_path, {name if is_named else "Value": values}, f"tower_{name}.csv")
    records = analysed(tmp_path).views["records"]
    for name, values in zip(
        ["speed_80m", "speed_40m", "wind_direction"], sensors.values(), strict=True
    ):
        np.testing.assert_allclose(records[name], values, rtol=1e-5)


def test_speeds_that_do_not_follow_each_other_are_two_masts(tmp_path):
    saved(tmp_path, {"WS80": SPEED}, "hill.csv")
    saved(tmp_path, {"WS40": 6 + noise(1, 1)}, "coast.csv")
    assert len(detect([tmp_path]).mast) == 2


def test_unknown_columns_are_asked_for_unless_there_is_a_mast_to_run(tmp_path):
    path = saved(tmp_path, {"K1": SPEED})
    detection = detect([tmp_path])
    assert [one.key for one in detection.needed(detection.mast[0]["name"])] == ["channels"]
    saved(tmp_path, {"WS80": SPEED}, "b.csv")
    assert "`channels`" in detect([tmp_path]).left_out[path]


@pytest.mark.parametrize(
    ("pattern", "height", "quality"),
    [
        ("*.sta", 290, "290m Data Availability (%)"),
        ("Triton*", 200, "Quality (Station Height 200m)"),
    ],
)
def test_real_exports_against_pandas(real_data, tmp_path, pattern, height, quality):
    import pandas as pd

    [path] = (real_data / "newa-kassel").glob(pattern)
    (tmp_path / path.name).symlink_to(path)
    layout = {"sep": "\t", "skiprows": 41, "index_col": False}
    if pattern == "Triton*":
        layout = {"sep": ";", "skiprows": [0, 1, 3], "decimal": ","}
    frame = pd.read_csv(path, encoding="latin-1", **layout)
    speed = frame.filter(regex=rf"^{height}m Wind Speed( \(m/s\))?$").iloc[:, 0]
    found = one_row(analysed(tmp_path, screening="none"), "climate", height=height)
    assert found["mean_speed"] == pytest.approx(speed[frame[quality] >= 80].mean())
