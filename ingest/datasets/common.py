"""What both public readers do: find the files, check the keys, and tell what was assumed."""

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from pydantic import ValidationError

from ..facts import open_facts, plain_notes
from ..faults import MastflowError, UnreadableFile
from ..options import ReadOptions
from ..patterns import matching_paths
from ..records import Stated

Files: TypeAlias = str | Path | Iterable[str | Path]
_Options = TypeVar("_Options", bound=ReadOptions)
_SITE_FACTS = ("height", "x_azimuth", "instrument", "latitude", "longitude", "elevation")


def find_files(files: Files) -> list[Path]:
    """The files that paths and patterns name, each once."""
    paths: list[Path] = []
    for pattern in [files] if isinstance(files, str | Path) else files:
        path = Path(pattern).expanduser()
        # A real name may hold brackets, which a pattern would read otherwise.
        names = [path] if path.exists() else sorted(matching_paths(str(path), Path()))
        matches = [Path(name) for name in names if Path(name).is_file()]
        if not matches:
            hint = f": it is a folder, so give a pattern such as {path / '*'}" * path.is_dir()
            raise MastflowError(f"No file matches {pattern}{hint}")
        paths += matches
    if not paths:
        raise MastflowError("No files were given")
    return list(dict.fromkeys(paths))


def checked_keys(table: type[_Options], keys: Mapping[str, Any]) -> _Options:
    for key in keys.keys() - table.model_fields.keys():
        known = ", ".join(sorted(table.model_fields))
        raise MastflowError(f"`{key}` is no key for reading these files. Those are: {known}")
    try:
        return table.model_validate(keys)
    except ValidationError as error:
        fault = error.errors()[0]
        place = f"`{fault['loc'][0]}`: " if fault["loc"] else ""
        raise MastflowError(place + fault["msg"].removeprefix("Value error, ")) from None


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn a file's fault into the error that users catch."""
    try:
        yield
    except UnreadableFile as error:
        raise MastflowError(str(error)) from None
    except OSError as error:
        raise MastflowError(f"{path}: {error.strerror or error}") from None


def time_axis(nanoseconds: NDArray[np.int64], meaning: str) -> xr.Variable:
    return xr.Variable("time", nanoseconds.astype("M8[ns]"), {"long_name": f"{meaning}, UTC"})


def described(paths: Sequence[Path], stated: Stated, notes: Iterable[str]) -> dict[str, Any]:
    """A dataset's attributes. Each doubt among the notes also draws a warning."""
    notes = list(notes)
    facts = open_facts(notes)
    for fact in facts:
        if fact.is_doubt:
            warnings.warn(str(fact), stacklevel=3)
    attributes: dict[str, Any] = {
        "files": "\n".join(path.name for path in paths),
        "assumptions": "\n".join(map(str, facts)),
        "notes": "\n".join(dict.fromkeys(plain_notes(notes))),
    }
    for name in _SITE_FACTS:
        if getattr(stated, name) is not None:
            attributes[name] = getattr(stated, name)
    return attributes
