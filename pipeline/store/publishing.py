"""Result files: knowing whether they are what the store would write now, and replacing them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from .atomic import remove, signature
from .folder import StoreFolder
from .index import Published, Pulse
from .layout import check_format


@dataclass(frozen=True)
class Written:
    """The names of the files that were written, their warnings, and their blocks or records."""

    files: Sequence[str]
    warnings: Sequence[str] = ()
    rows: int = 0
    assumptions: Sequence[str] = ()
    pulse: Pulse | None = None


@dataclass(frozen=True)
class Publication:
    """A set of result files in `folder` that are written together, known to the store by `name`."""

    store: StoreFolder
    name: str
    folder: Path

    @property
    def last(self) -> Published:
        """The record of the last time that it was written."""
        return self.store.index.published.get(self.name, Published())

    def is_current(self, mark: str) -> bool:
        """Whether the files were made from `mark`, and none was deleted or edited since."""
        return self.last.fingerprint == mark and all(map(self.is_intact, self.last.files))

    def is_intact(self, file: str) -> bool:
        return signature(self.folder / file) == self.last.files.get(file)

    def update(self, mark: str, write: Callable[[], Written], joined: str = "") -> bool:
        """Call `write` unless the files are current, and say whether it was called."""
        if self.is_current(mark):
            return False
        # Saved at once, so that a run that dies among the files is finished by the next.
        self.last.fingerprint = ""
        self.store.save()
        written = write()
        files = {name: signature(self.folder / name) for name in written.files}
        self._remove_all_but(written.files)
        published = Published(mark, files, tuple(written.warnings), joined, written.rows)
        published.assumptions, published.pulse = tuple(written.assumptions), written.pulse
        self.store.index.published[self.name] = published
        self.store.save()
        return True

    def amend(self, rewrite: Callable[[], Sequence[str]]) -> None:
        """Let `rewrite` change some of the files, and name them. The others stay as they are.

        If the run dies meanwhile, the next one finds a file changed, and writes them all again.
        """
        for name in rewrite():
            self.last.files[name] = signature(self.folder / name)
        self.store.save()

    def withdraw(self) -> None:
        """Remove the files, since nothing in the store stands behind them any more."""
        self._remove_all_but([])
        self.store.index.published.pop(self.name, None)

    def _remove_all_but(self, kept: Sequence[str]) -> None:
        for name in self.last.files.keys() - set(kept):
            remove(self.folder / Path(name).name)

    def refuse_newer(self, file: str) -> None:
        """Do not write over a netCDF result that a later version of mastflow has made."""
        path = self.folder / file
        if path.exists() and not self.is_intact(file):
            import netCDF4

            from ...ingest.ascii_paths import ascii_path

            try:
                with ascii_path(path) as alias, netCDF4.Dataset(alias) as dataset:
                    found = getattr(dataset, "format_version", None)
            except OSError:
                return  # damaged, and about to be written again
            check_format(found, path)
