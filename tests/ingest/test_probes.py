"""Sonics and probes as they come. Each file is written from rows that are known."""

import gzip
import json
import zipfile

import numpy as np
import pytest

from mastflow.ingest.facts import open_facts
from mastflow.ingest.fast.reader import survey_fast
from mastflow.ingest.options import FastOptions
from mastflow.ingest.records import UnreadableFile
from mastflow.ingest.text import table as text_table
from support.logger_files import assert_holds, csv_lines, read_whole, sonic_rows, toa5_lines, write
from support.serial_lines import (
    framed,
    lvm_lines,
    mat_bytes,
    metek,
    npy_bytes,
    polar,
    stamp,
    windmaster,
)

ROWS = sonic_rows()
VALUES = np.array([row[1:] for row in ROWS])
U, V, W, T = VALUES.T


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a"


def test_the_checksum_is_that_of_gills_manual(path):
    """The line is the WindSonic manual's example (1405-PS-0019, section 9.1)."""
    lines = ["\x02Q,229,002.74,M,00,\x0316"] * 10 + ["\x02Q,229,003.74,M,00,\x0316"]
    whole = read_whole(write(path, lines), rate=4)
    speed = np.hypot(whole.channels["u"], whole.channels["v"])
    np.testing.assert_allclose(speed, [2.74] * 10 + [np.nan])


UNSTAMPED = {
    "marks": windmaster,
    "marks in words": lambda row: windmaster(row, stx="<STX>", etx="<ETX>"),
    "marks as codes": lambda row: windmaster(row, stx="[02]", etx="[03]"),
    "a counter for a status": lambda row: windmaster(row, status="0000001"),
    "quoted": lambda row: '"' + windmaster(row).replace(",", '","') + '"',
    "marks stripped": lambda row: windmaster(row, stx="", etx=""),
    "no checksum": lambda row: windmaster(row, stx="", etx="")[:-3],
    "R3": lambda r: framed(f"02,28,{r[1]:+.3f},{r[2]:+.3f},{r[3]:+.3f},{r[4] + 273.15:.3f},"),
    "ATI": lambda r: f"U {r[1]:06.3f} V{r[2]: 07.3f} W{r[3]: 07.3f} T {r[4]:.3f}",
    "TriSonica": lambda r: f"S 05.2 D 112 U {r[1]} V {r[2]} W {r[3]} T {r[4]} H 40.2",
    "equals": lambda r: f"u={r[1]},v={r[2]},w={r[3]},Ts={r[4]}",
    "colons": lambda r: f"X: {r[1]} m/s; Y: {r[2]} m/s; Z: {r[3]} m/s; T: {r[4]} C",
}
STAMPINGS = {
    "before": lambda row, line: f"{stamp(row)} {line}",
    "in brackets": lambda row, line: f"[{stamp(row)}] {line}",
    "date and time": lambda row, line: f"{stamp(row).replace(' ', ',')},{line}",
    "day first": lambda row, line: f"{row[0]:%d %b %Y %H:%M:%S.%f}\t{line}",
    "parted by spaces": lambda row, line: f"{row[0]:%Y %m %d %H %M %S.%f} {line}",
    "after a counter": lambda row, line: (
        f"{line},7,{row[0]:%d/%m/%Y %I:%M:%S.%f} " + ("p. m." if row[0].hour > 11 else "a. m.")
    ),
    "after": lambda row, line: f"{line},{stamp(row)}",
}


@pytest.mark.parametrize("form", UNSTAMPED)
def test_messages(path, form):
    write(path, ["terminal log, COM3", *map(UNSTAMPED[form], ROWS)])
    assert_holds(read_whole(path, rate=20), ROWS, timed=False)


@pytest.mark.parametrize("form", ["marks", "marks stripped", "equals", "ATI"])
@pytest.mark.parametrize("stamping", STAMPINGS)
def test_stamped_messages(path, form, stamping):
    write(path, [STAMPINGS[stamping](row, UNSTAMPED[form](row)) for row in ROWS])
    assert_holds(read_whole(path), ROWS)


def test_lines_of_json(path):
    keys = ("time", "u", "v", "w", "Ts")
    write(path, [json.dumps(dict(zip(keys, (stamp(r), *r[1:]), strict=True))) for r in ROWS])
    assert_holds(read_whole(path), ROWS)


def test_metek_writes_hundredths_and_its_other_messages_are_no_samples(path):
    lines = [metek(row) for row in ROWS]
    write(path, ["C:SF=20000", *lines[:50], "T:25.03.21 23:59:57", *lines[50:]])
    assert_holds(read_whole(path, rate=20), ROWS, timed=False, tolerance=0.00501)


def test_a_damaged_message_keeps_its_place(path):
    lines = [windmaster(row) for row in ROWS]
    lines[30] = lines[30].replace("+00", "+01", 1)
    lines[60] = lines[60][:20]
    u = read_whole(write(path, lines), rate=20).channels["u"]
    np.testing.assert_allclose(u, np.where(np.isin(np.arange(200), [30, 60]), np.nan, U))


def test_stamped_messages_are_cut_into_pieces(path, monkeypatch):
    monkeypatch.setattr(text_table, "PIECE_BYTES", 4000)
    write(path, [f"{stamp(row)} {windmaster(row)}" for row in ROWS])
    assert len(survey_fast(path, FastOptions()).pieces) > 2
    assert_holds(read_whole(path), ROWS)


def test_gills_letter_gives_the_units_and_its_status_is_hexadecimal(path):
    statuses = ["00", "0A", "0B", "04"] * 5
    write(path, [framed(f"A,+010.00,+000.00,+000.00,N,{status},") for status in statuses])
    whole = read_whole(path, rate=10)
    np.testing.assert_allclose(whole.channels["u"], 5.14444, rtol=1e-5)
    assert whole.faulty.tolist() == [status == "04" for status in statuses]


def test_frames_of_an_unknown_sonic_are_read_by_column_numbers(path):
    write(path, [framed("{:+.3f};{:+.3f};{:+.3f};{:+.3f};".format(*row[1:])) for row in ROWS])
    with pytest.raises(UnreadableFile, match="set `columns`"):
        read_whole(path, rate=20)
    whole = read_whole(path, rate=20, columns={"u": 1, "v": 2, "w": 3, "temperature": 4})
    assert_holds(whole, ROWS, timed=False)


def test_column_numbers_of_unmarked_lines_stay_those_of_plain_text(path):
    write(path, ["{} U {} V {} W {} T {}".format(stamp(row), *row[1:]) for row in ROWS])
    assert_holds(read_whole(path, columns={"u": 4, "v": 6, "w": 8, "temperature": 10}), ROWS)


@pytest.mark.parametrize("names", ["WindSpeed,WindDir,W,Ts", "ws,wd,w,T", "U,Dir,W,SonTemp"])
def test_polar_winds(path, names):
    lines = [",".join(map(str, (stamp(r), *polar(*r[1:3]), *r[3:]))) for r in ROWS]
    assert_holds(read_whole(write(path, [f"time,{names}", *lines])), ROWS)


@pytest.mark.parametrize("third", ["Elevation", "W"])
def test_the_speed_of_the_whole_vector(path, third):
    speed = np.sqrt(U**2 + V**2 + W**2)
    vertical = W if third == "W" else np.degrees(np.arcsin(W / speed))
    lines = [
        f"{stamp(row)},{speed[n]},{polar(*row[1:3])[1]},{vertical[n]},{row[4]}"
        for n, row in enumerate(ROWS)
    ]
    assert_holds(read_whole(write(path, [f"time,3D Speed,Azimuth,{third},Ts", *lines])), ROWS)


def test_a_wind_from_the_east_blows_along_v(path):
    write(path, [framed("Q,090,005.00,+000.10,M,00,")] * 12)
    channels = read_whole(path, rate=10).channels
    np.testing.assert_allclose([channels[name][0] for name in "uvw"], [0, 5, 0.1], atol=1e-12)


@pytest.mark.parametrize(
    "names",
    [
        "x,y,z,T",
        "u1,u2,u3,T",
        "Ux,Uy,Uz,SonTemp",
        "Wx,Wy,Wz,Tvirt",
        "uwind,vwind,wwind,sontemp",
        "u_east,v_north,w_up,T",
        "Sonic_X (m/s),Sonic_Y (m/s),Sonic_Z (m/s),SonicT",
    ],
)
def test_names(path, names):
    assert_holds(read_whole(write(path, csv_lines(ROWS, f"time,{names}"))), ROWS)


def test_positions_and_three_probes_are_no_components(path):
    write(path, csv_lines([(r[0], 10, 0, 25, r[1]) for r in ROWS], "time,x,y,z,velocity"))
    assert {name: list(u) for name, u in read_whole(path).channels.items()} == {"u": list(U)}
    write(path, csv_lines([(r[0], r[1], r[1] + 1, r[1] + 2) for r in ROWS], "time,u1,u2,u3"))
    with pytest.raises(UnreadableFile, match="several instruments"):
        read_whole(path)


@pytest.mark.parametrize("segment", [None, 50])
@pytest.mark.parametrize("decimal", ".,")
@pytest.mark.parametrize("padding", ["", "  "])
def test_labview(path, segment, decimal, padding):
    write(path, [line.replace(".", decimal) + padding for line in lvm_lines(ROWS, segment=segment)])
    assert_holds(read_whole(path), ROWS)


def test_labview_with_no_x_column_has_the_rate_of_its_header(path):
    whole = read_whole(write(path, lvm_lines(ROWS, x_column=False, segment=50)))
    assert_holds(whole, ROWS, timed=False)
    assert whole.rate == 20


def test_a_title_gives_the_rate(path):
    write(path, ["# Sampling rate: 2.5 kHz", *csv_lines(ROWS, "u,v,w,T", stamp=None)])
    assert read_whole(path).rate == 2500


@pytest.mark.parametrize("delimiter", [None, "\t", ";", " "])
def test_decimal_commas_with_exponents(path, delimiter):
    rows = VALUES[:, :3] if delimiter else VALUES[:, :1]
    lines = [(delimiter or "").join(f"{x:.6E}" for x in row).replace(".", ",") for row in rows]
    whole = read_whole(write(path, lines), rate=20, columns={"u": 1})
    np.testing.assert_allclose(whole.channels["u"], U)


def test_a_whole_number_in_brackets_is_negative_but_a_row_of_them_may_be_labels(path):
    write(path, ["u,v,w", "(1),(2),(3)", *["5,(1),(0.5)", "4,2,(12)"] * 10])
    channels = read_whole(path, rate=20).channels
    assert channels["v"].tolist() == [-1, 2] * 10
    assert channels["w"].tolist() == [-0.5, -12] * 10


def test_nul_bytes_in_a_header(path):
    write(path, ["Site=X\0\0\0\0\0\0", "Version=1\0", *csv_lines(ROWS, "time,u,v,w,Ts\0\0")])
    assert_holds(read_whole(path), ROWS)


NUMBERED = {"rate": 20, "columns": {"u": 1, "v": 2, "w": 3, "temperature": 4}}
NAMED = {"u": U, "v": V, "w": W, "Ts": T}
ARRAYS = {
    "npy": (lambda: npy_bytes(VALUES), NUMBERED),
    "npy, a row a quantity": (lambda: npy_bytes(VALUES.T), NUMBERED),
    "npy in gzip": (lambda: gzip.compress(npy_bytes(VALUES)), NUMBERED),
    "npy with fields": (
        lambda: npy_bytes(np.rec.fromarrays(VALUES.T, names=list(NAMED))),
        {"rate": 20},
    ),
    "mat": (lambda: mat_bytes({**NAMED, "fs": 20, "note": "run 7"}), {}),
    "mat with a clock": (lambda: mat_bytes({"t": np.arange(200) / 20, **NAMED}), {}),
    "mat structure": (lambda: mat_bytes({"sonic": NAMED | {"Fs": 20.0}}, do_compression=True), {}),
    "mat matrix": (lambda: mat_bytes({"data": VALUES}), NUMBERED),
}


@pytest.mark.parametrize("form", ARRAYS)
def test_saved_arrays(path, form):
    content, keys = ARRAYS[form]
    path.write_bytes(content())
    whole = read_whole(path, **keys)
    assert_holds(whole, ROWS, timed=False)
    assert whole.rate == 20


def test_npz_with_times(path):
    np.savez(path, time=np.array([row[0] for row in ROWS], "M8[ms]"), **NAMED)
    assert_holds(read_whole(path.with_suffix(".npz")), ROWS)


def test_a_pickle_is_never_loaded(path):
    path.write_bytes(npy_bytes(np.array([{"u": 1}], object)))
    with pytest.raises(UnreadableFile, match="pickled"):
        read_whole(path, rate=20)


WORDS = np.array([0, 0, 0, 0, 0, 11, 0, 0, 0, 2] * 20)


def with_words(path, name, noisy=()):
    """Smooth winds, with noise in the samples whose word is one of `noisy`."""
    noise = np.random.default_rng(2).normal(size=(200, 3)) * np.isin(WORDS, noisy)[:, None]
    rows = [
        (row[0], *(5 + 0.05 * np.array(row[1:4]) + extra), row[4], word)
        for row, extra, word in zip(ROWS, noise, WORDS, strict=True)
    ]
    return write(path, csv_lines(rows, f"time,u,v,w,Ts,{name}"))


@pytest.mark.parametrize(
    ("instrument", "bad"),
    [("csat3", set()), ("csat3b", {2, 11}), ("windmaster", {2}), ("young81000", {2, 11})],
)
def test_the_word_follows_the_instrument(path, instrument, bad):
    faulty = read_whole(with_words(path, "diag"), instrument=instrument).faulty
    assert set(WORDS[faulty]) == bad


@pytest.mark.parametrize("name", ["diag", "diag_sonic", "Status"])
@pytest.mark.parametrize("noisy", [(), (2,), (2, 11)])
def test_an_unknown_sonics_word_is_bad_where_the_winds_are_noisier(path, name, noisy):
    faulty = read_whole(with_words(path, name, noisy)).faulty
    assert faulty.tolist() == np.isin(WORDS, noisy).tolist()


def test_a_gills_warning_beside_a_gas_analyser_is_no_fault(path):
    lines = with_words(path, "diag_sonic").read_text().splitlines()
    write(path, [lines[0] + ",diag_irga", *(line + ",0" for line in lines[1:])])
    assert set(WORDS[read_whole(path).faulty]) == {2}


def test_scale_flips_a_component_and_boosts_w_by_its_sign(path):
    write(path, toa5_lines(ROWS))
    channels = read_whole(path, scale={"v": -1, "w": [1.166, 1.289]}).channels
    np.testing.assert_allclose(channels["v"], -V)
    np.testing.assert_allclose(channels["w"][W > 0], 1.166 * W[W > 0])
    np.testing.assert_allclose(channels["w"][W < 0], 1.289 * W[W < 0])
    with pytest.raises(ValueError, match="must not be 0"):
        FastOptions(scale={"w": 0})


@pytest.mark.parametrize(
    ("firmware", "keys", "warns"),
    [
        ("2329.600.01", {}, True),
        ("2329-700-01", {}, False),
        ("2329.600", {"scale": {"w": 1}}, False),
    ],
)
def test_a_ghg_warns_of_the_w_boost(path, firmware, keys, warns):
    """LI-COR's EddyPro manual: firmware 2329.x.y with x below 700 is affected."""
    metadata = ["[Instruments]", "instr_1_model=wm_1", f"instr_1_sw_version={firmware}"]
    for number, name in enumerate("uvw", 3):
        metadata += [f"col_{number}_variable={name}", f"col_{number}_instrument=wm_1"]
    data = ["DATAH\tSeconds\tNanoseconds\tU\tV\tW"]
    data += [f"DATA\t{1717243200 + n}\t0\t{u}\t{v}\t{w}" for n, (u, v, w, _) in enumerate(VALUES)]
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("a.metadata", "\n".join(metadata))
        archive.writestr("a.data", "\n".join(data) + "\n")
    survey = survey_fast(path, FastOptions(**keys))
    assert survey.stated.instrument == "windmaster"
    assert any(fact.key == "scale" for fact in open_facts(survey.notes)) == warns


@pytest.mark.parametrize("code", [-2147483648, 2147483647, 65535, 4294967295, -2.147484e9])
def test_campbells_integer_codes_are_missing(path, code):
    """The codes are those of table 115 in the CR3000's manual."""
    rows = [(ROWS[0][0], code, 1, 1, code), *ROWS[1:]]
    channels = read_whole(write(path, toa5_lines(rows))).channels
    assert np.isnan([channels["u"][0], channels["temperature"][0]]).all()
    np.testing.assert_allclose(channels["u"][1:], U[1:])
