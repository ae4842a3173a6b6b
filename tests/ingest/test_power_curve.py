"""One power curve, saved in many ways, and files that hold none."""

import gzip

import numpy as np
import openpyxl
import pytest

from mastflow.ingest.faults import MastflowError
from mastflow.ingest.power_curve import read_power_curve

SPEED = [3, 4, 6, 8, 10, 12, 20, 25]
POWER = [0, 80, 420, 950, 2100, 3000, 3000, 2750]


def rows(form, speed=SPEED, power=POWER):
    return "\n".join(form.format(u=u, p=p) for u, p in zip(speed, power, strict=True))


def read(tmp_path, content):
    (tmp_path / "curve.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return read_power_curve(tmp_path / "curve.csv")


PLAIN = "speed (m/s),power (kW)\n" + rows("{u},{p}")  # with no last line end, as it is typed
SAVED = {
    "plain": PLAIN,
    "no heading": rows("{u} {p}"),
    "utf-16": PLAIN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "gzip": gzip.compress(PLAIN.encode()),
    "german": "Anlage X\n\nWindgeschwindigkeit;Leistung\nm/s;kW\n" + rows("{u},0;{p},0"),
    "thousands": "v;P\n" + rows("{u};{p:,}"),
    "points for thousands": "v;P\n" + rows("{u};{p:,}").replace(",", "."),
    "other columns": "Power coefficient,Ct,Power,Wind speed\n" + rows("0.4,0.8,{p},{u}"),
    "index": ",wind_speed,power\n" + rows("{u}1,{u},{p}"),
    "megawatts": "ws,power_MW\n" + rows("{u},{p}", power=np.divide(POWER, 1000)),
    "watts": "ws,Power [W]\n" + rows("{u},{p}000"),
    "km/h": "speed (km/h),kW\n" + rows("{u},{p}", speed=np.multiply(SPEED, 3.6)),
    "falling": "speed,power\n" + rows("{u},{p}", SPEED[::-1], POWER[::-1]),
    "densities": "speed,1.100 kg/m3,1.225 kg/m3\n" + rows("{u},7,{p}"),
    "blank ends": "speed,power\n1,\n2,\n" + rows("{u},{p}") + "\n26,\n",
}


@pytest.mark.parametrize("way", SAVED)
def test_a_curve_reads_the_same_however_it_was_saved(tmp_path, way):
    curve = read(tmp_path, SAVED[way])
    assert curve.speed == pytest.approx(SPEED) and curve.power == pytest.approx(POWER)
    assert not curve.warnings


def test_a_workbook_reads_the_same(tmp_path):
    book = openpyxl.Workbook()
    for row in [("Wind speed", "Power"), *zip(SPEED, POWER, strict=True)]:
        book.active.append(row)
    book.save(tmp_path / "curve.xlsx")
    assert read_power_curve(tmp_path / "curve.xlsx").power.tolist() == POWER


def test_what_was_taken_for_granted_is_told(tmp_path):
    watts = read(tmp_path, "wind_speed,value\n" + rows("{u},{p}000"))
    assert watts.power == pytest.approx(POWER) and "taken for W" in watts.warnings[0]
    thin = read(tmp_path, "Air density: 1.1 kg/m3\n" + PLAIN)
    assert thin.speed == pytest.approx(np.multiply(SPEED, 0.96476), rel=1e-5)  # ∛(1.1/1.225)
    assert "ends at 12 m/s" in read(tmp_path, rows("{u},{p}", SPEED[:6], POWER[:6])).warnings[0]


def test_the_cut_out_may_stand_twice(tmp_path):
    curve = read(tmp_path, PLAIN + "\n25,0\n30,0\n")
    assert np.interp([24, 25, 25.01], curve.speed, curve.power) == pytest.approx([2800, 2750, 0])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (PLAIN.replace("950", "n/a"), "the speed 8 has no power"),
        (PLAIN.replace("3,0", "#REF!,14"), "14"),
        (PLAIN.replace("2100", "210"), "falls to 210 kW at 10 m/s"),
        (PLAIN + "\n8,700", "two powers at the speed 8"),
        ("speed,power\n" + rows("{u},{p}", power=np.divide(POWER, 1000)), "kW or MW"),
        ("speed,mode 1 (kW),mode 2 (kW)\n" + rows("{u},{p},{p}"), "which one column"),
        (rows("{p},{u}"), "curve.csv"),
        ("", "curve.csv"),
    ],
)
def test_a_file_with_no_one_sound_curve_is_refused(tmp_path, content, cause):
    with pytest.raises(MastflowError, match=cause):
        read(tmp_path, content)
