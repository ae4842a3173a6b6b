"""A file's bytes, from inside gzip or zip and out of UTF-16 where need be."""

import codecs
import gzip
import io
import zipfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from .faults import MIB, ContentError, check_unpacked_size, decoding

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Source:
    """A stream that can be opened again. `size` is that of the file on disk.

    `path` is set where the stream is that very file, so that byte offsets have a meaning.
    `wide` names the encoding of text that is to be turned into UTF-8.
    """

    open: Callable[[], AbstractContextManager[Any]]
    size: int
    path: Path | None = None
    wide: str | None = None

    def head(self, count: int) -> bytes:
        """The first `count` bytes, or all if there are fewer."""
        head = b""
        for chunk in self.chunks([], chunk_bytes=count):
            head += chunk
            if len(head) >= count:
                break
        return head[:count]

    def chunks(
        self, notes: list[str], start: int = 0, stop: int | None = None, chunk_bytes: int = 9 * MIB
    ) -> Iterator[bytes]:
        """The bytes in order. `start` and `stop` hold for a plain file only."""
        if self.path is None:
            chunks = self._unpacked(notes, chunk_bytes)
            yield from _as_utf8(chunks, self.wide) if self.wide else chunks
            return
        left = (self.size if stop is None else stop) - start
        with self.open() as file:
            file.seek(start)
            while left > 0 and (chunk := file.read(min(left, chunk_bytes))):
                left -= len(chunk)
                yield chunk

    def _unpacked(self, notes: list[str], chunk_bytes: int) -> Iterator[bytes]:
        total, parts, held = 0, [], 0
        with decoding("archive"), self.open() as file:
            try:
                while part := file.read1(min(chunk_bytes, MIB)):
                    parts.append(part)
                    total, held = total + len(part), held + len(part)
                    check_unpacked_size(total, self.size)
                    if held >= chunk_bytes:
                        yield b"".join(parts)
                        parts, held = [], 0
            except EOFError:
                if not total:
                    raise ContentError("the archive is cut short; fetch it again") from None
                notes.append("the archive is cut short: the rows before the cut were read")
        if parts:
            yield b"".join(parts)


def _as_utf8(chunks: Iterator[bytes], encoding: str) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)(errors="replace")
    return (decoder.decode(chunk).encode() for chunk in chunks)


def plain(path: Path) -> Source:
    return Source(lambda: path.open("rb", buffering=0), path.stat().st_size, path)


def in_memory(content: bytes, size: int) -> Source:
    return Source(lambda: io.BytesIO(content), size)


def gunzipped(source: Source) -> Source:
    @contextmanager
    def unpack() -> Iterator[Any]:
        with source.open() as packed, gzip.GzipFile(fileobj=packed) as file:
            yield file

    return Source(unpack, source.size)


def zip_member(path: Path, name: str, size: int) -> Source:
    @contextmanager
    def unpack() -> Iterator[Any]:
        with zipfile.ZipFile(path) as archive, archive.open(name) as file:
            yield file

    return Source(unpack, size)


def narrowed(source: Source, head: bytes) -> Source:
    """The source as UTF-8 if it is UTF-16 or UTF-32, with or without a mark; else as it is."""
    encoding = next((name for mark, name in _MARKS if head.startswith(mark)), None)
    even, odd = head[0:400:2], head[1:400:2]
    for zeros, letters, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if not encoding and zeros.count(0) > 0.8 * len(zeros) and 0 not in letters:
            encoding = name
    if encoding is None:
        return source
    path = source.path
    opener = (lambda: path.open("rb")) if path else source.open
    return replace(source, open=opener, path=None, wide=encoding)


def decode(text: bytes, encoding: str | None = None) -> str:
    """Header text: as the site file says, else UTF-8, else the Western code page."""
    try:
        return text.decode(encoding or "utf-8").lstrip("\ufeff")
    except UnicodeDecodeError:
        return text.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
