"""Knowing whether the result files are those that the store would write now."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from .index import Published, StoreFolder
from .layout import check_format


def is_current(shelf: StoreFolder, what: str, folder: Path, fingerprint: str) -> bool:
    """False too where a file was deleted or edited since."""
    published = shelf.index.published.get(what, Published())
    return published.fingerprint == fingerprint and all(
        signature(folder / name) == written for name, written in published.files.items()
    )


def refuse_newer(shelf: StoreFolder, path: Path) -> None:
    """Do not write over a netCDF result that a later version has made."""
    known = [published.files.get(path.name) for published in shelf.index.published.values()]
    if path.exists() and signature(path) not in known:
        import netCDF4

        try:
            with netCDF4.Dataset(path) as dataset:
                found = getattr(dataset, "format_version", None)
        except OSError:
            return  # damaged, and about to be written again
        check_format(found, path)


def begin_publishing(shelf: StoreFolder, what: str) -> None:
    """Saved at once, so that a run that dies among the files is finished by the next."""
    if what in shelf.index.published:
        shelf.index.published[what].fingerprint = ""
    shelf.save()


def end_publishing(
    shelf: StoreFolder,
    what: str,
    folder: Path,
    fingerprint: str,
    names: Iterable[str],
    warnings: Sequence[str] = (),
) -> None:
    """Record the files written, and remove the earlier ones that are no longer among them."""
    files = {name: signature(folder / name) for name in names}
    for name in shelf.index.published.get(what, Published()).files.keys() - files.keys():
        (folder / Path(name).name).unlink(missing_ok=True)
    shelf.index.published[what] = Published(fingerprint, files, tuple(warnings))
    shelf.save()


def signature(path: Path) -> tuple[int, int]:
    try:
        status = path.stat()
    except OSError:
        return -1, -1
    return status.st_size, status.st_mtime_ns
