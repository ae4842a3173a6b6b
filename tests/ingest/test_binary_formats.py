"""Campbell's binary tables, LI-COR archives, netCDF and Parquet."""

import csv
import gzip
import zipfile
from datetime import UTC
from decimal import Decimal

import netCDF4
import numpy as np
import pyarrow as pa
import pytest
from pyarrow import parquet

from mastflow.ingest.fast.reader import survey_fast
from mastflow.ingest.formats import tob
from mastflow.ingest.formats.tob_fields import fields_of
from mastflow.ingest.opening import open_table
from mastflow.ingest.options import FastOptions
from mastflow.ingest.records import UnreadableFile
from mastflow.ingest.table import Wanted
from support.logger_files import (
    START,
    TOB3_FRAME,
    TOB3_STAMP,
    assert_holds,
    nanoseconds,
    read_whole,
    sonic_rows,
    tob1_bytes,
    tob3_bytes,
    tob3_frame,
    tob3_head,
)

ROWS = sonic_rows()
SINGLE = 1e-5


def saved(tmp_path, content):
    (tmp_path / "a.dat").write_bytes(content)
    return tmp_path / "a.dat"


@pytest.mark.parametrize("encode", [tob1_bytes, tob3_bytes])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_tob(tmp_path, encode, pack):
    whole = read_whole(saved(tmp_path, pack(encode(ROWS))))
    assert_holds(whole, ROWS, tolerance=SINGLE)
    assert whole.rate == 20


def test_tob3_minor_frames_ring_and_stale_space(tmp_path):
    stale = np.random.default_rng(4).bytes(TOB3_FRAME - 4)
    frames = [
        tob3_frame(ROWS[100:110], stamp=TOB3_STAMP ^ 0xFFFF),
        tob3_frame(ROWS[:3], ROWS[5:9]),
        tob3_frame(ROWS[9:19]),
        tob3_frame(ROWS[50:60], stamp=TOB3_STAMP + 1),
        stale + b"\0\0" + TOB3_STAMP.to_bytes(2, "little"),
        stale + b"\x50\xc0" + TOB3_STAMP.to_bytes(2, "little"),
        bytes(TOB3_FRAME),
    ]
    whole = read_whole(saved(tmp_path, tob3_head() + b"".join(frames)))
    assert_holds(whole, ROWS[100:110] + ROWS[:3] + ROWS[5:19], tolerance=SINGLE)


@pytest.mark.parametrize("encode", [tob1_bytes, tob3_bytes])
def test_tob_in_pieces(tmp_path, monkeypatch, encode):
    monkeypatch.setattr(tob, "PIECE_BYTES", 1024)
    path = saved(tmp_path, encode(ROWS) + bytes(28 * TOB3_FRAME))
    pieces = survey_fast(path, FastOptions()).pieces
    assert len(pieces) > 3
    assert [pieces[0].first, pieces[-1].last] == list(nanoseconds([ROWS[0][0], ROWS[-1][0]]))
    assert_holds(read_whole(path), ROWS, tolerance=SINGLE)


@pytest.mark.parametrize("size", [20, 100_000, 10**12])
def test_a_tob3_header_that_promises_too_much(tmp_path, size):
    with pytest.raises(UnreadableFile, match="promises"):
        read_whole(saved(tmp_path, tob3_head(size) + tob3_frame(ROWS[:10])))


def test_fp2():
    """By hand from the layout: sign, two bits of decimal places, 13 of digits."""
    words = np.array([0x1F3F, 0x6001, 0xC4D2, 0x2000 | 125, 0x9FFE, 0x1FFF], ">u2")
    values = fields_of(["FP2"])[0].decode(words.view(np.uint8).reshape(-1, 2))
    np.testing.assert_array_equal(values, [7999, 0.001, -12.34, 12.5, np.nan, np.nan])


def half_a_digit(printed):
    """Of the last digit printed, or of the sixth where trailing zeros were dropped."""
    number = Decimal(printed)
    if not number.is_finite() or not number:
        return 0
    return float(Decimal("0.51").scaleb(min(number.as_tuple().exponent, number.adjusted() - 5)))


def test_every_tob_equals_its_toa5_twin(real_data):
    folder = real_data / "campbell-binary"
    binaries = [path for path in folder.glob("*.dat") if not path.name.startswith("TOA5")]
    assert len(binaries) == 12
    for path in binaries:
        (twin,) = folder.glob(f"TOA5_{path.stem}[._]*")
        _, names, _, _, *rows = csv.reader(twin.read_text("latin-1").splitlines())
        table = open_table(path, FastOptions())
        assert table.header.names == tuple(names)
        kinds = {index: field.kind for index, field in table.fields.items()}
        numbers = tuple(
            i for i in range(1, len(names)) if kinds.get(i, "")[:3] not in ("ASC", "SEC")
        )
        (batch,) = table.batches(lambda header, n=numbers: Wanted(header.clock, n))
        printed = list(zip(*rows, strict=True))
        np.testing.assert_array_equal(batch.cells[0], np.array(printed[0], "M8[ns]"))
        for index in numbers:
            is_bits = kinds.get(index) == "BOOL8"
            expected = [int(cell[::-1], 2) if is_bits else float(cell) for cell in printed[index]]
            slack = [0 if is_bits else half_a_digit(cell) for cell in printed[index]]
            agrees = np.abs(batch.cells[index] - expected) <= slack + np.spacing(np.abs(expected))
            wrong = np.flatnonzero(~agrees & ~(np.isnan(batch.cells[index]) & np.isnan(expected)))
            assert [(batch.cells[index][n], printed[index][n]) for n in wrong] == [], names[index]


def ghg(tmp_path, model, reference):
    lines = [
        "Model:\tLI-7200",
        "Timezone:\tEurope/Berlin",
        "DATAH\tSeconds\tNanoseconds\tA\tB\tC\tD",
    ]
    for time, u, v, w, t in ROWS:
        seconds = int(time.replace(tzinfo=UTC).timestamp())
        sound = (403 * (t + 273.15)) ** 0.5
        lines.append(
            f"DATA\t{seconds}\t{time.microsecond * 1000}\t{w}\t{(u - 1) / 2}\t{v}\t{sound}"
        )
    columns = [
        f"col_{n}_variable={name}\ncol_{n}_instrument={model}_1\ncol_{n}_unit_in=m_sec\n"
        for n, name in enumerate(["w", "u", "v", "sos"], 3)
    ]
    metadata = (
        f";GHG_METADATA\n[Site]\nlatitude=51.1\n[Instruments]\ninstr_1_model={model}_1\n"
        f"instr_1_height=3.8\ninstr_1_wref={reference}\ninstr_1_north_offset=-76\n"
        f"[FileDescription]\n{''.join(columns)}col_4_conversion=gain_offset\n"
        "col_4_a_value=2\ncol_4_b_value=1\ncol_4_unit_out=m_sec\n"
    )
    with zipfile.ZipFile(tmp_path / "a.ghg", "w") as archive:
        archive.writestr("a-biomet.data", "DATAH\tDATE\n")
        archive.writestr("a-biomet.metadata", "")
        archive.writestr("a.data", "\n".join(lines) + "\n")
        archive.writestr("a.metadata", metadata)
    return tmp_path / "a.ghg"


@pytest.mark.parametrize(
    ("model", "reference", "azimuth"),
    [
        ("hs_50", "spar", 284),
        ("wm", "axis", 254),
        ("csat3", "", 104),
        ("81000re", "", 194),
        ("usoni3_cage_mp", "", 14),
        ("generic_sonic", "", None),
    ],
)
def test_ghg(tmp_path, model, reference, azimuth):
    """The bearings follow EddyPro's treatment of each sonic's axes."""
    path = ghg(tmp_path, model, reference)
    assert_holds(read_whole(path), ROWS)
    stated = survey_fast(path, FastOptions()).stated
    assert (stated.height, stated.latitude, stated.x_azimuth) == (3.8, 51.1, azimuth)


def netcdf(path, samples, flavour="NETCDF3_CLASSIC"):
    with netCDF4.Dataset(path, "w", format=flavour) as dataset:
        dataset.createDimension("time", None)
        dataset.createDimension("sample", samples)
        time = dataset.createVariable("time", "f8", ("time",))
        time.units = "seconds since 2021-03-25 18:00:00 00:00"
        time[:] = 21595 + (np.arange(10) + 0.5 if samples > 1 else np.arange(200) / 20)
        for column, name in enumerate(["u_2m", "v_2m", "w_2m", "tc_2m"], 1):
            dimensions = ("time", "sample") if samples > 1 else ("time",)
            variable = dataset.createVariable(name, "f4", dimensions, fill_value=1e37)
            variable.units, variable.height = "degC" if column == 4 else "m s-1", "2m"
            variable[:] = np.array([row[column] for row in ROWS]).reshape(variable.shape)
    return path


@pytest.mark.parametrize("flavour", ["NETCDF3_CLASSIC", "NETCDF4"])
@pytest.mark.parametrize("samples", [1, 20])
def test_netcdf(tmp_path, samples, flavour):
    path = netcdf(tmp_path / "a", samples, flavour)
    assert_holds(read_whole(path), ROWS, tolerance=SINGLE)
    assert survey_fast(path, FastOptions()).stated.height == 2
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(UnreadableFile, match="fetch it again"):
        read_whole(path)


@pytest.mark.parametrize(
    "clock",
    [
        lambda times: pa.array(times, pa.timestamp("ms")),
        lambda times: pa.array(times, pa.timestamp("us", "Europe/Berlin")),
        lambda times: [f"{time:%d.%m.%Y %H:%M:%S.%f}" for time in times],
        lambda times: nanoseconds(times),
        lambda times: [time - START for time in times],
    ],
)
def test_parquet(tmp_path, clock):
    times, *columns = zip(*ROWS, strict=True)
    table = pa.table([*columns, clock(times)], names=["u", "v", "w", "Ts", "time"])
    parquet.write_table(table, path := tmp_path / f"{START:%Y%m%d%H%M%S}")
    assert_holds(read_whole(path, filename_time="%Y%m%d%H%M%S"), ROWS)


def test_a_real_record_in_general_containers(real_data, tmp_path):
    import pandas as pd

    path = next((real_data / "usda-toa5").glob("*.dat"))
    frame = pd.read_csv(path, skiprows=[0, 2, 3], index_col=0)
    frame.index = pd.to_datetime(frame.index, format="ISO8601")
    frame.to_parquet(tmp_path / "parquet")
    frame.to_xarray().to_netcdf(tmp_path / "netcdf")
    frame[:500].to_excel(tmp_path / "a.xlsx")
    for source in (path, *tmp_path.iterdir()):
        rows = frame[:500] if source.suffix == ".xlsx" else frame
        assert_holds(read_whole(source), list(rows[["Ux", "Uy", "Uz", "Ts"]].itertuples()))
