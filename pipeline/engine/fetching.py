"""Bringing a dataset's new and grown files from a server into the folder of `files`.

The index remembers each file's size, time and hash as it was fetched. So a file that was archived
here is fetched again only when its content on the server has changed.
"""

import glob
import hashlib
import os
from contextlib import closing
from pathlib import Path

from ..errors import MastflowError
from ..progress import counted, log
from ..settings.common import DatasetKeys
from ..settings.site_file import SiteFile
from ..store.atomic import PARTIAL, move
from ..store.folder import StoreFolder
from .jobs import Executor
from .raw_files import fixed_folder, full_pattern, is_matched, raw_signature
from .remote import Remote, RemoteFile, is_plain_name

REPLACED = ".replaced"  # beside the raw files, and hidden from their patterns
_MOST_FAILURES_IN_A_ROW = 3  # then the server is taken to be down, and not one file to be at fault


class Fetcher:
    """One dataset's fetching in one run."""

    def __init__(self, dataset: DatasetKeys, site_file: SiteFile, store: StoreFolder) -> None:
        self.dataset, self.site_file, self.store = dataset, site_file, store
        self.index = store.index
        self.patterns = [full_pattern(pattern, site_file.folder) for pattern in dataset.files]
        self.address = "the server"
        self.count = 0

    def fetch(self, executor: Executor) -> None:
        """Fetch what is new. A fault is kept in the index as `fetch_fault`, and is not raised."""
        try:
            executor.run_here(f"{self.dataset.name} fetch", self._attempt)
            self.index.fetch_fault = ""
        except (ConnectionError, MastflowError) as error:
            self.index.fetch_fault = f"Fetching from {self.address} failed: {error}"
        if self.count:
            files = counted(self.count, "file")
            log.info("%s: %s fetched from %s", self.dataset.name, files, self.address)

    def _attempt(self) -> None:
        """Raises ConnectionError where another try may help, and else MastflowError."""
        assert self.dataset.fetch
        remote = Remote(self.dataset.fetch, self.dataset.fetch_options, self.site_file.folder)
        self.address = remote.address
        try:
            with closing(remote):
                remote.connect()
                self._bring_all(remote)
            return
        except MastflowError:
            raise
        except Exception as error:  # each back end has kinds of its own
            cause = remote.without_secrets(_cause(error))
        # Raised out here, so that no traceback has the back end's words, which may hold a login.
        raise ConnectionError(cause)

    def _bring_all(self, remote: Remote) -> None:
        """One file that fails does not keep the later ones away."""
        files = remote.files()
        if not files and not self.index.fetched:
            raise MastflowError("no file there matches `fetch`")
        # A server may hold years of files, so the known ones are passed over at once.
        fetched = self.index.fetched
        stamps = {name: stamp for name, (stamp, _) in fetched.items() if stamp}
        changed = [file for file in files if stamps.get(str(file.name)) != file.stamp]
        targets = self._targets(changed, is_alone=len(files) == 1)
        if changed and not targets and not fetched:
            raise MastflowError(f"`files` matches none of the names there, such as {files[0].name}")
        self._clear_leftovers({target.parent for target in targets})
        sizes = self._known_sizes({target.name for target in targets})
        faults, in_a_row = [], 0
        for target, file in targets.items():
            if self._is_here_or_archived(file, target, sizes):
                continue
            try:
                self._bring(remote, file, target)
                in_a_row = 0
            except MastflowError:
                raise
            except Exception as error:
                faults.append(f"{file.name}: {_cause(error)}")
                in_a_row += 1
            if in_a_row == _MOST_FAILURES_IN_A_ROW:
                break
        if faults:
            raise ConnectionError("; ".join(faults[:_MOST_FAILURES_IN_A_ROW]))

    def _targets(self, files: list[RemoteFile], is_alone: bool) -> dict[Path, RemoteFile]:
        """Each file's local path. Those that `files` would not match are left on the server."""
        targets: dict[Path, RemoteFile] = {}
        for file in files:
            target = self._target(file, is_alone)
            if target in targets:
                raise MastflowError(
                    f"{targets[target].name} and {file.name} would both become {target}. Keep "
                    "their folders apart with ** in `files`."
                )
            if target:
                targets[target] = file
        return targets

    def _target(self, file: RemoteFile, is_alone: bool) -> Path | None:
        """In its own subfolder if `files` reaches there, and else in the top one."""
        if not all(map(is_plain_name, file.name.parts)):
            return None
        for name in (file.name, file.name.name):
            for pattern in self.patterns:
                target = fixed_folder(pattern, self.site_file.folder) / name
                if is_matched(target, pattern, self.site_file.folder) and self._is_raw(target):
                    return target
        only = self.patterns[0]
        names_one_file = len(self.patterns) == 1 and not glob.has_magic(only.name)
        is_fixed = fixed_folder(only, self.site_file.folder) == only.parent
        return only if is_alone and names_one_file and is_fixed and self._is_raw(only) else None

    def _is_raw(self, target: Path) -> bool:
        """A pattern such as `**` also covers the site file and the results."""
        out = self.store.path.parents[1]
        in_results = target.is_relative_to(out) and not self.site_file.folder.is_relative_to(out)
        return not in_results and target.suffix.lower() != ".toml"

    @staticmethod
    def _clear_leftovers(folders: set[Path]) -> None:
        """Delete the parts that a killed run left."""
        for folder in folders:
            for leftover in folder.glob(f".*.fetch{PARTIAL}"):
                leftover.unlink(missing_ok=True)

    def _known_sizes(self, names: set[str]) -> dict[str, int]:
        """By path, the size of each file of these names that a run has read, archived or not."""
        sizes = {}
        for entry in self.index.entries():
            if entry.pieces and entry.name.rpartition("/")[2] in names:
                path = os.path.normpath(self.site_file.folder / entry.name)
                sizes[path] = entry.signature[0] if entry.signature else entry.pieces[-1].stop
        return sizes

    def _is_here_or_archived(self, file: RemoteFile, target: Path, sizes: dict[str, int]) -> bool:
        fetched = self.index.fetched.get(str(file.name))
        if fetched is None:  # it may have come by other means, before `fetch` was set
            if file.size is None or sizes.get(str(target)) != file.size:
                return False
            self.index.fetched[str(file.name)] = (file.stamp, "")
            return True
        # With no time from the server, only the content can tell of a file that is still here.
        return not (file.stamp or target.exists()) and sizes.get(str(target), -1) == file.size

    def _bring(self, remote: Remote, file: RemoteFile, target: Path) -> None:
        target.parent.mkdir(parents=True, exist_ok=True)
        partial = target.with_name(f".{target.name}.fetch{PARTIAL}")
        try:
            remote.download(file, partial)
            digest = _digest(partial)
            if digest != self.index.fetched.get(str(file.name), ("", ""))[1]:
                self.count += self._put_in_place(partial, target)
        finally:
            partial.unlink(missing_ok=True)
        self.index.fetched[str(file.name)] = (file.stamp, digest)
        self.store.save_now_and_then()

    def _put_in_place(self, download: Path, target: Path) -> bool:
        """Returns False if the local file has all of it already. No local byte is ever lost."""
        if target.exists():
            if _begins_with(target, download):
                return False
            if not _begins_with(download, target):
                self._move_out_of_the_way(target)
        with download.open("rb+") as file:
            os.fsync(file.fileno())
        move(download, target)
        return True

    def _move_out_of_the_way(self, target: Path) -> None:
        was_read = self._was_read(target)
        earlier = target.parent / REPLACED / _digest(target) / target.name
        move(target, earlier)
        if not was_read:
            self.store.warn(
                f"{target.name} began afresh on the server before all of it was processed here. "
                f"The earlier file is now {earlier}: give it a new name that `files` matches."
            )

    def _was_read(self, path: Path) -> bool:
        """Whether runs have been through all of the file, as it is now."""
        size_and_time = (raw_signature(str(path)) or ())[:2]
        read = {key for unit in self.index.all_units() for key in (*unit.read, *unit.pieces)}
        for entry in self.index.files.values():
            if entry.signature[:2] == size_and_time and Path(entry.name).name == path.name:
                return all(piece.fault or piece.key in read for piece in entry.pieces)
        return False


def _begins_with(whole: Path, start: Path) -> bool:
    with whole.open("rb") as longer, start.open("rb") as shorter:
        while part := shorter.read(1 << 20):
            if longer.read(len(part)) != part:
                return False
    return True


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]


def _cause(error: BaseException) -> str:
    """The back end's own words. HTTP's hides any failure behind a FileNotFoundError."""
    if isinstance(error, FileNotFoundError):
        hidden = error.__cause__
        if hidden is None or isinstance(hidden, FileNotFoundError):
            return "there is no such file or folder"
        error = hidden
    return str(error) or type(error).__name__
