"""What an instrument says of its own output: Gill's status, NMEA's units, a .ghg's axes, volts."""

import zipfile

import numpy as np
import pytest

from mastflow.ingest.facts import open_facts
from mastflow.ingest.fast.reader import survey_fast
from mastflow.ingest.options import FastOptions
from mastflow.ingest.records import UnreadableFile
from support.logger_files import mast, read_whole, sonic_rows, write
from support.serial_lines import mwv, polar, research, sentence, stamp
from support.sonic import mastflow

ROWS = sonic_rows()
VALUES = np.array([row[1:] for row in ROWS])
U, V, W, T = VALUES.T


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a"


def doubts(path, **keys):
    notes = survey_fast(path, FastOptions(**keys)).notes
    return [fact.key for fact in open_facts(notes) if fact.is_doubt]


def winds_of(whole, names="uvw"):
    return np.transpose([whole.channels[name] for name in names])


@pytest.mark.parametrize(
    ("status", "field", "kelvin"),
    [(0x18, 316.23, 248.14), (0x28, 322.0, 322.0), (0x38, -25.0, 248.15), (0x48, 290.0, None)],
)
def test_status_02_says_what_follows_the_winds(path, status, field, kelvin):
    """The HS-50's manual, page 26. Bits 7 and 6 announce a separate thermometer."""
    write(path, research([(*row[1:4], field) for row in ROWS], status))
    whole = read_whole(path, rate=20)
    np.testing.assert_allclose(winds_of(whole), VALUES[:, :3])
    if kelvin:
        np.testing.assert_allclose(whole.channels["temperature"], kelvin, atol=0.01)
    else:
        assert "temperature" not in whole.channels


def along_paths(elevation):
    """The wind projected on three paths, of which the second points to -v and the third to +v."""
    around, rise = np.radians([0, -120, 120]), np.radians(elevation)
    paths = [np.cos(rise) * np.cos(around), np.cos(rise) * np.sin(around), [np.sin(rise)] * 3]
    return VALUES[:, :3] @ np.array(paths)


@pytest.mark.parametrize(("instrument", "elevation"), [("r3", 45), ("hs", 49), (None, 45)])
def test_winds_along_the_paths_become_components(path, instrument, elevation):
    write(path, research(along_paths(elevation), 0x09))
    whole = read_whole(path, rate=20, instrument=instrument)
    np.testing.assert_allclose(winds_of(whole), VALUES[:, :3], atol=0.002)
    assert ("`instrument` settles it" in whole.notes) == (instrument is None)


def test_polar_status(path):
    write(path, research([(*polar(*row[1:3])[::-1], row[3]) for row in ROWS], 0x0A))
    np.testing.assert_allclose(winds_of(read_whole(path, rate=20)), VALUES[:, :3], atol=0.002)


def test_an_output_that_changes_within_a_file_is_refused(path):
    write(path, [*research(VALUES, 0x38), *research(VALUES, 0x39)])
    with pytest.raises(UnreadableFile, match="another output"):
        read_whole(path, rate=20)


def test_the_checksum_is_that_of_a_published_sentence():
    """From the documentation of the Rust crate nmea."""
    assert sentence("WIMWV,041.1,R,01.0,N,A") == "$WIMWV,041.1,R,01.0,N,A*16"


def vwr(row):
    speed, angle = polar(*row[1:3])
    side = f"{angle:.3f},R" if angle <= 180 else f"{360 - angle:.3f},L"
    return sentence(f"IIVWR,{side},,N,{speed:.4f},M,,K")


SENTENCES = {
    "knots": mwv,
    "km/h": lambda row: mwv(row, "K", 1 / 3.6),
    "units that change": lambda row: mwv(row) if row[0].second > 30 else mwv(row, "M", 1),
    "no checksum": lambda row: mwv(row)[:-3],
    "VWR": vwr,
    "MWD": lambda r: sentence("WIMWD,{1:.3f},T,,M,,N,{0:.4f},M".format(*polar(*r[1:3]))),
    "MDA": lambda r: sentence("WIMDA" + "," * 13 + "{1:.3f},T,,M,,N,{0},M".format(*polar(*r[1:3]))),
}


@pytest.mark.parametrize("form", SENTENCES)
@pytest.mark.parametrize("between", [None, " ", ","])
def test_wind_sentences_among_others(path, form, between):
    lines = []
    for row in ROWS:
        before = f"{stamp(row)}{between}" if between else ""
        lines += [before + SENTENCES[form](row), before + sentence("HCHDG,12.0,0.0,E,3.0,E")]
    whole = read_whole(write(path, lines), rate=None if between else 20)
    np.testing.assert_allclose(winds_of(whole, "uv"), VALUES[:, :2], atol=0.001)
    assert whole.rate == 20


def test_void_and_damaged_sentences_keep_their_places(path):
    lines = [mwv(row) for row in ROWS]
    lines[5], lines[9] = sentence("WIMWV,100.0,R,5.0,N,V"), lines[9].replace(",R,", ",R,1")
    lines[14], lines[20] = lines[14].replace("MWV", "MXV"), lines[20][:12]
    u = read_whole(write(path, lines), rate=20).channels["u"]
    np.testing.assert_allclose(u, np.where(np.isin(range(200), [5, 9, 14, 20]), np.nan, U), 1e-3)


def test_apparent_and_true_wind_are_not_mixed(path):
    apparent = sentence("WIMWV,10.0,R,30.0,N,A")
    write(path, [line for row in ROWS for line in (apparent, mwv(row, reference="T"))])
    whole = read_whole(path, rate=20)
    np.testing.assert_allclose(whole.channels["u"], U, atol=0.001)
    assert "WIMWV T, not WIMWV R" in whole.notes


def test_a_sentences_columns_may_be_counted_by_its_commas(path):
    write(path, [f"{stamp(row).replace(' ', ',')},{mwv(row)}" for row in ROWS])
    u = read_whole(path, columns={"direction": 4, "speed": 6}).channels["u"]
    np.testing.assert_allclose(u, U, atol=0.001)


@pytest.mark.parametrize(("delimiter", "decimal"), [(";", ","), ("\t", ".")])
def test_sentences_that_a_spreadsheet_has_saved(path, delimiter, decimal):
    lines = (f"{stamp(row)},{mwv(row)}".replace(",", delimiter) for row in ROWS)
    whole = read_whole(write(path, [line.replace(".", decimal) for line in lines]))
    np.testing.assert_allclose(whole.channels["u"], U, atol=0.001)


def test_slow_sentences_are_a_masts_records(path):
    record = mast(write(path, [f"{stamp(r)} {mwv(r)}" for r in sonic_rows(rate=1 / 60)]), height=3)
    np.testing.assert_allclose(record.values["speed"], np.hypot(U, V), atol=0.001)


def test_text_inside_binary_records_is_refused(path):
    lines = ("U {:.2f} V {:.2f} W {:.2f} T {:.2f} ".format(*row[1:]).encode() for row in ROWS)
    path.write_bytes(b"".join(n.to_bytes(4) + b"\0\x005\x02\n" + x for n, x in enumerate(lines)))
    with pytest.raises(UnreadableFile, match="binary"):
        read_whole(path, rate=20)


def ghg(path, model, columns, keys=""):
    metadata = ["[Instruments]", f"instr_1_model={model}_1", "instr_1_north_offset=20", keys]
    for number, name in enumerate(columns, 3):
        metadata += [f"col_{number}_variable={name}", f"col_{number}_instrument={model}_1"]
    data = ["\t".join(["DATAH", "Seconds", "Nanoseconds", *"abcde"[: len(columns)]])]
    for second, row in enumerate(zip(*columns.values(), strict=True), 1717243200):
        data.append("\t".join(map(str, ["DATA", second, 0, *row])))
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("a.metadata", "\n".join(metadata))
        archive.writestr("a.data", "\n".join(data) + "\n")
    return survey_fast(path, FastOptions()).stated


@pytest.mark.parametrize("scale", [{}, {"v": -1}])
def test_a_usa_1_is_made_right_handed_once(path, scale):
    assert ghg(path, "usa1_fast", {"u": U, "v": -V, "w": W}).x_azimuth == 20
    np.testing.assert_allclose(winds_of(read_whole(path, scale=scale)), VALUES[:, :3])


def test_an_r2_gives_eddypros_direction(path):
    """EddyPro mirrors u, turns the wind by 30°, and takes 180° - atan2(v, u) + the north offset."""
    stated = ghg(path, "r2", {"u": U, "v": V, "w": W})
    theirs = 200 - np.angle((-U + 1j * V) * np.exp(1j * np.radians(30)), deg=True)
    u, v = winds_of(read_whole(path), "uv").T
    ours = stated.x_azimuth + 180 - np.degrees(np.arctan2(v, u))
    np.testing.assert_allclose((ours - theirs + 180) % 360, 180)


def test_a_ghg_along_the_paths(path):
    columns = dict(zip("uvw", along_paths(45).T, strict=True))
    assert ghg(path, "r3_50", columns, "instr_1_wformat=axis\ninstr_1_wref=spar").x_azimuth == 350
    np.testing.assert_allclose(winds_of(read_whole(path)), VALUES[:, :3], atol=1e-9)


def test_a_status_address_of_0_in_a_ghg_is_a_fault(path):
    address = np.arange(200) % 11
    ghg(
        path,
        "hs_50",
        {"u": U, "v": V, "w": W, "anemometer_diagnostic": 0 * U, "Gill_StaA": address},
    )
    assert read_whole(path).faulty.tolist() == (address == 0).tolist()
    assert ghg(path, "usoni3_classa_mp", {"u": U, "v": V, "w": W}).instrument == "usonic3_mp"


VOLTS = np.sqrt(1.4 + 0.8 * U**0.45)
KING = {"rate": 1000, "calibration": {"king": [1.4, 0.8, 0.45]}}


@pytest.mark.parametrize(("name", "factor"), [("E (V)", 1), ("CTA [mV]", 1000), ("Voltage_0", 1)])
def test_volts_need_a_calibration(path, name, factor):
    write(path, [name, *map(str, factor * VOLTS)])
    np.testing.assert_allclose(read_whole(path, **KING).channels["u"], U)
    with pytest.raises(UnreadableFile, match="in volts; set `calibration`"):
        read_whole(path, rate=1000)


def test_volts_that_the_calibration_cannot_hold_are_missing(path):
    write(path, ["E", "1.1", "-9999", *["2.0"] * 20, "6.0"])
    assert np.isnan(read_whole(path, **KING).channels["u"][:2]).all()
    u = read_whole(path, rate=1000, calibration={"polynomial": [1, 10, -1]}).channels["u"]
    np.testing.assert_allclose(u, [10.79, np.nan, *[17] * 20, np.nan])


def test_a_calibration_is_of_one_wire_and_of_volts(path):
    write(path, ["u,v", *(f"{volts},{volts}" for volts in VOLTS)])
    with pytest.raises(UnreadableFile, match="single wire"):
        read_whole(path, **KING)
    write(path, ["u (m/s)", *map(str, VOLTS)])
    assert (doubts(path, **KING), doubts(path, **KING, units={"u": "V"})) == (["units"], [])
    for wrong in ({}, {"king": [1.4, 0.8, 2.2]}, {"king": [1, 1, 0.5], "polynomial": [0, 1]}):
        with pytest.raises(ValueError, match=r"king|King"):
            FastOptions(calibration=wrong)


def test_init_asks_for_the_calibration(tmp_path):
    lines = (f"{n / 5000},{volts}" for n, volts in enumerate(VOLTS))
    write(tmp_path / "raw" / "run.csv", ["Time (s),Channel A (V)", *lines])
    assert mastflow("init", "raw", "--out", "site.toml", cwd=tmp_path).returncode == 0
    asked = [x for x in (tmp_path / "site.toml").read_text().splitlines() if "NEEDED:" in x]
    assert {line.split()[1] for line in asked} == {"height", "instrument", "calibration"}
