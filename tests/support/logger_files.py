"""Small logger files whose every value is known, and ways to read them whole."""

import struct
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from mastflow.ingest.fast.reader import read_fast, survey_fast
from mastflow.ingest.mast.reader import read_mast_file
from mastflow.ingest.options import FastOptions, MastOptions

START = datetime(2021, 3, 25, 23, 59, 55)
TOA5_HEAD = [
    '"TOA5","tower","CR3000","17","CR3000.Std.32","CPU:flux.CR3","4711","fast"',
    '"TIMESTAMP","RECORD","Ux","Uy","Uz","Ts","diag_csat"',
    '"TS","RN","m/s","m/s","m/s","C",""',
    '"","","Smp","Smp","Smp","Smp","Smp"',
]


def nanoseconds(times):
    return np.array(times, "M8[ns]").view(np.int64)


def sonic_rows(count=200, rate=20, start=START):
    """Rows of time, u, v, w and the temperature in degrees Celsius."""
    noise = np.random.default_rng(1).normal([5, 0, 0, 15], [1, 0.8, 0.4, 0.3], (count, 4)).round(3)
    return [(start + timedelta(seconds=n / rate), *row) for n, row in enumerate(noise.tolist())]


def toa5_lines(rows, words=None):
    def stamp(time):
        return time.strftime("%Y-%m-%d %H:%M:%S.%f").rstrip("0").rstrip(".")

    return TOA5_HEAD + [
        f'"{stamp(time)}",{n},{u:.3f},{v:.3f},{w:.3f},{t:.3f},{words[n] if words else n % 64}'
        for n, (time, u, v, w, t) in enumerate(rows)
    ]


def csv_lines(rows, names="time,u,v,w,Ts", stamp=lambda time: f"{time:%Y-%m-%d %H:%M:%S.%f}"):
    cells = ([stamp(time)] if stamp else [] for time, *_ in rows)
    lines = [
        ",".join(c + [f"{x:.3f}" for x in row[1:]]) for c, row in zip(cells, rows, strict=True)
    ]
    return [names, *lines] if names else lines


def write(path, lines, end="\r\n", encoding="utf-8"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes("".join(line + end for line in lines).encode(encoding))
    return path


@dataclass
class Whole:
    time: np.ndarray | None
    rate: float
    channels: dict
    faulty: np.ndarray | None
    notes: str


def read_whole(path, **keys):
    """A file's records joined, or None if it has none."""
    options = FastOptions(**keys)
    survey = survey_fast(path, options)
    records = [record for piece in survey.pieces for record in read_fast(path, options, piece)]
    if not records:
        return None

    def joined(parts):
        return None if any(part is None for part in parts) else np.concatenate(parts)

    return Whole(
        joined([record.time for record in records]),
        records[0].rate,
        {name: joined([r.channels.get(name) for r in records]) for name in records[0].channels},
        joined([record.faulty for record in records]),
        "\n".join([*survey.notes, *(note for record in records for note in record.notes)]),
    )


def assert_holds(whole, rows, timed=True, tolerance=1e-9):
    """The record is exactly `rows`."""
    times, *columns = zip(*rows, strict=True)
    if timed:
        np.testing.assert_array_equal(whole.time, nanoseconds(times))
    expected = np.array(columns) + np.array([[0], [0], [0], [273.15]])
    found = [whole.channels[name] for name in ("u", "v", "w", "temperature")]
    np.testing.assert_allclose(found, expected, atol=tolerance, rtol=0)


def mast(path, **keys):
    return read_mast_file(path, MastOptions(**keys))


def _campbell_time(time):
    elapsed = time - datetime(1990, 1, 1)
    return elapsed.days * 86400 + elapsed.seconds, elapsed.microseconds


def tob1_bytes(rows):
    head = [
        '"TOB1","tower","CR3000","17","OS","CPU:flux.CR3","4711","fast"',
        '"SECONDS","NANOSECONDS","RECORD","Ux","Uy","Uz","Ts"',
        '"SECONDS","NANOSECONDS","RN","m/s","m/s","m/s","C"',
        '"","","","Smp","Smp","Smp","Smp"',
        '"ULONG","ULONG","ULONG","IEEE4","IEEE4","IEEE4","IEEE4"',
    ]
    body = b""
    for number, (time, *values) in enumerate(rows):
        seconds, micro = _campbell_time(time)
        body += struct.pack("<3I4f", seconds, micro * 1000, number, *values)
    return "".join(line + "\r\n" for line in head).encode() + body


TOB3_STAMP = 0x1234
TOB3_FRAME = 16 + 10 * 16


def tob3_head(frame_size=TOB3_FRAME):
    head = [
        '"TOB3","tower","CR3000","17","OS","CPU:flux.CR3","4711","2021-03-25 00:00:00"',
        f'"fast","50 MSEC","{frame_size}","1000","{TOB3_STAMP}","Sec100Usec","0","0","0"',
        '"Ux","Uy","Uz","Ts"',
        '"m/s","m/s","m/s","C"',
        '"Smp","Smp","Smp","Smp"',
        '"IEEE4B","IEEE4B","IEEE4B","IEEE4B"      ',
    ]
    return "".join(line + "\r\n" for line in head).encode()


def tob3_frame(*runs, stamp=TOB3_STAMP):
    """A frame of ten rows, or of shorter runs as minor frames and an empty one that fills it."""

    def part(rows, foot):
        seconds, micro = _campbell_time(rows[0][0])
        records = b"".join(struct.pack(">4f", *row[1:]) for row in rows)
        return (
            struct.pack("<3I", seconds, micro // 100, 0) + records + struct.pack("<2H", foot, stamp)
        )

    if len(runs[0]) == 10:
        return part(runs[0], 0)
    frame = b"".join(part(rows, 0x8000 | (16 + 16 * len(rows))) for rows in runs)
    rest = TOB3_FRAME - len(frame)
    return frame + b"\xa5" * (rest - 4) + struct.pack("<2H", 0xC000 | rest, stamp)


def tob3_bytes(rows):
    return tob3_head() + b"".join(tob3_frame(rows[n : n + 10]) for n in range(0, len(rows), 10))
