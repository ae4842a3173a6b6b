"""A gridded dataset, such as a reanalysis, is read at the site's position unless it has its own."""

from collections.abc import Iterable
from itertools import islice
from pathlib import Path

from ..engine.raw_files import RawFile
from ..settings.common import Site
from ..settings.mast import MastDataset
from ..store.index import FileEntry

_FILES_TRIED = 3  # the first may be damaged


def with_site_position(
    dataset: MastDataset, site: Site, files: Iterable[RawFile], entries: Iterable[FileEntry]
) -> MastDataset:
    """The dataset as its files are to be read.

    Only a grid gets the position, so that a new `longitude` has no other mast's files read again.
    The stored `entries` tell of a grid whose raw files are gone.
    """
    position = {
        key: getattr(site, key) if getattr(dataset, key) is None else getattr(dataset, key)
        for key in ("latitude", "longitude")
    }
    positioned = dataset.model_copy(update=position)
    if None in position.values() or positioned == dataset:
        return dataset
    from ...ingest.opening import is_gridded  # the readers take long to import

    was_grid = any(entry.stated.is_node for entry in entries)
    if was_grid or any(is_gridded(Path(file.path)) for file in islice(files, _FILES_TRIED)):
        return positioned
    return dataset
