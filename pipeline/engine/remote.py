"""The server that a dataset's `fetch` names: listing its files and downloading them.

Only listing and reading are ever asked of it.
"""

import os
import re
from base64 import b64encode
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from fnmatch import fnmatchcase
from glob import has_magic
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import unquote

from ..errors import MastflowError

_TIMEOUT = 60  # s with no answer
_DEEPEST = 12  # folders under `**`; a server's links may loop
_EXTRAS = {"sftp": "sftp", "ssh": "sftp", "s3": "s3", "s3a": "s3", "http": "http", "https": "http"}
_LOGIN = r"[^/]*|[^/:@]+:(?!\d+/)[^@]*"  # a password may hold a slash, as S3's secrets do
_URL = re.compile(rf"(?P<protocol>[\w+.-]+)://(?:(?P<login>{_LOGIN})@)?(?P<rest>.*)", re.DOTALL)
_VARIABLE = re.compile(r"\$\{(\w+)\}")
_SECRET_OPTION = re.compile("pass|secret|token|key$|authorization", re.IGNORECASE)
_VERSION_FIELDS = ("mtime", "modify", "LastModified", "Last-Modified", "ETag")
_STILL_UPLOADING = (".part", ".partial", ".filepart", ".tmp")


@dataclass(frozen=True)
class RemoteFile:
    """A file on the server.

    Attributes:
        path: What the server calls it.
        name: Its place below the last folder that the URL names in full.
        stamp: It changes when the file does. Empty where the server gives no time or tag.
    """

    path: str
    name: PurePosixPath
    size: int | None
    stamp: str


class Remote:
    """A URL with wildcards, and the options of its fsspec file system.

    `${NAME}` in either stands for an environment variable. A local path is relative to `folder`.
    """

    def __init__(self, url: str, options: Mapping[str, Any], folder: Path) -> None:
        self._secrets: set[str] = set()
        self._options = self._expanded(options)
        parts = _URL.fullmatch(url.strip()) or _URL.fullmatch(_with_variables(url).strip())
        if not parts and re.search(r"://|\w\w:.*@", _with_variables(url)):
            raise MastflowError("`fetch` must be one plain URL, such as sftp://logger@host/*.dat")
        if parts:
            self.protocol, rest = parts["protocol"].lower(), _with_variables(parts["rest"])
            user, _, password = (parts["login"] or "").partition(":")
            _refuse_stray_login(parts["login"] or "", rest)
        else:
            self.protocol, user, password = "file", "", ""
            rest = (folder / Path(_with_variables(url)).expanduser()).as_posix()
            rest += "/" if Path(rest).is_dir() else ""
        self._user, self._password = (_with_variables(unquote(x)) for x in (user, password))
        self._secrets |= {password, self._password}
        self._secrets |= {os.environ[x] for x in _VARIABLE.findall(url) if _SECRET_OPTION.search(x)}
        self._url = f"{self.protocol}://{rest}"
        self._is_web = self.protocol in ("http", "https")
        self._files: Any = None

    @property
    def address(self) -> str:
        """The URL for messages: with no login, and no query, which may hold a token."""
        return self.without_secrets(self._url.partition("?")[0] if self._is_web else self._url)

    def without_secrets(self, text: str) -> str:
        if self._is_web:
            text = re.sub(r"\?[^\s'\"]+", "", text)
        for secret in sorted(self._secrets - {""}, key=len, reverse=True):
            text = text.replace(secret, "***")
        return text

    def _expanded(self, options: Mapping[str, Any]) -> dict[str, Any]:
        expanded = {}
        for key, value in options.items():
            if isinstance(value, Mapping):
                value = self._expanded(value)
            elif isinstance(value, str):
                value = _with_variables(value)
                if _SECRET_OPTION.search(key):
                    self._secrets.add(value)
            expanded[key] = value
        return expanded

    def connect(self) -> None:
        """Raises MastflowError where no second try can help."""
        import fsspec

        try:
            kind = fsspec.get_filesystem_class(self.protocol)
        except ImportError as error:
            extra = _EXTRAS.get(self.protocol)
            remedy = f"install mastflow's extra `{extra}`" if extra else str(error)
            raise MastflowError(f"{self.protocol}:// needs a back end: {remedy}") from None
        except ValueError:
            raise MastflowError(f"fsspec knows no protocol {self.protocol!r}") from None
        options = kind._get_kwargs_from_urls(self._url) | self._usual_options() | self._options
        # A cached instance would list the files as they were in an earlier run.
        self._files = kind(skip_instance_cache=True, **options)
        if _EXTRAS.get(self.protocol) == "sftp":
            self._files.ftp.get_channel().settimeout(_TIMEOUT)

    def _usual_options(self) -> dict[str, Any]:
        """The URL's login and a limit on waiting, in the words of each back end."""
        back_end = _EXTRAS.get(self.protocol)
        options: dict[str, Any] = {}
        if back_end == "http":
            from aiohttp import ClientTimeout

            options["timeout"] = ClientTimeout(sock_connect=_TIMEOUT, sock_read=_TIMEOUT)
            if self._user:
                token = b64encode(f"{self._user}:{self._password}".encode()).decode()
                self._secrets.add(token)
                options["headers"] = {"Authorization": f"Basic {token}"}
            return options
        login = ("key", "secret") if back_end == "s3" else ("username", "password")
        for key, value in zip(login, (self._user, self._password), strict=True):
            if value:
                options[key] = value
        if back_end == "sftp":
            options |= {"timeout": _TIMEOUT, "host_key_policy": _known_hosts_policy(self.address)}
            if self._password:
                options |= {"look_for_keys": False, "allow_agent": False}
        return options

    def close(self) -> None:
        with suppress(Exception):  # the connection may be broken already
            if _EXTRAS.get(self.protocol) == "sftp":
                self._files.client.close()
            elif self.protocol == "ftp":
                self._files.ftp.close()

    def files(self) -> list[RemoteFile]:
        """The files that the URL matches. A URL that ends in a slash matches all in that folder.

        fsspec's own `glob` is not used, since it takes a folder that cannot be listed for empty.
        """
        path = self._files._strip_protocol(self._url)
        if self._url.endswith("/"):
            path = f"{path.rstrip('/')}/*"
        steps = path.split("/")
        wild = [number for number, step in enumerate(steps) if has_magic(step)]
        if not wild or (self._is_web and "?" in path):  # in HTTP, it begins a query
            name = unquote(path.partition("?")[0]) if self._is_web else path
            info = self._files.info(path) | {"name": path}
            return [self._described(info, PurePosixPath(name.rpartition("/")[2]))]
        folder = "/".join(steps[: wild[0]]) or "/"
        found = {file.name: file for file in self._walk(folder, PurePosixPath(), steps[wild[0] :])}
        return [found[name] for name in sorted(found)]

    def _walk(self, folder: str, place: PurePosixPath, steps: list[str]) -> Iterator[RemoteFile]:
        """The files below `folder` that match the pattern's remaining `steps`."""
        step, *rest = steps
        if step == "**":
            yield from self._walk(folder, place, rest or ["*"])
        for name, info in self._listing(folder):
            is_folder = info["type"] == "directory"
            if step == "**":
                if is_folder and len(place.parts) < _DEEPEST:
                    yield from self._walk(info["name"], place / name, steps)
            elif fnmatchcase(name, unquote(step) if self._is_web else step):
                if is_folder and rest:
                    yield from self._walk(info["name"], place / name, rest)
                elif not is_folder and not rest:
                    yield self._described(info, place / name)

    def _listing(self, folder: str) -> Iterator[tuple[str, dict[str, Any]]]:
        """What lies directly in the folder, by name. No name can lead out of a local folder."""
        inside = f"{folder.rstrip('/')}/"
        for info in self._files.ls(inside if self._is_web else folder, detail=True):
            name = info["name"].removeprefix(inside).removeprefix("./").removesuffix("/")
            if self._is_web:  # an index page also has links that sort it
                name = "" if re.search("[?#]", name) else unquote(name)
            if is_plain_name(name) and not name.endswith(_STILL_UPLOADING):
                yield name, info

    def _described(self, info: dict[str, Any], name: PurePosixPath) -> RemoteFile:
        path = info["name"]
        if info.get("size") is None or info["type"] == "link":  # the listing does not tell
            info = self._files.info(path)
        size = None if info["type"] == "link" else info.get("size")
        version = [str(info[field]) for field in _VERSION_FIELDS if info.get(field)]
        stamp = " ".join([str(size), *version]) if version else ""
        return RemoteFile(path, name, size, stamp)

    def download(self, file: RemoteFile, target: Path) -> None:
        self._files.get_file(file.path, str(target))
        received = target.stat().st_size
        if file.size is not None and received < file.size:
            raise ConnectionError(f"only {received:,} of its {file.size:,} bytes arrived")


def is_plain_name(name: str) -> bool:
    """Whether it names one file that is not hidden, and no other folder or drive."""
    forbidden = r"[/\\:\x00-\x1f]" if os.name == "nt" else r"[/\\\x00-\x1f]"
    return bool(name) and not name.startswith(".") and not re.search(forbidden, name)


def _refuse_stray_login(login: str, rest: str) -> None:
    """A part of a password must not be taken for the host or the path, which messages show."""
    place = re.sub(r"\?\w+=.*", "", rest)  # a query may hold a mail address
    if re.search(":.*@", f"{login} {place}") and "@" in place:
        raise MastflowError(
            "the login in `fetch` cannot be told from the rest. Give the password as ${NAME}, or "
            "write its @ as %40 and its / as %2F. For an @ in a file's path, use the wildcard *"
        )


def _with_variables(text: str) -> str:
    for name in _VARIABLE.findall(text):
        if name not in os.environ:
            raise MastflowError(f"the environment variable {name} is not set")
    return _VARIABLE.sub(lambda found: os.environ[found[1]], text)


def _known_hosts_policy(address: str) -> Any:
    """Refuse a server whose key is not the one in ~/.ssh/known_hosts. An unlisted one passes."""
    import paramiko

    def check(_policy: object, _client: object, host: str, key: Any) -> None:
        path = Path.home() / ".ssh" / "known_hosts"
        known = paramiko.HostKeys(str(path)).lookup(host) if path.is_file() else None
        if known and key not in known.values():
            raise MastflowError(f"the host key of {address} is not among its keys in {path}")

    return type("KnownHosts", (paramiko.MissingHostKeyPolicy,), {"missing_host_key": check})()
