"""Writing tables of time series as CSV or Campbell TOA5 text."""

import gzip
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import csv

_CELLS_AT_ONCE = 1_000_000


def write_csv(
    path: Path, time: NDArray[np.int64], columns: Mapping[str, NDArray[Any]], *, gzipped: bool
) -> None:
    """A header row, then ISO 8601 times in UTC from nanoseconds since 1970. NaN is left empty."""
    with _open(path, gzipped) as file:
        file.write((",".join(("time", *columns)) + "\n").encode())
        for rows in _rows(time, columns, "T", "Z", "none"):
            file.write(rows)


def write_toa5(
    path: Path,
    time: NDArray[np.int64],
    columns: Mapping[str, NDArray[Any]],
    units: Sequence[str],
    table: str,
    *,
    gzipped: bool,
    processing: Sequence[str] = (),
) -> None:
    """The four header rows, which name the station "synthetic", then the rows. NaN is "NAN"."""
    header = (
        ("TOA5", "synthetic", "mastflow", "0", "mastflow", "mastflow", "0", table),
        ("TIMESTAMP", "RECORD", *columns),
        ("TS", "RN", *units),
        ("", "", *(processing or ["Smp"] * len(columns))),
    )
    with _open(path, gzipped) as file:
        file.write("".join('"' + '","'.join(row) + '"\r\n' for row in header).encode())
        for rows in _rows(time, {"RECORD": np.arange(len(time)), **columns}, " ", "", "needed"):
            filled = rows.replace(b",,", b',"NAN",').replace(b",,", b',"NAN",')
            file.write(filled.replace(b",\n", b',"NAN"\n').replace(b"\n", b"\r\n"))


@contextmanager
def _open(path: Path, gzipped: bool) -> Iterator[IO[bytes] | gzip.GzipFile]:
    """A gzip header gets no date or name, so that reruns are equal."""
    with path.open("wb") as file:
        if not gzipped:
            yield file
            return
        with gzip.GzipFile("", "wb", 6, file, mtime=0) as packed:
            yield packed


def _rows(
    time: NDArray[np.int64],
    columns: Mapping[str, NDArray[Any]],
    separator: str,
    zone: str,
    quoting: str,
) -> Iterator[bytes]:
    units = (("s", 10**9), ("ms", 10**6), ("us", 10**3), ("ns", 1))
    unit, size = next((unit, size) for unit, size in units if not (time % size).any())
    options = csv.WriteOptions(include_header=False, quoting_style=quoting)
    step = max(_CELLS_AT_ONCE // (len(columns) + 10), 1)
    for start in range(0, len(time), step):
        part = slice(start, start + step)
        stamps = np.datetime_as_string((time[part] // size).astype(f"datetime64[{unit}]"))
        text = pa.array([stamp.replace("T", separator) + zone for stamp in stamps.tolist()])
        values = (pa.array(column[part], from_pandas=True) for column in columns.values())
        sink = pa.BufferOutputStream()
        csv.write_csv(pa.table([text, *values], names=["time", *columns]), sink, options)
        yield sink.getvalue().to_pybytes()
