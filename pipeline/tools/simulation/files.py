"""Simulated wind as a file: CSV, TOA5, netCDF or TurbSim's .bts."""

import gzip
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import IO, Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import csv

from ....analysis.arrays import Floats
from ....ingest.ascii_paths import ascii_path
from ...errors import MastflowError
from ...store.atomic import replacing
from ...variables.variable import Variable
from .scenario import Scenario
from .turbsim import write_bts
from .wind import Simulation

Writer = Callable[[Simulation, Path], None]

_DECIMALS = 5
_LOGGER_NAMES = {"u": "Ux", "v": "Uy", "w": "Uz", "temperature": "Ts"}
VARIABLES = {
    "u": Variable("wind along the mean direction", "m s-1", "x_wind"),
    "v": Variable("wind across the mean direction", "m s-1", "y_wind"),
    "w": Variable("upward wind", "m s-1", "upward_air_velocity"),
    "temperature": Variable("air temperature", "K", "air_temperature"),
    "y": Variable(
        "distance across the wind, to the left looking downwind", "m", "projection_y_coordinate"
    ),
    "z": Variable("height above ground", "m", "height"),
}

_CELLS_AT_ONCE = 1_000_000


def writer_for(path: Path, file_format: str | None = None, overwrite: bool = False) -> Writer:
    """The writer that the format, or else the file's ending, names; it checks the path too."""
    ending = Path(path.name.lower().removesuffix(".gz")).suffix
    name = (file_format or _ENDINGS.get(ending, "")).lower()
    name = _ENDINGS.get(f".{name}", name)
    if name not in _WRITERS:
        raise MastflowError(
            f"{path.resolve()}: end the name in {', '.join(_ENDINGS)}, "
            f"or give --format as one of {', '.join(_WRITERS)}"
        )
    gzipped = path.suffix.lower() == ".gz"
    if name in ("netcdf", "turbsim") and gzipped:
        raise MastflowError(f"{path.resolve()}: only text formats are gzipped; drop the .gz")
    if path.exists() and not path.is_file():
        raise MastflowError(f"{path.resolve()} is not a file; give --out a file's name")
    if path.exists() and not overwrite:
        raise MastflowError(f"{path.resolve()} exists; choose another --out, or add --force")
    return partial(_WRITERS[name], gzipped=True) if gzipped else _WRITERS[name]


def write_simulation(simulation: Simulation, path: Path, writer: Writer) -> None:
    """The file appears whole or not at all."""
    with replacing(path) as draft:
        writer(simulation, draft)


def sample_times(scenario: Scenario) -> NDArray[np.int64]:
    offsets = np.rint(np.arange(scenario.samples) * (1e9 / scenario.rate)).astype(np.int64)
    return np.asarray(offsets + round(scenario.start.timestamp() * 1e6) * 1000)


def _columns(simulation: Simulation, names: dict[str, str]) -> dict[str, Floats]:
    """Point by point; with more than one, each name ends in its point's height and y."""
    positions = simulation.scenario.positions
    places = [f"_{z:.9g}m_y{y:.9g}" for y, z in positions] if len(positions) > 1 else [""]
    return {
        names.get(name, name) + place: series[point].round(_DECIMALS)
        for point, place in enumerate(places)
        for name, series in simulation.series.items()
    }


def _csv(simulation: Simulation, path: Path, gzipped: bool = False) -> None:
    _write_series(
        path, sample_times(simulation.scenario), _columns(simulation, {}), gzipped=gzipped
    )


def _toa5(simulation: Simulation, path: Path, gzipped: bool = False) -> None:
    scenario = simulation.scenario
    units = ["K" if name == "temperature" else "m/s" for name in simulation.series]
    columns = _columns(simulation, _LOGGER_NAMES)
    units *= len(scenario.positions)
    write_toa5(path, sample_times(scenario), columns, units, scenario.label, gzipped=gzipped)


def _netcdf(simulation: Simulation, path: Path) -> None:
    """Series on (time, z, y), or on time alone for one point."""
    import netCDF4

    scenario = simulation.scenario
    axes = {"z": scenario.z, "y": scenario.y} if len(scenario.positions) > 1 else {}
    with ascii_path(path, writing=True) as alias, netCDF4.Dataset(alias, "w") as file:
        file.setncatts(provenance(simulation))
        for name, values in {"time": np.arange(scenario.samples) / scenario.rate, **axes}.items():
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", (name,))[:] = values
        since = scenario.start.replace(tzinfo=None).isoformat(" ")
        file["time"].setncatts(Variable("time", f"seconds since {since}", "time").attributes)
        if not axes:
            file.createVariable("z", "f8")[...] = scenario.z[0]
        for name, series in simulation.series.items():
            variable = file.createVariable(name, "f4", ("time", *axes))
            variable[:] = series.T.reshape(variable.shape)
            variable.setncatts({} if axes else {"coordinates": "z"})
        for name in VARIABLES.keys() & file.variables.keys():
            file[name].setncatts(VARIABLES[name].attributes)
        file["z"].positive = "up"
        for name in axes:
            file[name].axis = name.upper()


def provenance(simulation: Simulation) -> dict[str, str]:
    return {
        "Conventions": "CF-1.8",
        "title": f"Synthetic wind from the {simulation.scenario.label} model",
        "source": f"mastflow {version('mastflow')}",
        "history": "mastflow simulate",
        "settings": simulation.scenario.model_dump_json(),
        "comment": " ".join(("Simulated, not measured.", *simulation.notes, *simulation.warnings)),
    }


_WRITERS: dict[str, Callable[..., None]] = {
    "csv": _csv,
    "toa5": _toa5,
    "netcdf": _netcdf,
    "turbsim": write_bts,
}
_ENDINGS = {".csv": "csv", ".dat": "toa5", ".nc": "netcdf", ".bts": "turbsim"}


def _write_series(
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
