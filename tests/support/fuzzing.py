"""A small sound file of every format, and seeded ways to damage it."""

import gzip
import io
import random
import re
import tempfile
import zipfile
from functools import cache
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

from mastflow.ingest.detection.preview import preview
from mastflow.ingest.records import UnreadableFile

from . import mast_files
from .array_files import cobra_bytes, hdf5_bytes, mat73_bytes, tdms_bytes
from .logger_files import (
    csv_lines,
    mast,
    nanoseconds,
    read_whole,
    sonic_rows,
    toa5_lines,
    tob1_bytes,
    tob3_bytes,
)
from .serial_lines import lvm_lines, mat_bytes, metek, mwv, npy_bytes, research, stamp, windmaster

ROWS = sonic_rows(60)
TIMES = nanoseconds([row[0] for row in ROWS])
WRITTEN = np.array([row[1:] for row in ROWS])


def text(lines):
    return "".join(line + "\r\n" for line in lines).encode()


DAY_FIRST = csv_lines(ROWS, stamp=lambda time: f"{time:%d/%m/%Y %H:%M:%S.%f}")
FAST = {
    "toa5": text(toa5_lines(ROWS)),
    "semicolons": text(DAY_FIRST).replace(b",", b";").replace(b".", b","),
    "utf-16": text(csv_lines(ROWS)).decode().encode("utf-16"),
    "gzip": gzip.compress(text(toa5_lines(ROWS)), mtime=0),
    "tob1": tob1_bytes(ROWS),
    "tob3": tob3_bytes(ROWS),
    "framed": text(f"{stamp(row)} {windmaster(row)}" for row in ROWS),
    "tagged": text(
        "{} u={:+.3f} v={:+.3f} w={:+.3f} T={:.3f}".format(stamp(r), *r[1:]) for r in ROWS
    ),
    "R3": text(f"{stamp(r)} {line}" for r, line in zip(ROWS, research(WRITTEN, 0x38), strict=True)),
    "lvm": text(lvm_lines(ROWS, segment=20)),
    "parts": text(csv_lines(ROWS, "a,b,e,f,u,v,w,Ts", lambda time: f"{time:%Y,%j,%H%M,%S.%f}")),
    "npy": npy_bytes(np.rec.fromarrays([TIMES.view("M8[ns]"), *WRITTEN.T], names="time,u,v,w,Ts")),
}
UNDATED = {
    "metek": text(map(metek, ROWS)),
    "gill": text(map(windmaster, ROWS)),
    "nmea": text(map(mwv, ROWS)),
    "hhmmss": text(csv_lines(ROWS, stamp=lambda time: f"{time:%H%M%S.%f}")),
    "minutes": text(csv_lines(ROWS, stamp=lambda time: f"{time:%M:%S.%f}")),
    "mat": mat_bytes(dict(zip("uvw", WRITTEN.T, strict=False))),
}
MAST = {
    "text": text(csv_lines(sonic_rows(60, 1 / 600), "time,ws10m,wd10m,ws20m,T2m")),
    "days": text(
        ["Zone: x", "tz=+1", "time,ws10m", *(f"{45000 + n / 144},5.1" for n in range(60))]
    ),
    "wasp": b"Title\n55.0 14.0 100.0\n2 1.0 0.0\n25 75\n1.0 400 200\n2.0 600 800\n",
    "nrg": b"NRG Export Service\nTime Zone:\tUTC-5:00\nChannel:\t2\nHeight:\t85.00\n\nData\n"
    b"Timestamp\tCh2_Anem_85.00m_S_Avg_m/s\n2022-03-17 00:00:00\t5.1\n2022-03-17 00:10:00\t5.2\n",
}
for layout in ("windcube", "windcube_v1", "zephir", "triton", "symphonie", "station_with_a_legend"):
    MAST[layout] = text(getattr(mast_files, layout)()[:-135])


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content)
    return stream.getvalue()


def ghg_metadata():
    lines = [
        "[Site]",
        "latitude=51.1",
        "[Instruments]",
        "instr_1_model=hs_50_1",
        "instr_1_height=3",
    ]
    for number, name in enumerate("uvw", 3):
        keys = {
            "variable": name,
            "instrument": "hs_50_1",
            "conversion": "gain_offset",
            "a_value": 1,
        }
        lines += [f"col_{number}_{key}={value}" for key, value in keys.items()]
    return text(lines)


def ghg_bytes(metadata):
    rows = (
        f"DATA\t{t // 10**9}\t{t % 10**9}\t{u}\t{u}\t{u}"
        for t, u in zip(TIMES, WRITTEN[:, 0], strict=True)
    )
    data = text(["DATAH\tSeconds\tNanoseconds\tU\tV\tW", *rows])
    return zipped({"a.data": data, "a.metadata": metadata})


def workbook_bytes():
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in [("time", "u", "v", "w", "Ts"), *ROWS]:
        book.active.append(row)
    book.save(stream)
    with zipfile.ZipFile(stream) as archive:  # Without the time of writing, and not packed.
        return zipped({n: archive.read(n) for n in archive.namelist() if "docProps" not in n})


def netcdf_bytes(table, flavour):
    with tempfile.TemporaryDirectory() as folder:
        table.to_xarray().to_netcdf(Path(folder, "a.nc"), format=flavour)
        return Path(folder, "a.nc").read_bytes()


@cache
def sound_files():
    """By name: the bytes, the way to read them, and what packs them once they are damaged."""
    named = dict(zip(("u", "v", "w", "Ts"), WRITTEN.T, strict=True))
    table = pd.DataFrame(named, pd.DatetimeIndex(TIMES, name="time"))
    structures = {name: {"val": values, "units": "m/s"} for name, values in named.items()}
    dated = FAST | {
        "stamped nmea": text(f"{stamp(row)},{mwv(row)}" for row in ROWS),
        "zip": zipped({"a.dat": FAST["toa5"], "b.dat": FAST["tob1"]}),
        "npz": zipped({f"{n}.npy": npy_bytes(x) for n, x in (named | {"fs": 20}).items()}),
        "mat structures": mat_bytes(structures | {"fs": 20}),
        "mat 7.3": mat73_bytes(named | {"fs": 20, "u_units": "m/s"}),
        "hdf5": hdf5_bytes(
            {f"s/{n}": x for n, x in named.items()}, {"s": {"fs": 20, "units": "m/s"}}
        ),
        "tdms": tdms_bytes({f"s/{n}": (x, "") for n, x in named.items()}, 2, wf_increment=0.05),
        "cobra": cobra_bytes(WRITTEN[:, :3]),
        "xlsx": workbook_bytes(),
        "parquet": table.to_parquet(),
        "netcdf 3": netcdf_bytes(table, "NETCDF3_64BIT"),
        "netcdf 4": netcdf_bytes(table, "NETCDF4"),
    }
    files = {name: (content, read_whole, bytes) for name, content in dated.items()}
    for name, content in UNDATED.items():
        files[name] = content, lambda path: read_whole(path, rate=20), bytes
    files |= {f"mast, {name}": (content, mast, bytes) for name, content in MAST.items()}
    return files | {"ghg metadata": (ghg_metadata(), read_whole, ghg_bytes)}


_WORDS = (
    *(b"", b"0", b"-1", b"1e999", b"1e-999", b"9" * 25, b"NAN", b"inf", b"-", b".", b"#", b'"'),
    *(b"\0", b"\xff\xfe", b"\r", b"\n", b",", b";", b"\t", b"%", b"(", b"[", b"\\", "²٣".encode()),
)
_NUMBERS = (0, 1, 255, 2**15, 2**31 - 1, 2**32 - 1)


def damaged(content, seed):
    """With one to three faults, of which half fall among the first bytes, where a header is."""
    rng = random.Random(seed)
    for _ in range(rng.randint(1, 3)):
        reach = len(content) if rng.random() < 0.5 else min(len(content), 400)
        content = rng.choice(_FAULTS)(content, rng.randint(0, reach), rng)
    return content


def _flip_a_bit(content, at, rng):
    flipped = bytes(byte ^ 1 << rng.randrange(8) for byte in content[at : at + 1])
    return content[:at] + flipped + content[at + 1 :]


def _overwrite_a_count(content, at, rng):
    at -= at % 4
    return content[:at] + rng.choice(_NUMBERS).to_bytes(4, "little") + content[at + 4 :]


def _lose_a_stretch(content, at, rng):
    lost = rng.choice((1, 7, 60, len(content)))
    return content[:at] + bytes(rng.choice((0, min(lost, 512)))) + content[at + lost :]


def _change_a_word(content, at, rng):
    after = re.sub(rb"[\w.+-]+", lambda _: rng.choice(_WORDS), content[at:], count=1)
    return content[:at] + after


def _move_a_line(content, at, rng):
    lines = content.splitlines(keepends=True) or [b""]
    number = min(content[:at].count(b"\n"), len(lines) - 1)
    line = lines.pop(number) if rng.random() < 0.5 else lines[number]
    lines.insert(rng.randint(0, len(lines)), line * rng.choice((0, 1, 30)))
    return b"".join(lines)


_FAULTS = (_flip_a_bit, _overwrite_a_count, _lose_a_stretch, _change_a_word, _move_a_line)


def outcomes(name, seed, path):
    """What `init` and a run make of one damaged file: each "read" or "refused".

    Any exception but a refusal that was foreseen is raised.
    """
    content, read, pack = sound_files()[name]
    path.write_bytes(pack(content if seed is None else damaged(content, f"{name} {seed}")))
    found = []
    for reader in (preview, read):
        try:
            reader(path)
            found.append("read")
        except UnreadableFile as error:
            if error.__cause__ is not None:
                raise
            found.append("refused")
    return found
