"""Stored arrays: a NumPy .npz archive with a JSON header, and never a pickle."""

import json
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import MastflowError
from .atomic import replacing


def save_arrays(path: Path, header: Any, arrays: Mapping[str, NDArray[Any]]) -> None:
    members: dict[str, Any] = {"header": np.frombuffer(json.dumps(header).encode(), np.uint8)}
    members |= arrays
    with replacing(path) as partial, partial.open("wb") as file:
        np.savez(file, **members)


def load_arrays(path: Path) -> tuple[Any, dict[str, NDArray[Any]]]:
    try:
        with np.load(path) as archive:
            arrays = dict(archive)
        return json.loads(arrays.pop("header").tobytes()), arrays
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
        raise MastflowError(
            f"{path}: this part of the store is missing or damaged ({error}). Restore it from a "
            "backup, or run with --force to make it again from the raw files."
        ) from None
